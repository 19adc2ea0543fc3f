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
from .findings import SURPLUS
from .raw import RawFile
from .signatures import open_compressed

#: An array that is unpacked whole is refused from its header beyond so many bytes.
UNPACKED_BYTES = 2**36

#: As an offset, this says that the samples are the last bytes of their file or stream.
AT_END = -1

_Opener = Callable[[], AbstractContextManager[Any]]
_PIECE = 2**20
_TAIL_BYTES = 2**24  # so much is unpacked beyond an array, to reach the stream's checksum
_LINE_ENDS = (b"", b"\n", b"\r\n")  # editors and scripts add these to a file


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
    findings: set[str] = field(kw_only=True)


def streamed(
    name: str, form: str, opener: _Opener, offset: int, layout: Layout, is_last: bool = False
) -> Streamed:
    """An array at an offset in a compressed stream. If it `is_last`, nothing may follow it."""

    findings = set[str]()

    def start() -> int:
        if offset != AT_END:
            return offset
        with opener() as stream:
            length = sum(map(len, iter(lambda: _read_on(stream, _PIECE), b"")))
        return max(0, length - layout.nbytes)

    def decode() -> Array:
        with opener() as stream:
            array = _read(stream, start(), layout)
            tail = _read_on(stream, _TAIL_BYTES)
        if tail and is_last:
            raise InputError(f"holds more than the {array.nbytes:,} bytes of its shape and type")
        if tail not in _LINE_ENDS:
            findings.add(SURPLUS)
        return array

    def first(count: int) -> Array:
        part, slowest = list(layout.shape), -1 if layout.order == "F" else 0
        part[slowest] = min(count, part[slowest])
        with decoding(form), opener() as stream:
            return _read(stream, start(), layout._replace(shape=tuple(part)))

    return Streamed(**vars(deferred(name, form, layout, decode)), first=first, findings=findings)


def samples_at(
    path: str, form: str, compression: str, offset: int, layout: Layout, start: int = 0, is_last: bool = False
) -> Lazy:
    """The samples after a header. Any compression begins at byte `start`, and `offset` counts from there."""
    if not compression:
        if offset == AT_END:
            offset = max(0, os.path.getsize(path) - start - layout.nbytes)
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


def surplus(path: str, form: str, compression: str, end: int) -> list[str]:
    """A doubt if the file goes on after its samples. Of a compressed one, only unpacking shows that."""
    spare = 0 if compression else os.path.getsize(path) - end
    if spare <= 0:
        return []
    with open(path, "rb") as file:
        if os.pread(file.fileno(), 3, end) in _LINE_ENDS:
            return []
    return [f"{spare:,} bytes follow the samples that the {form} header declares, and are left out"]


def _read_on(stream: Any, count: int) -> bytes:
    """gzip takes whatever follows a stream, once its checksum has passed, for a second and damaged one."""
    poll()
    pieces, length = [], 0
    try:
        while length < count and (piece := stream.read1(count - length)):
            pieces.append(piece)
            length += len(piece)
    except OSError as error:
        if "Not a gzipped file" not in str(error):
            raise
    return b"".join(pieces)


def _read(stream: Any, offset: int, layout: Layout) -> Array:
    """Pages of memory are touched only as the data turns out to be there."""
    content, filled = np.empty(layout.nbytes, np.uint8), 0
    stream.seek(offset)
    while filled < len(content) and (count := stream.readinto(content.data[filled : filled + _PIECE])):
        filled += count
        poll()
    require_length(len(content), filled)
    return np.ndarray(layout.shape, layout.dtype, content, order=layout.order)
