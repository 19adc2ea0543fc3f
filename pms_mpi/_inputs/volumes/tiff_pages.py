"""The samples of a TIFF's pages. Plain ones are read by position, and compressed ones a page at a time."""

import logging
import math
import os
import re
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import lru_cache, partial
from typing import Any

from ..._arrays import Array, Lazy
from ..._errors import InputError
from .. import boxes
from ..binary import SHRUNK, Layout, decoding, require_length, require_memory
from ..raw import RawFile
from ..unpacking import deferred

_LOSSES = re.compile("missing|reshape|no pages|invalid offset|failed to read")  # among tifffile's warnings
_HARMLESS = "invalid shaped series metadata"  # another program has added pages, and all are then listed


class Reader:
    """Picks the cheapest way to read each series. The arrays that it returns work after `file` is closed."""

    def __init__(self, path: str, file: Any, stack: list[Any]) -> None:
        self._path, self._file, self._raw = path, file, RawFile(path)
        self._has_few_pages = sum(map(len, stack)) <= boxes.FEW_LAYERS
        kept = max(1, boxes.CACHE_BYTES // max(1, stack[0].keyframe.nbytes))
        self._decoded = lru_cache(kept)(_decode)

    def samples(self, series: Any) -> Lazy:
        shape = tuple(series.shape)
        if series.dataoffset is not None:
            return self._plain(series.dataoffset, series, shape)
        pages = [self._in_full(page) for page in series.pages]
        for page in pages:
            if page is not None and page.parent is self._file:
                require_length(_end(page), os.path.getsize(self._path))
        axes = next((k for k in range(len(shape)) if math.prod(shape[:k]) == len(pages)), None)
        is_regular = series.transform is None and all(
            page is not None and page.size * len(pages) == series.size for page in pages
        )
        is_alike = not is_regular or len({page.keyframe.hash for page in pages}) == 1
        is_small = self._has_few_pages and is_alike and not series.keyframe.is_final
        if axes is None or not is_regular or is_small:
            decode = partial(_decode_all, series, self._file)
            return deferred("the image", "TIFF", Layout(series.dtype, shape), decode)
        if not series.keyframe.is_final:
            require_memory("a page", series.keyframe.nbytes)
        layers = [self._page(page, series, shape[axes:]) for page in pages]
        return boxes.stacked(layers, shape[:axes]) if axes else layers[0]

    def _in_full(self, page: Any) -> Any:
        """tifffile takes a page to be compressed like the first of its series, unless it is read in full."""
        return page.aspage() if page is not None and page.parent is self._file and page.offset else page

    def _plain(self, offset: int, series: Any, shape: tuple[int, ...]) -> Lazy:
        return self._raw.array(offset, Layout(series.dtype.newbyteorder(self._file.byteorder), shape))

    def _page(self, page: Any, series: Any, shape: tuple[int, ...]) -> Lazy:
        if page.is_final and page.parent is self._file and page.dtype == series.dtype:
            return self._plain(page.dataoffsets[0], series, shape)
        decoded = self._decoded
        return Lazy(shape, series.dtype, lambda box: decoded(page, shape)[box], chunks=shape)


def _decode(page: Any, shape: tuple[int, ...]) -> Array:
    handle = page.parent.filehandle
    with decoding("TIFF"), complaints(), closing(handle):
        if os.path.getsize(handle.path) < _end(page):
            raise InputError(SHRUNK)
        handle.open()
        samples: Array = page.asarray(maxworkers=1).reshape(shape)
    return samples


def _decode_all(series: Any, file: Any) -> Array:
    with complaints(), closing(file.filehandle):
        file.filehandle.open()
        samples: Array = series.asarray(maxworkers=1)
    return samples


def _end(page: Any) -> int:
    """The byte after the last of a page's strips or tiles."""
    return int(max(map(sum, zip(page.dataoffsets, page.databytecounts, strict=True)), default=0))


@contextmanager
def complaints() -> Iterator[None]:
    """tifffile logs what is wrong with a file, and goes on with the pages that it could find."""
    faults = []

    def note(record: logging.LogRecord) -> bool:
        message = record.getMessage()
        if (record.levelno >= logging.ERROR or _LOSSES.search(message)) and _HARMLESS not in message:
            faults.append(re.sub(r"^<.*?> ", "", message))
        return False

    logger = logging.getLogger("tifffile")
    level = logger.level
    logger.setLevel(logging.WARNING)
    logger.addFilter(note)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        logger.removeFilter(note)
        logger.setLevel(level)
        if faults:
            raise InputError(f"is a truncated or damaged TIFF file: {faults[0]}") from None
