"""The samples that follow a header, as they are or inside gzip or bzip2."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ..._arrays import Lazy
from ..._errors import InputError
from ..binary import Order, byte_count
from ..raw import RawFile
from ..signatures import unpacking
from ..unpacking import streamed


def bulk(
    path: str,
    form: str,
    compression: str,
    offset: int,
    dtype: np.dtype[Any],
    shape: tuple[int, ...],
    order: Order = "C",
    start: int = 0,
    is_last: bool = False,
) -> Lazy:
    """Compression begins at `start`, and `offset` counts from there. Nothing may follow what `is_last`."""
    if not compression:
        end, length = start + offset + byte_count(dtype, shape), os.path.getsize(path)
        if is_last and length > end:
            raise InputError(f"is damaged: its {form} header declares {end:,} bytes, but it has {length:,}")
        return RawFile(path).array(start + offset, dtype, shape, order)

    @contextmanager
    def opener() -> Iterator[Any]:
        with open(path, "rb") as file:
            file.seek(start)
            with unpacking(file, compression) as stream:
                yield stream

    return streamed("the image", form, opener, offset, dtype, shape, order, is_last)
