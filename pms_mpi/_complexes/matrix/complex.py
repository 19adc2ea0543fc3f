"""A boundary matrix as the reduction sees it."""

import numpy as np

from ..._arrays import Array, Keys
from ..._formats.sources import BoundarySource
from ..._kernels import apparent, csc
from ..._kernels.sets import Bitmap
from ..._kernels.stored import StoredColumns
from ..._options import Options
from ..._parallel.team import Team
from ..base import Complex, Estimate, Pairs, Share
from . import validate
from .block import MatrixBlock, read_block
from .collect import collect_bars, input_numbers
from .graph import contract
from .phase0 import ApparentPairs
from .reorder import reorder
from .transpose import Coboundaries, coboundaries


class MatrixComplex(Complex):
    """A cell's key is its position in the filtration."""

    def __init__(self, source: BoundarySource, options: Options, team: Team) -> None:
        self._team, self._options, self._holders = team, options, options.holders(team.size)
        self._block, self._rows, firsts = self._load(source)
        with team.ledger.phase("phase0"):
            block = self._block
            if options.is_baseline:
                firsts = Bitmap(firsts.size)  # no Phase 0: every cell is critical
            self._apparent = ApparentPairs(block, self._rows, firsts)
            counts = apparent.cells_by_dim(block.dims, block.layout.start, self._apparent.paired)
            self._critical_counts = np.sum(team.allgather(counts), axis=0)
            self.top = int(team.table(block.dims.max(initial=0)).max())
        self.key_bound = source.cells
        self.max_dim = self.top if options.max_dim is None else options.max_dim
        self.attributes = {
            "kind": "boundary",
            "cells": source.cells,
            "index_bits": 8 * block.entries.itemsize,
        }

    def _load(self, source: BoundarySource) -> tuple[MatrixBlock, Bitmap, Bitmap]:
        """This rank's block, checked and in filtration order, with its `first_appearances`."""
        phase = self._team.ledger.phase
        with phase("read"):
            block = read_block(source, self._holders, self._team)
        with phase("check"):
            faces = validate.first_faces(block) if source.dims is None else None
            validate.tidy(block)
            ordered = validate.in_filtration_order(block, has_values=source.values is not None)
            if faces is not None:
                validate.infer_dims(block, faces)
            rows, firsts = apparent.first_appearances(block.entries, source.cells)
            validate.check_boundaries(block, rows, dims_given=faces is None, cycles=True)
        if not ordered:
            with phase("order"):
                validate.check_values(block)
                block = reorder(block, self._holders)
                rows, firsts = apparent.first_appearances(block.entries, source.cells)
        return block, rows, firsts

    def critical(self, dim: int) -> Keys:
        return self._cells(dim, self._apparent.paired).members(np.int64)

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
        highest = min(self.top, self.max_dim + 1)
        return bool(
            highest > 1
            and 4 * self._critical_counts[highest] > self._critical_counts.sum()
            and (self._critical_counts[highest] > 2 * self._critical_counts[highest - 1])
        )

    def share(self, degree: int, reverse: bool) -> Share:
        block, found = self._block, self._apparent
        if not reverse:
            keys = self.critical(degree + 1)
            columns = StoredColumns(
                block.offsets, block.entries, False, found.births, found.deaths, found.held, found.pivots
            )
            return Share(columns, keys, keys - block.layout.start, found.beta(keys))
        cells, offsets, entries = self._coboundaries(degree)
        is_birth = found.births.contains(cells)
        pivots, critical = np.flatnonzero(is_birth)[::-1], np.flatnonzero(~is_birth)
        lows = entries[offsets[pivots]]
        held = Bitmap(self.key_bound)
        held.add(lows)
        columns = StoredColumns(
            offsets, entries, True, found.deaths, found.births, held, pivots[np.argsort(lows)]
        )
        keys = cells[critical].astype(np.int64)
        beta, last = found.cobeta(keys), self.key_bound - 1
        return Share(
            columns, last - keys[::-1], critical[::-1].copy(), np.where(beta < 0, -1, last - beta)[::-1]
        )

    def graph(self, degree: int, reverse: bool) -> Keys | None:
        block, found, team = self._block, self._apparent, self._team
        if reverse:
            if self._too_many_cofaces(degree):
                return None
            keys, offsets, entries = self._coboundaries(degree)
            is_pivot = found.births.contains(keys)
            columns = np.arange(len(keys), dtype=keys.dtype)
        else:
            offsets, entries = block.offsets, block.entries
            keys = self._cells(degree + 1, found.births).members(entries.dtype)
            is_pivot = found.deaths.contains(keys)
            columns = keys - block.layout.start
        ends = csc.ends(offsets, entries, columns, reverse)
        if team.total(ends is None) or ends is None:
            return None
        return contract(block.layout, ends[is_pivot], keys[~is_pivot], ends[~is_pivot], reverse)

    def estimate(self, estimate: Estimate) -> dict[str, Array]:
        cells = {name: getattr(estimate, name) for name in ("essential", "cells", "bounds")}
        numbered = {f"estimate/{name}": input_numbers(self._block, keys) for name, keys in cells.items()}
        return super().estimate(estimate) | numbered

    def bars(self, pairs: list[Pairs], essential: list[Keys]) -> dict[str, Array]:
        block, found = self._block, self._apparent
        block.offsets = block.entries = block.entries[:0].copy()
        apparent_pairs = Pairs(found.held.members(found.pivots.dtype), found.pivots + block.layout.start)
        return collect_bars(block, apparent_pairs, pairs, essential, self._options.all_pairs)

    def _cells(self, dim: int, excluded: Bitmap) -> Bitmap:
        return apparent.cells_of_dim(self._block.dims, self._block.layout.start, excluded, dim)

    def _coboundaries(self, dim: int) -> Coboundaries:
        with self._team.ledger.phase("transpose"):
            return coboundaries(self._block, self._rows, dim, self._apparent.deaths, self._holders)

    def _too_many_cofaces(self, dim: int) -> bool:
        """A test that spares the transposition: in a graph, most nodes are joined to an older one."""
        return bool(self._critical_counts[dim + 1] > 2 * self._critical_counts[dim] + 1)
