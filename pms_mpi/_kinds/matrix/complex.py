"""A boundary matrix as one whole complex, for the iteration."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..._arrays import Array, Edges, Keys, Pairs
from ..._engines.iteration.complex import Complex, Estimate, Share
from ..._engines.iteration.stored import StoredColumns
from ..._inputs.sources import BoundarySource
from ..._options import Options
from ..._parallel.team import Team
from ..._primitives.sets import Bitmap
from ..._results.bars import Bars
from . import apparent, validate
from .block import MatrixBlock, read_block
from .collect import collect_bars, input_numbers
from .graph import contracted_graphs
from .morse import morse_reduce
from .phase0 import ApparentPairs

if TYPE_CHECKING:
    from ..._cycles.incidences import Incidences

_MORSE_SHARE = 1000  # a Morse reduction pays if one cell in so many is a column to reduce


class MatrixComplex(Complex):
    """A cell's key is its position in the filtration."""

    lists_at_once = True

    def __init__(self, source: BoundarySource, options: Options, team: Team) -> None:
        self._team, self._options, self._holders = team, options, options.holders(team.size)
        self._block, rows, firsts = self._load(source)
        with team.profile.phase("phase0"):
            block = self._block
            if options.is_baseline:
                firsts = Bitmap(firsts.size)  # no Phase 0: every cell is critical
            self._apparent = ApparentPairs(block, rows, firsts)
            del rows
            self.top = int(team.allgather_ints(block.dims.max(initial=0)).max())
            counts = [self._apparent.critical(dim).count() for dim in range(self.top + 1)]
            self._critical_counts = team.joined(np.array([counts])).sum(axis=0)
        self.key_bound = source.cells
        self.max_dim = self.top if options.max_dim is None else options.max_dim
        last = source.cells - 1.0 if source.values is None else block.values.edges.max(initial=-np.inf)
        self.attributes = {"cells": source.cells, "index_bits": 8 * block.entries.itemsize}
        self.attributes |= {"top_dim": self.top, "last_value": float(team.joined(np.array([last])).max())}

    def _load(self, source: BoundarySource) -> tuple[MatrixBlock, Bitmap, Bitmap]:
        """This rank's block, checked and in filtration order, with its `first_appearances`."""
        phase = self._team.profile.phase
        with phase("read"):
            block = read_block(source, self._holders, self._team)
        with phase("check"):
            faces = validate.first_faces(block) if source.dims is None else None
            after_faces = validate.tidy(block)
            ordered = validate.in_filtration_order(block, after_faces, has_values=source.values is not None)
            if faces is not None:
                validate.infer_dims(block, faces)
            rows, firsts = apparent.first_appearances(block.entries, source.cells)
            validate.check_boundaries(block, rows, faces is None, cycles=not self._options.no_check)
            rows.forget_index()
        if not ordered:
            from .reorder import reorder

            with phase("order"):
                values = block.values.read()
                validate.check_values(block, values)
                block = reorder(block, values, self._holders)
                rows, firsts = apparent.first_appearances(block.entries, source.cells)
        return block, rows, firsts

    def fingerprint(self) -> str:
        from ..._parallel.digest import digest

        block = self._block
        names = block.dims[:0] if block.names is None else block.names
        sizes = np.diff(block.offsets)
        return digest(self._team, sizes, block.entries, block.dims, block.values.read(), names)

    def critical(self, dim: int) -> Keys:
        return self._apparent.critical(dim).members(np.int64)

    def apparent_totals(self, reverse: bool) -> tuple[int, float]:
        block, found = self._block, self._apparent
        wanted = block.dims[found.pivots] <= self.max_dim + 1
        deaths, births = found.pivots[wanted] + block.layout.start, found.held.members(np.int64)[wanted]
        lows = self.key_bound - deaths.astype(np.int64) if reverse else births + 1
        totals = self._team.joined(np.array([[len(lows), lows.sum(dtype=np.float64)]])).sum(axis=0)
        return int(totals[0]), float(totals[1])

    def prefers_cohomology(self) -> bool:
        """Both sides reduce the critical cells of the middle dimensions. Homology adds those of the highest,
        and cohomology the transposition, which pays once they are a good part of the matrix, as for Rips.
        """
        k, counts = min(self.top, self.max_dim + 1), self._critical_counts
        return bool(k > 1 and 4 * counts[k] > counts.sum() and counts[k] > 2 * counts[k - 1])

    def share(self, degree: int, reverse: bool) -> Share:
        return self._cohomology_share(degree) if reverse else self._homology_share(degree + 1)

    def morse_share(self, degree: int, reverse: bool, negative: Keys, cleared: Keys) -> Share | None:
        block, found = self._block, self._apparent
        if reverse or self._critical_counts[degree + 1] * _MORSE_SHARE < self.key_bound:
            return None
        stop = block.layout.stop
        dropped, zero = found.deaths.between(0, stop), Bitmap(stop, None, block.layout.start)
        dropped.add(negative)
        zero.add(cleared)
        return morse_reduce(block, found, degree + 1, dropped, zero, self._holders)

    def _homology_share(self, dim: int) -> Share:
        block, found = self._block, self._apparent
        held = found.held.between(0, self.key_bound)
        columns = StoredColumns(
            block.offsets, block.entries, self.key_bound, False, found.births, held, found.pivots
        )

        def tune(negative: Keys) -> None:
            columns.drop(_widened(found.deaths, negative))

        keys = self.critical(dim)
        return Share(columns, keys, keys - block.layout.start, found.beta(keys), tune)

    def _cohomology_share(self, dim: int) -> Share:
        from .transpose import coboundaries

        found, last = self._apparent, self.key_bound - 1
        with self._team.profile.phase("transpose"):
            cells, offsets, entries = coboundaries(self._block, dim, found.deaths, self._holders)
        is_birth = found.births.contains(cells)
        pivots, critical = np.flatnonzero(is_birth), np.flatnonzero(~is_birth)
        lows = entries[offsets[pivots]]
        owned = _widened(Bitmap(self.key_bound), lows)
        columns = StoredColumns(
            offsets, entries, self.key_bound, True, found.deaths, owned, pivots[np.argsort(lows)]
        )

        def tune(negative: Keys) -> None:
            columns.drop(_widened(found.births, negative))

        keys = cells[critical].astype(np.int64)
        beta = found.cobeta(keys)
        beta = np.where(beta < 0, -1, last - beta)
        return Share(columns, last - keys[::-1], critical[::-1].copy(), beta[::-1], tune)

    def graphs(self, sides: Sequence[tuple[int, bool]], cleared: Keys) -> list[Edges | None]:
        zero = _widened(self._apparent.deaths, cleared)
        return contracted_graphs(self._block, self._apparent, self._holders, sides, zero)

    def estimate(self, estimate: Estimate) -> dict[str, Array]:
        cells = {name: getattr(estimate, name) for name in ("essential", "cells", "bounds")}
        numbered = {f"estimate/{name}": input_numbers(self._block, keys) for name, keys in cells.items()}
        return super().estimate(estimate) | numbered

    def bars(self, pairs: list[Pairs], essential: list[Keys]) -> list[Bars]:
        block, found = self._block, self._apparent
        if not self._options.cycles:
            block.offsets = block.entries = block.entries[:0].copy()
            del self._apparent
        apparent_pairs = Pairs(found.held.members(found.pivots.dtype), found.pivots + block.layout.start)
        del found
        self._pairs = pairs
        return collect_bars(block, apparent_pairs, pairs, essential, self._options)

    def incidences(self, degree: int) -> "Incidences":
        from ..._engines.iteration.incidences import StoredIncidences

        block, found, (births, deaths) = self._block, self._apparent, self._pairs[degree]
        here = np.flatnonzero((deaths >= block.layout.start) & (deaths < block.layout.stop))
        pairs = np.stack([births[here], deaths[here]], axis=1, dtype=np.int64)
        return StoredIncidences(block, pairs, found.held, found.pivots, found.deaths)

    def name_cells(self, dim: int, names: Keys) -> Keys:
        return input_numbers(self._block, names)


def _widened(bitmap: Bitmap, members: Array) -> Bitmap:
    if not len(members):
        return bitmap
    result = Bitmap(bitmap.size, bitmap.words.copy())
    result.add(members)
    return result
