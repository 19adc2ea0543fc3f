"""Persistent homology across MPI ranks, by parallel multi-scale reduction."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from . import _installed

if _installed.is_compiled() or not _installed.hand_over(__name__):
    from ._errors import InputError, InputWarning
    from ._version import VERSION as __version__

__all__ = ["InputError", "InputWarning", "Result", "__version__", "frames", "load", "persistence"]

if _TYPE_CHECKING:
    from ._api import Result, frames, load, persistence
else:
    # Imported on first use, so that the command can set up its process before NumPy starts threads.
    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        if not _installed.is_compiled():
            raise ImportError(_installed.remedy())
        globals()[name] = found = getattr(_import_module("._api", __name__), name)
        return found

    def __dir__() -> list[str]:
        return __all__
