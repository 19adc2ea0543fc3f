"""Bringing each brick its cells, its halo and the values of their vertices. All of this is collective."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ... import _limits
from ..._arrays import Array, Keys, offsets_of, pieces
from ..._parallel import order
from ..._parallel.layout import Layout
from ..._parallel.team import Team
from ..._primitives.sets import KeySet
from . import neighbours


class Brick(NamedTuple):
    """A brick's own top cells, and as its halo those of other bricks that share a vertex with them."""

    vertices: Array  # ascending
    values: Array
    own: list[Array]  # for each block of the mesh, rows of vertices
    halo: list[Array]  # likewise, with the row's brick as a further column; they ascend by that

    def in_order(self, number: int) -> tuple[list[tuple[Array, Array]], Array, Array]:
        """Each block's rows and their bricks, in the order in which all bricks see them; vertices; values.

        The vertices now ascend by value, and the rows hold places among them.
        """
        values, vertices = order.in_order(self.values, self.vertices)
        known, ranks = KeySet(self.vertices), np.empty(len(vertices), np.int32)
        ranks[known.places(vertices)] = np.arange(len(vertices))
        blocks = []
        for own, halo in zip(self.own, self.halo, strict=True):
            before = np.searchsorted(halo[:, -1], number)
            rows = np.concatenate([halo[:before, :-1], own, halo[before:, :-1]])
            homes = np.insert(halo[:, -1].astype(np.int16), before, np.full(len(own), number))
            known.to_places(rows)
            blocks.append((neighbours.relabelled(rows, ranks), homes))
        return blocks, vertices, values


class Dealer:
    """Has the cells of the bricks that `shares` gives to this rank. The vertices have the `layout`."""

    def __init__(
        self, blocks: list[Array], homes: list[Array], count: int, workers: int, layout: Layout
    ) -> None:
        """The two lists are emptied. Neighbouring bricks are joined while their halos would be too large."""
        self._layout, team = layout, layout.team
        while True:
            self.shares = Layout.even(team, workers, count)
            self._own = [self._by_brick(homes.pop(0), blocks.pop(0)) for _ in range(len(blocks))]
            self._holders = self._list_holders()
            if not (joins := self._joins()):
                break
            count >>= joins
            for some in self._own:
                blocks.append(np.concatenate(some))
                sizes = [*map(len, some[1:])]
                homes.append(np.repeat(np.array(self.shares.own, np.int32) >> joins, sizes))

    def unused(self) -> Array:
        """Those of this rank's vertices that lie in no cell."""
        is_used = np.zeros(len(self._layout.own), bool)
        is_used[self._holders[:, 0] - self._layout.start] = True
        return (self._layout.start + np.flatnonzero(~is_used)).astype(np.int32)

    def bricks(self, values: Array, lone: Array) -> dict[int, Brick]:
        """This rank's bricks by number. Some `lone` vertices are dealt out too, as a last block."""
        shares, halos = self.shares, self._halos()
        homes = (lone.astype(np.int64) * shares.count // max(1, self._layout.count)).astype(np.int32)
        self._own.append(self._by_brick(homes, lone[:, None]))
        halos.append([np.empty((0, 2), np.int32)] * (1 + len(shares.own)))
        own, halo = (list(zip(*some, strict=True))[1:] for some in (self._own, halos))
        vertices = [
            KeySet(_flat([*mine, *(rows[:, :-1] for rows in others)])).listed
            for mine, others in zip(own, halo, strict=True)
        ]
        found = pieces(self._layout.look_up(values, _flat(vertices)), offsets_of(_sizes(vertices)))
        return {n: Brick(vertices[k], found[k], [*own[k]], [*halo[k]]) for k, n in enumerate(shares.own)}

    def _by_brick(self, homes: Array, rows: Array) -> list[Array]:
        """Send rows to their bricks. Returns an empty array, and then the rows of each of this rank's."""
        homes, rows = self.shares.deliver(homes, rows)
        bounds = np.arange(self.shares.start, self.shares.stop + 1)
        return [rows[:0].copy(), *(pieces(*order.by_range(homes, bounds, rows)) if len(bounds) > 1 else ())]

    def _list_holders(self) -> Array:
        """For this rank's vertices, in order: rows of a vertex, a brick with it, and its cells there."""
        found = [np.empty((0, 3), np.int32)]
        for k, number in enumerate(self.shares.own, 1):
            corners = _flat(some[k] for some in self._own)
            vertices = KeySet(corners)
            vertices.to_places(corners)
            columns = vertices.listed, np.full(vertices.count, number), np.bincount(corners)
            found.append(np.stack(columns, axis=1, dtype=np.int32))
        holders = self._layout.deliver_rows(np.concatenate(found))
        return holders[np.argsort(holders[:, 0], kind="stable")]

    def _joins(self) -> int:
        """How often neighbouring bricks must be joined. A graph without small cuts may end as one."""
        vertices, bricks, cells = self._holders.T
        team, is_same = self._layout.team, vertices[1:] == vertices[:-1]
        degrees = np.bincount(vertices - self._layout.start, cells)[vertices[1:] - self._layout.start]
        allowed, joins = _limits.HALO_SHARE * team.total(int(cells.sum())) + _limits.SPARE_ENTRIES, 0
        while (
            team.total(int(degrees[is_same & (bricks[1:] >> joins != bricks[:-1] >> joins)].sum())) > allowed
        ):
            joins += 1
        return joins

    def _halos(self) -> list[list[Array]]:
        """For each block, as `_by_brick` gives them, the rows that have a vertex of another brick."""
        sent: list[list[tuple[Array, Array]]] = [
            [(np.empty(0, np.int32), np.empty((0, some[0].shape[1] + 1), np.int32))] for some in self._own
        ]
        for k, shared in enumerate(self._by_brick(*self._sharers())[1:], 1):
            vertices = KeySet(
                shared[:, 0]
            )  # they ascend. The place -1 of any other becomes 0, with no bricks
            offsets = offsets_of(np.bincount(vertices.places(shared[:, 0]) + 1, minlength=1))
            for some, parts in zip(self._own, sent, strict=True):
                numbers, takers = neighbours.halo(vertices.places(some[k]) + 1, offsets, shared[:, 1].copy())
                rows = np.full((len(numbers), some[k].shape[1] + 1), self.shares.own[k - 1], np.int32)
                rows[:, :-1] = some[k].take(numbers, axis=0)
                parts.append((takers, rows))
        return [self._by_brick(*map(np.concatenate, zip(*sent.pop(0), strict=True))) for _ in self._own]

    def _sharers(self) -> tuple[Array, Array]:
        """For any two bricks that hold a vertex of this rank: the one, and the vertex with the other."""
        vertices, bricks, _ = self._holders.T
        sizes = np.bincount(vertices - self._layout.start)
        firsts, counts = (some[vertices - self._layout.start] for some in (offsets_of(sizes), sizes - 1))
        ones = np.repeat(np.arange(len(vertices)), counts)
        others = firsts[ones] + np.arange(len(ones)) - offsets_of(counts)[ones]
        others += others >= ones
        return bricks[ones], np.column_stack([vertices[ones], bricks[others]])


def fetched(bricks: dict[int, Brick], wanted: list[int], widths: list[int], team: Team) -> dict[int, Brick]:
    """The `wanted` bricks, from whichever ranks have them. The blocks' rows have these `widths`."""
    asked, starts = team.allgather(np.array([number for number in wanted if number not in bricks], np.int64))
    kept = {number: bricks[number] for number in wanted if number in bricks}
    if not len(asked):
        return kept
    given = [[number for number in some.tolist() if number in bricks] for some in pieces(asked, starts)]
    numbers = team.collect([np.array(some, np.int64) for some in given]).tolist()
    empty = [
        np.empty(0, np.int32),
        np.empty(0),
        *(np.empty((0, w + k), np.int32) for k in (0, 1) for w in widths),
    ]
    flat = {n: [brick.vertices, brick.values, *brick.own, *brick.halo] for n, brick in bricks.items()}
    fields = []
    for k, none in enumerate(empty):
        sizes = team.collect([_sizes([flat[n][k] for n in some]) for some in given])
        joined = team.collect([np.concatenate([none, *(flat[n][k] for n in some)]) for some in given])
        fields.append(pieces(joined, offsets_of(sizes)))
    for number, vertices, values, *rows in zip(numbers, *fields, strict=True):
        kept[number] = Brick(vertices, values, rows[: len(widths)], rows[len(widths) :])
    return kept


def _flat(arrays: Iterable[Array]) -> Array:
    return np.concatenate([np.empty(0, np.int32), *(array.reshape(-1) for array in arrays)])


def _sizes(arrays: list[Array]) -> Keys:
    return np.array([*map(len, arrays)], np.int64)
