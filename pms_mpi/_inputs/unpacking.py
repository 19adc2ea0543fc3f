"""Arrays that may be compressed. Those are unpacked whole at the first read, which a dry run never makes."""

import os
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np

from .._arrays import Array, Lazy
from .._capacity import available
from .._errors import InputError
from .._primitives.polling import poll
from .._words import size
from .binary import IN_PARTS, Layout, decoding, require_length, require_memory
from .raw import RawFile
from .signatures import open_compressed

#: An array that is unpacked whole is refused from its header beyond so many bytes.
UNPACKED_BYTES = 2**36

_Opener = Callable[[], AbstractContextManager[Any]]
_PIECE = 2**20
_TAIL_BYTES = 2**24  # so much is unpacked beyond an array, to reach the stream's checksum


def deferred(name: str, form: str, layout: Layout, decode: Callable[[], Array], scratch: int = 0) -> Lazy:
    """What `decode` returns, from a file in the format `form`. It takes `scratch` more bytes meanwhile."""
    count = layout.nbytes
    if count > UNPACKED_BYTES:
        limit = size(UNPACKED_BYTES)
        raise InputError(f"{name} declares {size(count)} once unpacked, and the limit is {limit}; {IN_PARTS}")

    @cache
    def whole() -> Array:
        require_memory(name, count + scratch)
        try:
            with decoding(form):
                return decode().reshape(layout.shape).astype(layout.dtype, copy=False)
        except MemoryError:
            cause, limit = available()
            raise InputError(
                f"{name} takes {size(count + scratch)} once unpacked, which is more than is left "
                f"of {cause}, {size(limit)}; {IN_PARTS}"
            ) from None

    return Lazy(layout.shape, layout.dtype, lambda box: whole()[box], layout.is_fortran, resident=count)


@dataclass(eq=False, repr=False)
class Streamed(Lazy):
    """`first(count)` unpacks only so many layers along the slowest axis, and keeps nothing."""

    first: Callable[[int], Array] = field(kw_only=True)


def streamed(
    name: str, form: str, opener: _Opener, offset: int, layout: Layout, is_last: bool = False
) -> Streamed:
    """An array at an offset in a compressed stream. If it `is_last`, nothing may follow it."""

    def decode() -> Array:
        with opener() as stream:
            array = _read(stream, offset, layout)
            if stream.read(_TAIL_BYTES) and is_last:
                raise InputError(f"holds more than the {array.nbytes:,} bytes of its shape and type")
        return array

    def first(count: int) -> Array:
        part, slowest = list(layout.shape), -1 if layout.order == "F" else 0
        part[slowest] = min(count, part[slowest])
        with decoding(form), opener() as stream:
            return _read(stream, offset, layout._replace(shape=tuple(part)))

    return Streamed(**vars(deferred(name, form, layout, decode)), first=first)


def samples_at(
    path: str, form: str, compression: str, offset: int, layout: Layout, start: int = 0, is_last: bool = False
) -> Lazy:
    """The samples after a header. Any compression begins at byte `start`, and `offset` counts from there."""
    if not compression:
        end, length = start + offset + layout.nbytes, os.path.getsize(path)
        if is_last and length > end:
            raise InputError(f"is damaged: its {form} header declares {end:,} bytes, but it has {length:,}")
        return RawFile(path).array(start + offset, layout)

    @contextmanager
    def opener() -> Iterator[Any]:
        with open(path, "rb") as file:
            file.seek(start)
            with open_compressed(file, compression) as stream:
                yield stream

    return streamed("the image", form, opener, offset, layout, is_last)


def _read(stream: Any, offset: int, layout: Layout) -> Array:
    """Pages of memory are touched only as the data turns out to be there."""
    content, filled = np.empty(layout.nbytes, np.uint8), 0
    stream.seek(offset)
    while filled < len(content) and (count := stream.readinto(content.data[filled : filled + _PIECE])):
        filled += count
        poll()
    require_length(len(content), filled)
    return np.ndarray(layout.shape, layout.dtype, content, order=layout.order)
