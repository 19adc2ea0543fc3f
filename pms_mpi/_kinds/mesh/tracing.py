"""For the cycles of a mesh: the cells of a rank's bricks, listed in full, and their vertices."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ... import _limits
from ..._arrays import Array, Keys, member, no_keys, offsets_of
from ..._cycles.incidences import Incidences, keys_of
from ..._parallel.team import Team
from ..._primitives import csc
from ..._primitives.sets import KeySet
from .dealing import Brick
from .incidences import MeshIncidences
from .shapes import Shape
from .stars import SHIFT


class Swept(NamedTuple):
    """A brick, the rows and the vertices that it was swept with, and what `Stars.arrays` then gave."""

    brick: Brick
    shapes: list[Shape]
    blocks: list[Array]
    vertices: Array
    names: Keys
    origins: Array
    offsets: Array
    facets: Array
    pairs: list[Array]

    def own_cells(self, dim: int) -> Array:
        """The cells of a dimension from 1 up that no earlier brick holds."""
        found = [cells[np.array(shape.dims)[slots] == dim] for shape, _, cells, _, slots in self._by_block()]
        return np.concatenate(found).astype(np.int32)

    def corners(self, dim: int, width: int, wanted: Keys) -> Iterator[Keys]:
        """Rows of a name and its vertices, for the brick's own cells among some ascending names."""
        for shape, rows, cells, tops, slots in self._by_block(member(self.names, wanted)):
            places = rows[tops[:, None], shape.corners(dim, width)[slots]]
            yield np.column_stack([self.names[cells], self.vertices[places]])

    def _by_block(self, chosen: Array | bool = True) -> Iterator[tuple[Shape, Array, Keys, Array, Array]]:
        """For each block: its shape and rows, and the chosen own cells with the row and the slot of each."""
        start = 0
        for shape, rows in zip(self.shapes, self.blocks, strict=True):
            stop = start + len(rows) * len(shape.faces)
            cells = np.flatnonzero(
                chosen & (self.names >= 0) & (self.origins >= start) & (self.origins < stop)
            )
            tops, slots = np.divmod(self.origins[cells] - start, len(shape.faces))
            yield shape, rows, cells, tops, slots
            start = stop


class MeshTracing:
    """A cell is a column on the rank of the first brick that holds it."""

    def __init__(self, swept: list[Swept], shapes: list[Shape], team: Team) -> None:
        self._swept, self._shapes, self._team = swept, shapes, team
        vertices = np.concatenate([no_keys(), *(some.brick.vertices for some in swept)])
        self._vertices = KeySet(vertices)
        self._values = np.empty(self._vertices.count)
        self._values[self._vertices.places(vertices)] = np.concatenate([[], *(s.brick.values for s in swept)])

    def incidences(self, degree: int, pairs: Keys) -> Incidences:
        columns, sizes, faces, matched = [no_keys()], [no_keys()], [no_keys()], [pairs[:0]]
        for some in self._swept:
            cells = some.own_cells(degree + 1)
            counts = np.diff(some.offsets)[cells]
            facets = csc.taken(some.offsets, some.facets, cells)[1]
            matched.append(some.names[some.pairs[degree][some.origins[some.pairs[degree][:, 1]] >= 0]])
            columns.append(some.names[cells])
            sizes.append(counts)
            faces.append(some.names[facets])
        names, entries = np.concatenate(columns), np.concatenate(faces)
        del columns, faces
        rows, ranking = KeySet(entries), np.argsort(names)
        rows.to_places(entries)
        counts, entries = csc.arranged(np.concatenate(sizes), entries, ranking)
        names = names[ranking]
        pairs = np.concatenate([*matched, *self._of_columns(pairs, names)])
        keys = self._keys(rows.listed), self._keys(names)
        return MeshIncidences(pairs, *keys, offsets_of(counts), entries.astype(np.int32))

    def name_cells(self, dim: int, names: Keys) -> Keys:
        """Collective. A simplex's vertices ascend. Among polytopes they are in VTK's order instead."""
        is_simplex = all(
            len(f) == d + 1 for s in self._shapes for f, d in zip(s.faces, s.dims, strict=True) if d == dim
        )
        width, wanted = dim + 1 if is_simplex else 2**dim, np.unique(names)
        found = [rows for some in self._swept for rows in some.corners(dim, width, wanted)]
        rows = self._team.gather(np.concatenate([np.empty((0, 1 + width), np.int64), *found]))
        if not self._team.is_root:
            return rows[:, 1:]
        cells = rows[np.argsort(rows[:, 0])[np.searchsorted(wanted, names)], 1:]
        return np.sort(cells, axis=1) if is_simplex else cells

    def _keys(self, names: Keys) -> Array:
        return keys_of(names, self._values[self._vertices.places(names >> SHIFT)])

    def _of_columns(self, pairs: Keys, columns: Keys) -> Iterator[Keys]:
        """Collective. Those of all ranks' pairs whose deaths are among this rank's ascending columns.

        Most are here already. The others were found in a merge across ranks, or come from a checkpoint.
        """
        is_here = member(pairs[:, 1], columns)
        yield pairs[is_here]
        others, step = pairs[~is_here & (pairs[:, 1] >= 0)], _limits.SLAB // self._team.size + 1
        for start in range(0, int(self._team.allgather_ints(len(others)).max()), step):
            some = self._team.joined(others[start : start + step])
            yield some[member(some[:, 1], columns)]
