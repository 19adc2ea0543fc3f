"""The cycles of an alpha complex: its pages, and the cells as the user names them."""

from functools import partial

import numpy as np

from ..._arrays import Array, Keys, no_keys
from ..._cycles.incidences import Incidences
from ..._parallel.layout import Layout
from .cloud import Cloud
from .directory import Directory
from .incidences import AlphaIncidences
from .names import Names
from .simplices import ID_SHIFT

_PAGE_HEIGHT = 5  # a few hundred points: their halo is about as large


class AlphaTracing:
    """A page has, by dimension, the simplices round the points of one node. It is kept for all degrees."""

    def __init__(self, cloud: Cloud, names: Names, labels: Layout) -> None:
        self._cloud, self._names, self._labels = cloud, names, labels
        self._height = min(_PAGE_HEIGHT, cloud.heights[1])
        self._starts = cloud.starts(self._height)
        self._stars, self._simplices = cloud.kernels(names)
        self._pages: dict[int, list[tuple[Keys, Array, Keys]]] = {}

    def incidences(self, degree: int, pairs: Keys) -> Incidences:
        start, stop, read = self._labels.start, self._labels.stop, partial(self._read, degree)
        return AlphaIncidences(degree, pairs, self._names, self._starts, start, stop, read)

    def name_cells(self, dim: int, names: Keys) -> Keys:
        """Some rank has met each on a page."""
        directory = Directory(self._names, self._cloud.points, self._cloud.axes)
        for page in self._pages.values() if len(names) else ():
            found, _, ids = page[dim]
            hashed = found >> self._names.bits & 1 == 1
            directory.add(dim, found[hashed], (ids[hashed, 1:] >> ID_SHIFT).astype(np.int32))
        return directory.vertices(dim, names if self._labels.team.is_root else no_keys(), self._labels)[:]

    def _read(self, degree: int, number: int) -> tuple[Array, ...]:
        if number not in self._pages:
            self._stars.surround(self._cloud.node(self._height, number))
            self._simplices.work_out()
            self._pages[number] = [*map(self._simplices.listed, range(self._cloud.axes + 1))]
        none = no_keys(), np.empty(0), np.empty((0, degree + 2), np.int64)
        (rows, row_values, _), (columns, values, ids) = [*self._pages[number], none][degree : degree + 2]
        return rows, row_values, columns, values, self._names.of_faces(ids)
