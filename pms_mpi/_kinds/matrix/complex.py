"""A boundary matrix as one whole complex, for the iteration."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ..._arrays import Array, Edges, Keys, Pairs
from ..._engines.iteration.complex import Census, Complex, Estimate, Share
from ..._engines.iteration.stored import StoredColumns
from ..._inputs.sources import BoundarySource
from ..._options import Options
from ..._parallel.halo import Halo
from ..._parallel.team import Team
from ..._primitives.sets import Bitmap, KeySet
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
    """A cell's key is its position in the filtration. A rank knows only its block, and the halo of that."""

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
            halo = Halo(block.layout, block.entries)
            tags = validate.tags(block, halo)
            block.number_rows(halo)
            rows, firsts = apparent.first_appearances(block.entries, halo.size)
            validate.check_boundaries(block, tags, rows, faces is None, cycles=not self._options.no_check)
            del halo, tags, faces
        if not ordered:
            from .reorder import reorder

            with phase("order"):
                values = block.values.read()
                validate.check_values(block, values)
                block = reorder(block, values, self._holders)
                block.number_rows(Halo(block.layout, block.entries))
                rows, firsts = apparent.first_appearances(block.entries, block.halo.size)
        return block, rows, firsts

    def fingerprint(self) -> str:
        from ..._parallel.digest import digest

        block = self._block
        names = block.dims[:0] if block.names is None else block.names
        parts = lambda: np.diff(block.offsets), lambda: block.halo.keys(block.entries), lambda: block.dims
        return "-".join(digest(self._team, make()) for make in (*parts, block.values.read, lambda: names))

    def critical(self, dim: int) -> Keys:
        return self._block.halo.keys(self._apparent.critical(dim).members(np.int64), in_place=True)

    def to_holders(self, keys: Array) -> Array:
        return self._block.layout.deliver(keys)[0]

    def has_room_for_tree(self) -> bool:
        return self._block.has_room_for_tree

    def census(self, degree: int, reverse: bool, cleared: Array) -> Census:
        from . import census

        count = census.of_coboundaries if reverse else census.of_boundaries
        return count(self._block, self._apparent, degree + (not reverse), self._block.halo.owned(cleared))

    def apparent_totals(self, reverse: bool) -> tuple[int, float]:
        from . import census

        return census.of_apparent_pairs(self._block, self._apparent, self.max_dim, reverse)

    def prefers_cohomology(self) -> bool:
        """Both sides reduce the critical cells of the middle dimensions. Homology adds those of the highest,
        and cohomology the transposition, which pays once they are a good part of the matrix, as for Rips.
        """
        k, counts = min(self.top, self.max_dim + 1), self._critical_counts
        return bool(k > 1 and 4 * counts[k] > counts.sum() and counts[k] > 2 * counts[k - 1])

    def share(self, degree: int, reverse: bool, negative: Array | None) -> Share:
        return (
            self._cohomology_share(degree, negative)
            if reverse
            else self._homology_share(degree + 1, negative)
        )

    def morse_share(self, degree: int, reverse: bool, negative: Keys, cleared: Keys) -> Share | None:
        if reverse or self._critical_counts[degree + 1] * _MORSE_SHARE < self.key_bound:
            return None
        dropped, zero = self._deaths_and(negative), self._block.halo.owned(cleared)
        return morse_reduce(self._block, self._apparent, degree + 1, dropped, zero, self._holders)

    def _homology_share(self, dim: int, negative: Array | None) -> Share:
        block, found, halo = self._block, self._apparent, self._block.halo
        columns = StoredColumns(*block.matrix, self.key_bound, False, not block.has_room_for_tree)
        columns.number_rows(halo.rows, None if negative is None else self._deaths_and(negative))
        columns.hold_pivots(halo.rows, found.held, found.pivots)
        keys = self.critical(dim)
        return Share(
            columns, keys, keys - block.layout.start, found.beta(keys), partial(self._are_in, found.births)
        )

    def _cohomology_share(self, dim: int, negative: Array | None) -> Share:
        from .transpose import coboundaries

        block, found, last = self._block, self._apparent, self.key_bound - 1
        with self._team.profile.phase("transpose"):
            dropped = () if negative is None else (found.births, block.halo.owned(negative))
            own, cofaces = block.cells(dim, found.deaths), block.cells(dim + 1, *dropped)
            cells, offsets, entries = coboundaries(block, own, cofaces, self._holders)
        is_birth = self._are_in(found.births, cells)
        pivots, critical = np.flatnonzero(is_birth), np.flatnonzero(~is_birth)
        lows = entries[offsets[pivots]]
        columns = StoredColumns(offsets, entries, self.key_bound, True, not block.has_room_for_tree)
        columns.hold_pivots(
            KeySet(lows), Bitmap.where(0, np.ones(len(lows), bool), True), pivots[np.argsort(lows)]
        )
        keys = cells[critical].astype(np.int64)
        beta = found.cobeta(dim, keys)
        beta = np.where(beta < 0, -1, last - beta)

        def are_paired(rows: Keys) -> Array:
            return self._are_in(found.deaths, last - rows)

        return Share(columns, last - keys[::-1], critical[::-1].copy(), beta[::-1], are_paired)

    def graphs(self, sides: Sequence[tuple[int, bool]], cleared: Keys) -> list[Edges | None]:
        return contracted_graphs(self._block, self._apparent, self._holders, sides, self._deaths_and(cleared))

    def _deaths_and(self, keys: Array) -> Bitmap:
        """Collective. Phase 0's deaths and any rank's keys, within the halo."""
        halo, found = self._block.halo, self._apparent
        return halo.spread(halo.owned(keys) | found.columns) if self._team.total(len(keys)) else found.deaths

    def _are_in(self, members: Bitmap, keys: Array) -> Array:
        """Collective. Whether each key is in its owner's set."""
        return self._block.layout.ask(keys, lambda asked: members.contains(self._block.halo.places(asked)))

    def estimate(self, estimate: Estimate) -> dict[str, Array]:
        cells = {name: getattr(estimate, name) for name in ("essential", "cells", "bounds")}
        numbered = {f"estimate/{name}": input_numbers(self._block, keys) for name, keys in cells.items()}
        return super().estimate(estimate) | numbered

    def bars(self, pairs: list[Pairs], essential: list[Keys]) -> list[Bars]:
        block, found = self._block, self._apparent
        if not self._options.cycles:
            block.offsets = block.entries = block.entries[:0].copy()
            del self._apparent
        births = block.halo.keys(found.held.members(found.pivots.dtype), in_place=True)
        apparent_pairs = Pairs(births, found.pivots + block.layout.start)
        del found, births
        if not self._options.cycles:
            del block.halo
        self._pairs = pairs
        return collect_bars(block, apparent_pairs, pairs, essential, self._options)

    def incidences(self, degree: int) -> "Incidences":
        from ..._engines.iteration.incidences import StoredIncidences

        block, found, (births, deaths) = self._block, self._apparent, self._pairs[degree]
        deaths, births = block.layout.deliver(deaths, births)
        pairs = np.stack([births, deaths], axis=1, dtype=np.int64)
        return StoredIncidences(block, pairs, found.held, found.pivots, found.deaths)

    def count_keys(self, values: Array) -> Keys:
        return self._block.layout.count_up_to(self._block.values.read(), values)

    def name_cells(self, dim: int, names: Keys) -> Keys:
        return input_numbers(self._block, names)
