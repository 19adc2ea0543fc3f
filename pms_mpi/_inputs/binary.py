"""What the readers of binary files share: sizes are checked before anything is read or allocated."""

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Literal

import numpy as np

from .._arrays import Array, Lazy
from .._capacity import available
from .._errors import InputError
from .._words import size

Order = Literal["C", "F"]

SHRUNK = "became shorter while the job was running"
IN_PARTS = "HDF5 and .npy files are read a part at a time"


class Words:
    """A file of little-endian 64-bit words."""

    def __init__(self, path: str) -> None:
        self.path = path
        self.count, self.spare_bytes = divmod(os.path.getsize(path), 8)

    def read(self, start: int, count: int, dtype: str = "i8") -> Array:
        require_length(8 * (start + count), 8 * self.count + self.spare_bytes)
        words = np.fromfile(self.path, f"<{dtype}", count, offset=8 * start)
        if len(words) < count:
            raise InputError(SHRUNK)
        return words.astype(dtype, copy=False)

    def lazy(self, start: int, count: int, dtype: str = "i8") -> Lazy:
        return Lazy.vector(count, dtype, lambda first, last: self.read(start + first, last - first, dtype))

    def require_end(self, count: int) -> None:
        length = 8 * self.count + self.spare_bytes
        require_length(8 * count, length)
        if length > 8 * count:
            raise InputError(f"is damaged: it declares {8 * count:,} bytes, but goes on to {length:,}")


def require_length(needed: int, length: int) -> None:
    if needed > length:
        raise InputError(f"is truncated or damaged: it needs {needed:,} bytes, but has only {length:,}")


def require_memory(name: str, count: int) -> None:
    """For what has to be unpacked whole."""
    cause, limit = available()
    if count > limit:
        raise InputError(
            f"{name} declares {size(count)} once unpacked, but {cause} is {size(limit)}; {IN_PARTS}"
        )


def byte_count(dtype: np.dtype[Any], shape: tuple[int, ...]) -> int:
    if min(shape, default=0) < 0:
        raise InputError(f"is damaged: it declares the shape {shape}")
    return math.prod(shape) * dtype.itemsize


@contextmanager
def decoding(what: str) -> Iterator[None]:
    """Other libraries raise all kinds of exceptions on a damaged file. Report them as bad input."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        cause = " ".join(str(error).split()) or type(error).__name__
        raise InputError(f"cannot be read as {what}: {cause}") from None
