"""Things that do not survive a fork, such as threads and the locks that they may hold."""

import os
from collections.abc import Callable
from typing import Generic, TypeVar

T = TypeVar("T")


class PerProcess(Generic[T]):
    """Holds an object, and makes a new one in a forked child."""

    def __init__(self, make: Callable[[], T]) -> None:
        self._make = make
        self._by_process = {os.getpid(): make()}

    def get(self) -> T:
        process = os.getpid()
        if process not in self._by_process:
            self._by_process.setdefault(process, self._make())
        return self._by_process[process]
