"""The native module, which an installation may lack."""

import importlib
from typing import TYPE_CHECKING

from postingd._errors import RequestError

if TYPE_CHECKING:
    from postingd import _native as native

    _problem = ""
else:
    try:
        native, _problem = importlib.import_module("postingd._native"), ""
    except ModuleNotFoundError:
        native, _problem = None, "it was not built"
    except ImportError as error:
        native, _problem = None, str(error)

__all__ = ["HAS_NATIVE", "native", "require_native"]

HAS_NATIVE = not _problem


def require_native(feature: str) -> None:
    if not HAS_NATIVE:
        raise RequestError(
            f"{feature} needs postingd's native module ({_problem}); install a wheel that has it, "
            "or run 'apt install g++ pkg-config python3-dev libabsl-dev libfmt-dev libxxhash-dev "
            "zlib1g-dev' and install the package again with 'pip install --no-cache-dir "
            "--force-reinstall'"
        )
