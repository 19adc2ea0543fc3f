"""PHAT's binary boundary matrix: the cell count, then each cell's dimension, face count and faces."""

from collections.abc import Callable

import numpy as np

from .. import _limits
from .._arrays import Array, Keys, Lazy
from .._errors import InputError
from .._parallel.team import Team
from .._primitives.polling import poll
from . import records
from .raw import Words
from .sources import BoundarySource, Vector


def read_phat(path: str, team: Team) -> BoundarySource:
    """Collective. Rank 0 walks the file once to index it in segments. A rank decodes those that it needs."""
    file = Words(path)
    index = team.broadcast(_index(file) if team.is_root else np.empty(0, np.int64))
    cells, places = index.reshape(2, -1)
    entries = places - 1 - 2 * cells

    def segment(k: int) -> tuple[Array, Keys]:
        words = file.read(int(places[k]), int(places[k + 1] - places[k]))
        starts = np.empty(cells[k + 1] - cells[k], np.int64)
        if records.walk(words, starts, len(words)) != (len(starts), len(words)):
            raise InputError("changed while the job was running")
        return words, starts

    def offsets(k: int) -> Array:
        if k == len(cells) - 1:
            return entries[-1:]
        starts = segment(k)[1]
        return entries[k] + starts - 2 * np.arange(len(starts))

    def faces(k: int) -> Array:
        words, starts = segment(k)
        is_face = np.ones(len(words), bool)
        is_face[starts] = is_face[starts + 1] = False
        return words[is_face]

    return BoundarySource(
        _joined("indptr", np.append(cells, cells[-1] + 1), offsets),
        _joined("indices", entries, faces),
        _joined("dims", cells, lambda k: np.take(*segment(k))),
        origin="PHAT binary",
    )


def _index(file: Words) -> Keys:
    """The first cell of each segment, then the word where each begins. Both lists end with the totals."""
    total = int(file.read(0, 1)[0])
    if total and file.count == 1 + 2 * total and file.read(2, 1)[0]:
        raise InputError("holds PHAT's persistence pairs, or is truncated; the input is a boundary matrix")
    cells, places = [0], [1]
    step = max(2, _limits.SLAB)
    starts = np.empty(step // 2, np.int64)
    while cells[-1] < total:
        poll()
        room = file.count - places[-1]
        words = file.read(places[-1], min(step, room))
        count, length = records.walk(words, starts[: total - cells[-1]], room)
        if not count:
            raise InputError(
                f"is truncated or damaged: it begins as PHAT's binary matrix of {total:,} cells, "
                f"but cell {cells[-1]} does not fit in the file; for raw samples give --shape and --dtype"
            )
        cells.append(cells[-1] + count)
        places.append(places[-1] + length)
    file.require_end(places[-1])
    return np.array(cells + places, np.int64)


def _joined(name: str, bounds: Keys, part: Callable[[int], Array]) -> Vector:
    """The vector whose elements from bounds[k] up to bounds[k + 1] are part(k)."""

    def read(start: int, stop: int) -> Array:
        first, last = np.searchsorted(bounds, [start, stop - 1], "right") - 1
        parts = [part(k)[max(0, start - bounds[k]) : stop - bounds[k]] for k in range(first, last + 1)]
        return np.concatenate(parts)

    return Vector(name, Lazy.vector(int(bounds[-1]), "i8", read, chunk=4 * _limits.SLAB))
