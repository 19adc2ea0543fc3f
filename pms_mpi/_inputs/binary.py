"""What the readers of binary files share: sizes are checked before anything is read or allocated."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Any, Literal, NamedTuple

import numpy as np

from .._capacity import available
from .._errors import InputError
from .._words import size

SHRUNK = "became shorter while the job was running"
IN_PARTS = "HDF5 and .npy files are read a part at a time"


class Layout(NamedTuple):
    """How a header says that the bytes of an array are to be read."""

    dtype: np.dtype[Any]
    shape: tuple[int, ...]
    order: Literal["C", "F"] = "C"

    @property
    def nbytes(self) -> int:
        if min(self.shape, default=0) < 0:
            raise InputError(f"is damaged: it declares the shape {self.shape}")
        return math.prod(self.shape) * self.dtype.itemsize

    @property
    def is_fortran(self) -> bool:
        return self.order == "F" and sum(extent > 1 for extent in self.shape) > 1


def require_length(needed: int, length: int) -> None:
    if needed > length:
        raise InputError(f"is truncated or damaged: it needs {needed:,} bytes, but has only {length:,}")


def require_memory(name: str, count: int) -> None:
    """Refuse something that has to be unpacked whole, if its `count` bytes do not fit in memory."""
    cause, limit = available()
    if count > limit:
        raise InputError(
            f"{name} declares {size(count)} once unpacked, but {cause} is {size(limit)}; {IN_PARTS}"
        )


@contextmanager
def decoding(what: str, quiet: bool = False) -> Iterator[None]:
    """Report whatever another library raises on a damaged file as bad input. `quiet` hides its warnings."""
    try:
        with warnings.catch_warnings(action="ignore") if quiet else nullcontext():
            yield
    except (InputError, MemoryError):
        raise
    except BaseException as error:
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":  # of Rust code
            raise
        cause = " ".join(str(error).split()) or type(error).__name__
        raise InputError(f"cannot be read as {what}: {cause}") from None
