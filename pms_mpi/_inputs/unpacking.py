"""Arrays that can only be unpacked whole. That waits for the first read, which a dry run never makes."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np

from .._arrays import Array, Lazy
from .._capacity import available
from .._errors import InputError
from .._primitives.polling import poll
from .._words import size
from .binary import IN_PARTS, Order, byte_count, decoding, require_length, require_memory

#: An array that is unpacked whole is refused from its header beyond so many bytes.
UNPACKED_BYTES = 2**36

_PIECE = 2**20
_TAIL_BYTES = 2**24  # of what follows an array are unpacked, to reach the checksum


def deferred(
    name: str,
    form: str,
    dtype: np.dtype[Any],
    shape: tuple[int, ...],
    decode: Callable[[], Array],
    order: Order = "C",
    scratch: int = 0,
) -> Lazy:
    """What `decode` returns, from a file in the format `form`. It takes `scratch` more bytes meanwhile."""
    count = byte_count(dtype, shape)
    if count > UNPACKED_BYTES:
        raise InputError(
            f"{name} declares {size(count)} once unpacked, and the limit is {size(UNPACKED_BYTES)}; "
            f"{IN_PARTS}"
        )

    @cache
    def whole() -> Array:
        require_memory(name, count + scratch)
        try:
            with decoding(form):
                return decode().reshape(shape).astype(dtype, copy=False)
        except MemoryError:
            cause, limit = available()
            raise InputError(
                f"{name} takes {size(count + scratch)} once unpacked, which is more than is left "
                f"of {cause}, {size(limit)}; {IN_PARTS}"
            ) from None

    is_fortran = order == "F" and sum(extent > 1 for extent in shape) > 1
    return Lazy(shape, dtype, lambda box: whole()[box], is_fortran, resident=count)


@dataclass(eq=False, repr=False)
class Streamed(Lazy):
    """`first(count)` unpacks only so many layers along the slowest axis, and keeps nothing."""

    first: Callable[[int], Array] = field(kw_only=True)


def streamed(
    name: str,
    form: str,
    opener: Callable[[], AbstractContextManager[Any]],
    offset: int,
    dtype: np.dtype[Any],
    shape: tuple[int, ...],
    order: Order = "C",
    is_last: bool = False,
) -> Streamed:
    """An array at an offset in a compressed stream. If it `is_last`, nothing may follow it."""

    def decode() -> Array:
        with opener() as stream:
            array = _read(stream, offset, dtype, shape, order)
            if stream.read(_TAIL_BYTES) and is_last:
                raise InputError(f"holds more than the {array.nbytes:,} bytes of its shape and type")
        return array

    def first(count: int) -> Array:
        part = [*shape]
        part[-(order == "F")] = min(count, part[-(order == "F")])
        with decoding(form), opener() as stream:
            return _read(stream, offset, dtype, tuple(part), order)

    return Streamed(**vars(deferred(name, form, dtype, shape, decode, order)), first=first)


def _read(stream: Any, offset: int, dtype: np.dtype[Any], shape: tuple[int, ...], order: Order) -> Array:
    """Pages of memory are touched only as the data turns out to be there."""
    content, filled = np.empty(byte_count(dtype, shape), np.uint8), 0
    stream.seek(offset)
    while filled < len(content) and (count := stream.readinto(content.data[filled : filled + _PIECE])):
        filled += count
        poll()
    require_length(len(content), filled)
    return np.ndarray(shape, dtype, content, order=order)
