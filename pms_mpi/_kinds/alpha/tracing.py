"""For the cycles of an alpha complex: building its parts again, and naming cells as the user does."""

from functools import partial

import numpy as np

from ..._arrays import Array, Keys, no_keys
from ..._cycles.incidences import Incidences
from ..._parallel.layout import Layout
from .cloud import Cloud
from .directory import Directory
from .incidences import AlphaIncidences
from .names import Names

_NODE_HEIGHT = 5  # such a node has a few hundred points, and its halo about as many


class AlphaTracing:
    """The simplices round the points of a small tree node are built once, and cached for all degrees."""

    def __init__(self, cloud: Cloud, names: Names, labels: Layout) -> None:
        self._cloud, self._names, self._labels = cloud, names, labels
        self._height = min(_NODE_HEIGHT, cloud.heights[1])
        self._starts = cloud.starts(self._height)
        self._stars, self._simplices = cloud.kernels(names)
        self._cache: dict[int, list[tuple[Keys, Array, Keys]]] = {}

    def incidences(self, degree: int, pairs: Keys) -> Incidences:
        start, stop, read = self._labels.start, self._labels.stop, partial(self._read, degree)
        return AlphaIncidences(degree, pairs, self._names, self._starts, start, stop, read)

    def name_cells(self, dim: int, names: Keys) -> Keys:
        """Collective. Rank 0 gets the vertices of these simplices, each of which some rank has cached."""
        directory = Directory(self._names, self._cloud.points, self._cloud.axes)
        for node in self._cache.values() if len(names) else ():
            found, _, ids = node[dim]
            hashed = found >> self._names.bits & 1 == 1
            directory.add(dim, found[hashed], (ids[hashed, 1:] >> self._names.image_bits).astype(np.int32))
        return directory.vertices(dim, names if self._labels.team.is_root else no_keys(), self._labels)[:]

    def _read(self, degree: int, number: int) -> tuple[Array, ...]:
        if number not in self._cache:
            self._stars.surround(self._cloud.node(self._height, number))
            self._simplices.work_out()
            self._cache[number] = [*map(self._simplices.listed, range(self._cloud.axes + 1))]
        none = no_keys(), np.empty(0), np.empty((0, degree + 2), np.int64)
        (rows, row_values, _), (columns, values, ids) = [*self._cache[number], none][degree : degree + 2]
        return rows, row_values, columns, values, self._names.of_faces(ids)
