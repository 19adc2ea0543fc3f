"""The rows that a rank's columns hold, under local numbers, and a fixed plan of messages for them."""

from itertools import pairwise

import numpy as np

from .. import _limits
from .._arrays import Array, Keys, pieces
from .._primitives.sets import Bitmap, KeySet
from .layout import Layout

_NO_WORDS = np.empty(0, np.uint64)
_RANKS_A_TURN, _MOST_TURNS = 4, 4


class Halo:
    """A rank's own rows, which the `layout` gives it, and its *ghosts*: the other rows that its entries name.

    Together they are numbered from 0 up to `size`, in the order of their keys, and the own ones from `first`
    up to `stop`. So a bitmap or an array over those local numbers costs what the block costs, and columns
    stay sorted. If there are fewer other rows up to the last entry than there are entries, as on a few ranks,
    all of those are ghosts. The halo is then *whole*: it needs no lists, and a local number is the key.

    Making one is collective, and so is every method but `keys`, `places` and `owners`.
    """

    def __init__(self, layout: Layout, entries: Array) -> None:
        """The entries are keys. Negative ones are ignored."""
        self.layout, self._team, self._dtype = layout, layout.team, entries.dtype
        team, start, count = layout.team, layout.start, len(layout.own)
        reach = max(layout.stop, int(entries.max(initial=-1)) + 1 if team.size > 1 else 0)
        self._is_whole = reach - count <= _limits.DENSE_ROOM * len(entries)
        self.rows = KeySet(entries[:0], 0, reach) if self._is_whole else KeySet(entries, start, layout.stop)
        self.size, self.first = self.rows.count, start if self._is_whole else self.rows.below
        self.stop = self.first + count

        cuts = layout.cuts(self.rows.listed)
        #: The own rows that other ranks list as ghosts, and where each rank's begin.
        self._asked, self._starts = team.collect_by_rank(pieces(self.rows.listed, cuts))
        self._asked -= start - self.first
        #: For each other rank whose halo is whole, where the own rows that it has end.
        reaches = team.allgather_ints(reach if self._is_whole else 0)[:, 0].tolist()
        self._ends = {
            rank: self.first + min(end - start, count)
            for rank, end in enumerate(reaches)
            if end > start and rank != team.rank
        }
        cuts[team.rank + 1 :] += count
        #: Where each owner's rows begin.
        self._cuts: Keys = np.minimum(layout.bounds, reach) if self._is_whole else cuts

    def places(self, keys: Array, in_place: bool = False) -> Array:
        """The local numbers of rows that are here."""
        if not self._is_whole:
            self.rows.to_places(keys := keys if in_place else keys.copy())
        return keys

    def keys(self, places: Array, in_place: bool = False) -> Array:
        """The keys of some local numbers. Negative ones stay."""
        if not self._is_whole:
            self.rows.to_keys(places := places if in_place else places.copy())
        return places

    def owners(self, places: Array) -> Array:
        return np.searchsorted(self._cuts[1:].astype(places.dtype), places, "right").astype(places.dtype)

    def fill(self, array: Array) -> Array:
        """Set the ghosts' elements of an array over the local numbers to those of their owners.

        A row is a ghost on several ranks. So the ranks are served in turns, and few copies exist at once.
        """
        team, asked, places = self._team, pieces(self._asked, self._starts), pieces(array, self._cuts)
        turns = min(team.size // _RANKS_A_TURN + 1, _MOST_TURNS)
        for turn in range(turns):
            sent, received = [array[:0]] * team.size, [array[:0]] * team.size
            for rank in range((turn - team.rank) % turns, team.size, turns):
                sent[rank] = (
                    array[self.first : self._ends[rank]] if rank in self._ends else array[asked[rank]]
                )
                received[rank] = places[rank]
            team.transfer(sent, received)
        return array

    def extended(self, own: Array) -> Array:
        """An array over the own rows, with the ghosts' elements too."""
        array = np.empty(self.size, own.dtype)
        array[self.first : self.stop] = own
        return self.fill(array)

    def spread(self, own: Bitmap) -> Bitmap:
        """A set of own rows, and the ghosts that are in their owners' sets."""
        if self._team.size == 1:
            return own
        return self._with_runs(own, self._runs(own, own.at(self._asked)))

    def numbered(self, own: Bitmap) -> tuple[Bitmap, Array | None]:
        """Number the members of all ranks' sets of own rows from 0, in their order.

        Returns the `spread` set, and the number of each member. If the halo is whole there is no such array,
        since the number of a member is its rank.
        """
        team, first = self._team, Layout.of_counts(self._team, count := own.count()).start
        is_member = own.at(self._asked)
        numbers = own.ranks_of_members(self._asked, is_member)
        numbers += first
        parts = pieces(numbers, is_member.ranks(self._starts))
        parts[team.rank] = np.arange(first, first + count * (not self._is_whole), dtype=self._dtype)
        table = team.collect(parts)
        return self._with_runs(own, self._runs(own, is_member)), None if self._is_whole else table

    def earlier(self, held: Bitmap) -> Bitmap:
        """The rows that the entries of an earlier rank hold. This rank's entries hold those in `held`."""
        team, cuts = self._team, self._cuts.tolist()
        is_sent = [self._is_whole and rank != team.rank for rank in range(team.size)]
        theirs = team.exchange(
            [held.run(*cuts[r : r + 2]) if is_sent[r] else _NO_WORDS for r in range(team.size)]
        )
        seen, runs = Bitmap(self.stop, None, self.first), [_NO_WORDS] * team.size
        for rank, asked in enumerate(pieces(self._asked, self._starts)):
            if rank == team.rank:
                own, seen = seen, seen | held.between(self.first, self.stop)
            elif rank in self._ends:
                runs[rank] = seen.run(self.first, self._ends[rank])
                seen.add_run(self.first, theirs[rank])
            elif len(asked):
                runs[rank] = seen.at(asked).run(0, len(asked))
                seen.add(asked)
        return self._with_runs(own, runs)

    def report(self, members: Bitmap) -> tuple[Array, Keys]:
        """The own rows that are ghosts in other ranks' sets, and where each rank's begin."""
        sides = members.between(0, self.first), members.between(self.stop, self.size)
        ghosts = np.concatenate([some.members(self._dtype) for some in sides])
        cuts = np.searchsorted(ghosts, self._cuts.astype(self._dtype))
        keys, starts = self._team.collect_by_rank(pieces(self.keys(ghosts, in_place=True), cuts))
        return self.places(keys, in_place=True), starts

    def union(self, members: Bitmap) -> Bitmap:
        """The own rows that are in any rank's set."""
        own = members.between(self.first, self.stop)
        own.add(self.report(members)[0])
        return own

    def owned(self, keys: Array) -> Bitmap:
        """The own rows that are among any rank's keys. Those need not be here."""
        own = Bitmap(self.stop, None, self.first)
        own.add(self.places(self.layout.deliver(keys.astype(self._dtype, copy=False))[0]))
        return own

    def _runs(self, own: Bitmap, asked: Bitmap) -> list[Array]:
        """For each rank, the bits of its ghosts. `asked` has the bits of those that are listed."""
        starts = self._starts.tolist()
        runs = [asked.run(a, b) if a < b else _NO_WORDS for a, b in pairwise(starts)]
        for rank, end in self._ends.items():
            runs[rank] = own.run(self.first, end)
        return runs

    def _with_runs(self, own: Bitmap, runs: list[Array]) -> Bitmap:
        """Exchange the runs, and join those that arrive to a set of own rows."""
        result = own.between(0, self.size)
        for start, words in zip(self._cuts.tolist(), self._team.exchange(runs), strict=False):
            if len(words):
                result.add_run(start, words)
        return result
