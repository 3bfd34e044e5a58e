"""Notices replicas that hold different versions of an index."""

import threading
import warnings


class ReplicaVersions:
    """After a reload the old version never answers again. If it does, the replicas differ."""

    def __init__(self, address: str) -> None:
        self._address = address
        self._lock = threading.Lock()
        self._latest = self._before = ""
        self._warned = False

    def note(self, version: str) -> None:
        """Takes the version that gave an answer, and warns once if the replicas differ."""
        with self._lock:
            if self._warned or version in ("", self._latest):
                return
            self._warned = version == self._before
            self._before, self._latest = self._latest, version
            if not self._warned:
                return
        warnings.warn(
            f"the replicas at {self._address} hold different versions of the index, {version} and "
            f"{self._before}, so answers may come from either; unless a reload is under way, give "
            "them all the same file",
            RuntimeWarning,
            stacklevel=1,
        )
