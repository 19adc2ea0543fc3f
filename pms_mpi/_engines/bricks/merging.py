"""Reducing a complex brick by brick, and merging neighbouring pieces: within a rank, then across ranks."""

from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import pairwise

import numpy as np

from ... import _limits
from ..._arrays import Array, pieces
from ..._parallel.layout import Layout
from ..._parallel.team import Team
from ..._primitives.polling import Stop, Stoppable
from .complex import Bricked
from .local import reduce_locally
from .piece import Piece

_JOINS = 3  # between two local reductions on a rank: in a volume, eight pieces make a box of twice the side
_HARVEST_BYTES = 5 * 2**20  # the most bars to gather in one array: from 4 MiB on, NumPy asks for huge pages


class Merging:
    """Works in rounds, after each of which all ranks know how far the whole has got.

    Bricks whose numbers differ only in their last bits should be neighbours: those are merged first.
    Any pieces that do not overlap are a valid state, so one can be taken up on any number of ranks.
    """

    def __init__(self, bricks: Bricked, team: Team) -> None:
        self._bricks, self.count, self.found, self._team = bricks, bricks.count, bricks.new_found(), team
        self.bars: list[list[Array]] = [[] for _ in bricks.forms]  # this rank's, by degree
        self.log: list[list[Array]] = [[] for _ in bricks.forms]  # likewise all pairs, if cycles need them
        self.essential = [0] * len(bricks.forms)  # how many of those never die
        self._held = 0  # their bytes
        self._resting: list[Piece] = []  # these wait for other ranks' pieces
        self._stack: list[Piece] = []  # the pieces of the run that is under way
        self._runs: deque[range] = deque()  # the bricks that this rank has yet to reduce
        self._large = self.count  # a piece of so many bricks is reduced at once, to bound the memory
        self.reduced, self.is_busy, self.is_done = 0, True, False
        self._progress: list[int] = []  # totals over the ranks, of which any finished step changes one

    @property
    def pieces(self) -> list[Piece]:
        return self._resting + self._stack

    @property
    def runs(self) -> list[range]:
        return list(self._runs)

    def restore(self, arrays: dict[str, Array]) -> None:
        """Take over what `dump` gave on some rank."""
        self.found.pairs += int(arrays["pairs"])
        for name, array in arrays.items():
            if name.startswith("pieces/"):
                self._resting.append(Piece.unpacked(array, self._bricks.forms))
            elif name.startswith("bars/"):
                self._keep(int(name.split("/")[1]), array, int(np.sum(array["death_value"] == np.inf)))
            elif name.startswith("unpaired/"):
                self.found.add_unpaired(int(name.split("/")[1]), array)
            elif name.startswith("log/") and self.found.logged:
                self.log[int(name.split("/")[1])].append(array)

    def dump(self) -> dict[str, Array]:
        arrays = {f"pieces/{piece.first}": piece.packed() for piece in self.pieces}
        arrays["pairs"] = np.array(self.found.pairs)
        for name, degrees in (("bars", self.bars), ("log", self.log)):
            for degree, parts in enumerate(degrees):
                arrays |= {f"{name}/{degree}/{k}": part for k, part in enumerate(parts)}
        for dim in self._tracked():
            arrays[f"unpaired/{dim}"] = cells = self.found.take_unpaired(dim)
            self.found.add_unpaired(dim, cells)
        return arrays

    def distribute(self, workers: int) -> None:
        """Collective. Share out the bricks that no piece covers."""
        edges = [0, *(edge for place in self._places() for edge in place[:2]), self.count]
        gaps = [range(start, stop) for start, stop in zip(edges[::2], edges[1::2], strict=True)]
        mine, passed = Layout.even(self._team, workers, sum(map(len, gaps))).own, 0
        self._large = len(mine) // 8
        for gap in gaps:
            if run := gap[max(0, mine.start - passed) : max(0, mine.stop - passed)]:
                self._runs.append(run)
            passed += len(gap)
        self._agree_on_progress()

    def advance(self, is_urgent: Callable[[], bool]) -> bool:
        """Collective. One round: a quota of work on each rank's bricks, or else one merge across ranks.

        Returns False if a stop cut it short before any rank had got further.
        """
        before = self._progress
        if self.is_busy:
            enough = self.found.work + _limits.WORK_QUOTA
            with self._team.profile.phase("bricks"):
                with suppress(Stop):
                    while self._runs:
                        self._step(is_urgent)
                        self.found.tidy()
                        if self.found.nbytes >= min(_HARVEST_BYTES, self._held // 4 + _HARVEST_BYTES // 16):
                            self.harvest()
                        if self.found.work >= enough or is_urgent():
                            break
                self.harvest()
        else:
            with self._team.profile.phase("merge"):
                with suppress(Stop):
                    self._merge_across(is_urgent)
                self.harvest()
        self._agree_on_progress()
        return self._progress != before

    def harvest(self) -> None:
        """Move the bars and the logged pairs that the kernels have found into arrays."""
        for taken in self.found.take():
            self._keep(*taken)
        for degree, parts in enumerate(self.log if self.found.logged else ()):
            if len(pairs := self.found.take_log(degree)):
                parts.append(pairs)

    def unpaired(self) -> dict[int, Array]:
        """Collective. Once all pairs are reported: by tracked dimension, some cells that are in none."""
        team, found, left = self._team, self.found, {}
        for dim in self._tracked():
            cells = found.take_unpaired(dim)
            ranks = cells["name"] % 1_000_003 % team.size
            cuts = np.cumsum([0, *np.bincount(ranks, minlength=team.size)])
            found.add_unpaired(dim, team.collect(pieces(cells[np.argsort(ranks, kind="stable")], cuts)))
            left[dim] = found.take_unpaired(dim)
        return left

    def columns(self) -> list[int]:
        """This rank's unsettled columns, by degree."""
        return [sum(piece.degrees[k].count for piece in self.pieces) for k in range(len(self.bars))]

    def drop_pieces(self) -> None:
        self._resting, self._stack = [], []

    def _keep(self, degree: int, bars: Array, essential: int) -> None:
        self.bars[degree].append(bars)
        self.essential[degree] += essential
        self._held += bars.nbytes

    def _tracked(self) -> list[int]:
        return [dim for dim in range(len(self.bars) + 1) if self.found.tracked >> dim & 1]

    def _step(self, is_urgent: Callable[[], bool]) -> None:
        run, stack = self._runs[0], self._stack
        due = None
        if len(stack) > 1 and (not run or _level(stack[-1].first) < _level(run.start)):
            stack[-2].absorb(stack.pop())
            is_large = stack[-1].stop - stack[-1].first >= self._large
            if stack[-1].joins >= _JOINS or is_large or (not run and len(stack) == 1):
                due = stack[-1]
        else:
            with Stoppable(is_urgent):
                self._bricks.prepare(run)
            with Stoppable(is_urgent if self._bricks.can_abandon_bricks else None):
                stack.append(self._bricks.reduce_brick(run, self.found))
            self._runs[0] = run[1:]
        if not self._runs[0] and len(stack) == 1:
            self._runs.popleft()
            self._resting.append(stack.pop())
        if due:
            reduce_locally(due, self.found, _limits.LOCAL_WORK, is_urgent)

    def _merge_across(self, is_urgent: Callable[[], bool]) -> None:
        """The later piece of each chosen couple goes to the rank of the earlier one."""
        team, mine = self._team, {piece.first: piece for piece in self._resting}
        parts, receiver, following = [np.empty(0, np.uint8)] * team.size, None, None
        for (first, _, holder), (second, _, sender) in _couples(self._places()):
            if holder == team.rank:
                receiver = mine[first]
            if sender == team.rank == holder:
                following = mine.pop(second)
            elif sender == team.rank:
                parts[holder] = mine.pop(second).packed()
        self._resting = list(mine.values())
        packed = team.collect(parts)
        del parts
        if receiver is not None:
            following = following or Piece.unpacked(packed, self._bricks.forms)
            del packed
            receiver.absorb(following)
        elif self._resting and self._resting[0].stop - self._resting[0].first == self.count:
            receiver = self._resting[0]  # a stop has cut the last merge short
        if receiver is not None:
            reduce_locally(receiver, self.found, _limits.LOCAL_WORK, is_urgent)

    def _places(self) -> list[list[int]]:
        """All ranks' pieces in their order: rows of the first brick, the stop and the rank."""
        rows = [(piece.first, piece.stop, self._team.rank) for piece in self.pieces]
        return sorted(self._team.joined(np.array(rows, np.int64).reshape(-1, 3)).tolist())

    def _agree_on_progress(self) -> None:
        covered = sum(piece.stop - piece.first for piece in self.pieces)
        joins = sum(piece.joins for piece in self.pieces)
        self._progress = self._team.totals(
            covered, len(self._runs), len(self.pieces), joins, self.found.pairs
        )
        self.reduced, runs, pieces, joins, _ = self._progress
        self.is_busy, self.is_done = runs > 0, not runs and pieces == 1 and not joins


def _level(number: int) -> int:
    """The size of the two blocks that meet at a brick."""
    return number & -number


def _couples(places: list[list[int]]) -> list[tuple[Sequence[int], Sequence[int]]]:
    """Neighbouring pieces to merge, the smallest first. A piece is in one couple, and a rank merges one."""
    chosen: list[tuple[Sequence[int], Sequence[int]]] = []
    taken: set[int] = set()
    busy: set[int] = set()
    for left, right in sorted(
        pairwise(places), key=lambda both: ((both[1][1] - both[0][0]).bit_length(), _level(both[1][0]))
    ):
        if not {left[0], right[0]} & taken and left[2] not in busy:
            chosen.append((left, right))
            taken |= {left[0], right[0]}
            busy.add(left[2])
    return chosen
