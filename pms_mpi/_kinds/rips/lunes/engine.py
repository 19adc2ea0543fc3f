"""The iteration on a Rips complex whose Phase 0 is done by lunes, in rounds and only as far as is needed."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from .... import _limits
from ...._arrays import Array, Keys, even_cuts, no_keys
from ...._capacity import require_room
from ...._engines.contract import Engine, Outcome, Snapshot, Standing, Steps, run_attributes
from ...._engines.history import Figures, History
from ...._engines.iteration import saving
from ...._engines.iteration.schedule import Schedule
from ...._engines.iteration.state import State
from ...._engines.loop import Job
from ...._results.bars import Bars, new_records, persistent
from ...._results.summaries import UNBOUNDED
from ...._words import counted
from .bands import Band, Bands
from .geometry import FIRST, Geometry, Limit, limit_from, limit_of, limit_text, powers_of
from .kernels import Gradient, Sweep
from .memory import gradient_slots, graph_need
from .morse import ALIVE, NEGATIVE, Coboundaries, MorseComplex
from .search import Finder, Search

if TYPE_CHECKING:
    from ...._cycles.datasets import Traceable

_COLUMNS_A_CLASS = 8  # the iteration is given so many columns at first for each class that is alive


class ByLunes(Engine):
    """For each degree, all births are found. Then it takes columns until none of its classes is alive.

    The deaths of the highest degree are only searched for then, band by band. But above H2 a birth's own lune
    may end it, so one search finds both. So it does in a small input, where a search costs little.
    """

    def __init__(self, geometry: Geometry, max_dim: int, job: Job) -> None:
        self._geometry, self._max_dim, self._job, self._team = geometry, max_dim, job, job.team
        self._workers = job.options.workers(job.team.size)
        self._bands, self._morse = Bands(geometry, self._workers), MorseComplex(max_dim, job.team)
        self._known = 0  # all critical cells are known up to this dimension,
        self._swept = FIRST  # and those of the next one up to this edge
        self._search: Search | None = None  # while one is under way
        self._state: State[Coboundaries] | None = None  # while the iteration is under way
        self._effort, self._iterations = np.zeros(4, np.int64), 0
        self._finished = 0  # degrees

    @property
    def iterations(self) -> int:
        return self._state.iterations if self._state else self._iterations

    def start(self) -> dict[str, Array]:
        checkpoints, manifest = self._job.checkpoints, self._job.manifest
        if not checkpoints or not manifest:
            return {}
        with self._job.stops.abandonable():
            parts, saved = checkpoints.load(self._fingerprint, "cohomology"), manifest["lunes"]
            self._morse.restore(parts[0] if self._team.is_root else {}, saved["begun"])
            self._morse.reduced, self._finished = saved["reduced"], saved["finished"]
            self._effort, self._iterations = np.array(saved["effort"]), manifest["iterations"]
            self._known, self._swept = saved["known"], limit_from(saved["swept"])
            if saved["search"]:
                self._search = Search.restore(saved["search"], parts)
            if saved["stop"]:
                saving.restore(self._hand_over(saved["stop"]), self._job, parts)
        return parts[0] if parts else {}

    def steps(self) -> Steps:
        morse, profile = self._morse, self._team.profile
        for degree in range(self._finished, self._max_dim + 1):
            profile.activity.degrees = [degree] if degree else []
            if self._known < max(degree, 1):
                yield from self._find_births()
            if not degree:
                with profile.phase("forest"):
                    morse.pair_vertices(self._geometry.ages)
            else:
                if len(morse.deaths) == degree:
                    morse.begin_degree()
                yield from self._find_deaths(degree)
            self._finished += 1

    def snapshot(self) -> Snapshot:
        fields, arrays, further = saving.dump(self._state) if self._state else ({}, {}, [])
        search, found = self._search.dump() if self._search else (None, {})
        fields["lunes"] = {
            "begun": len(self._morse.deaths),
            "finished": self._finished,
            "reduced": self._morse.reduced,
            "stop": self._state.complex.stop if self._state else 0,
            "effort": self._effort.tolist(),
            "known": self._known,
            "swept": limit_text(self._swept),
            "search": search,
        }
        arrays |= found | (self._morse.dump() if self._team.is_root else {})
        return Snapshot(self._fingerprint, "cohomology", fields, arrays, further)

    def figures(self) -> Figures:
        """They count the critical cells that have been found so far."""
        deaths, unsettled, effort = self._take_stock()
        pairs = [int(np.count_nonzero(some >= 0)) for some in deaths]
        rows = self._geometry.count + sum(len(self._morse.cells[dim + 1]) for dim in range(self._max_dim))
        unpaired = rows - sum(pairs) - sum(pairs[: self._max_dim])
        return Figures(effort[0], effort[1], sum(pairs), unsettled, unpaired, 0.0)

    def wind_up(self) -> None:
        """The bars that are known need no further work."""

    def conclude(self, history: History | None) -> Outcome:
        deaths, unsettled, effort = self._take_stock()
        degrees, others = range(self._max_dim + 1), {}
        if self._finished <= self._max_dim:
            alive = [int(np.count_nonzero(some == ALIVE)) for some in deaths] or [self._geometry.count]
            alive += [len(self._morse.cells[degree]) for degree in degrees[len(alive) : self._known + 1]]
            counts = [(count * (degree < self._finished), count) for degree, count in enumerate(alive)]
            if unopened := degrees[len(counts) :]:
                others["estimate/unopened"] = np.array(unopened)
            others["estimate/essential_counts"] = np.array(counts + [(0, UNBOUNDED)] * len(unopened))
        attributes = run_attributes(not others, "cohomology", unsettled, effort)
        attributes.update(index_bits=64, top_dim=self._max_dim + 1, last_value=self._geometry.last_value)
        bars = [
            self._bars(degree, deaths[degree] if degree < len(deaths) else no_keys()) for degree in degrees
        ]
        return Outcome(attributes, bars, others)

    def traceable(self) -> "Traceable":
        from .tracing import LuneTracing

        return LuneTracing(self._geometry, self._morse, self._gradient, self._team)

    def _find_births(self) -> Steps:
        """Find all critical cells of the next dimensions."""
        search = self._search or self._plan_births()
        if search.dims[-1] == 1:
            yield from self._share(search, self._empty_lunes)
        else:
            self._require_room(search.band, None)
            yield from self._share(search, self._sweep(search.dims).run)
        self._known, self._swept = search.dims[-1], FIRST

    def _plan_births(self) -> Search:
        """Before a long search for higher births, H0 and H1 are finished, so that a stop has their bars."""
        bands, top, end = self._bands, self._max_dim, self._geometry.end
        top += top > 2 or bands.is_small
        if not self._known and (top < 2 or bands.is_long()):
            return Search(bands.by_vertices(FIRST, end), range(1, 2))
        dims = range(self._known + 1, top + 1)
        return Search(bands.cut(self._swept if len(dims) == 1 else FIRST, end), dims)

    def _find_deaths(self, degree: int) -> Steps:
        morse, sweep, pauses = self._morse, None, 0
        while len(alive := morse.alive()):
            oldest, count = limit_of(morse.cells[degree][alive[0]]), len(morse.cells[degree + 1])
            if not self._state and morse.reduced < count:  # a column before the oldest class ends none
                morse.reduced = max(morse.reduced, morse.place_of(degree + 1, oldest))
            if morse.reduced < count:
                more = max(_limits.FEW_COLUMNS, _COLUMNS_A_CLASS * len(alive), morse.reduced)
                yield from self._iterate(self._state or self._hand_over(min(count, morse.reduced + more)))
                continue
            # The next degree needs the earlier cells too, as its births.
            low = max(oldest, self._swept) if degree == self._max_dim else self._swept
            if self._known > degree or low >= self._geometry.end:
                return
            births = powers_of(morse.cells[degree])[alive[alive >= morse.place_of(degree, low)]]
            search = self._search or Search(
                self._bands.next_round(low, births), range(degree + 1, degree + 2)
            )
            sweep = sweep or self._sweep(search.dims)
            self._require_room(search.band, degree)
            if self._team.size == search.band.tasks == 1:
                yield from self._advance(search, sweep, self._bands.quota(len(alive), pauses))
                pauses += self._swept < search.band.cuts[-1]
            else:
                yield from self._share(search, sweep.run)
                self._swept = search.band.cuts[-1]

    def _share(self, search: Search, find: Finder) -> Steps:
        """Add the critical cells of a band, which all workers search for."""
        self._search, band = search, search.band
        for left in search.rounds(find, self._geometry.count, self._job):
            self._iterations += left is not None
            yield None if left is None else self._standing(left, band.tasks, band.cuts[-1])
        with self._team.profile.phase("order"):
            for dim in search.dims:
                self._morse.add(dim, search.cells(dim), is_anew=band.cuts[0] == FIRST)
        self._search = None

    def _advance(self, search: Search, sweep: Sweep, quota: int) -> Steps:
        """A process that is alone can pause within a band, once it has so many cells. They may be enough."""
        yield None
        with self._job.stops.abandonable(), self._team.profile.phase("phase0"):
            found, reached = sweep.advance(search.band.cuts[0], search.band.cuts[1], quota)
        self._morse.add(search.dims[0], found[search.dims[0]], is_anew=False)
        self._swept, self._search, self._iterations = reached, None, self._iterations + 1
        yield self._standing(0, 1, reached)

    def _standing(self, left: int, tasks: int, reached: Limit) -> Standing:
        degree, words = self._finished, f"{tasks - left:,} of {counted(tasks, 'part')} searched for births"
        if len(self._morse.deaths) > degree:
            words = f"{len(self._morse.alive()):,} alive, searched up to length {self._length(reached):.3g}"
            words += f" in {tasks - left:,} of {tasks:,} parts" * (left > 0)
        return Standing(left, tasks, [degree] if degree else [], "phase0", words)

    def _length(self, limit: Limit) -> float:
        return float(self._geometry.lengths(np.array([max(limit[0], 0.0)]))[0])

    def _empty_lunes(self, first: int, stop: int, low: Limit, high: Limit) -> dict[int, Keys]:
        """The critical edges need no graph. The band starts with the first edge."""
        return {1: self._geometry.space.empty_lunes(first, stop, high[0])}

    def _sweep(self, dims: range) -> Sweep:
        return Sweep(self._geometry.space, dims[0], dims[-1], self._bands.most_edges, _limits.DENSE_VERTICES)

    def _require_room(self, band: Band, degree: int | None) -> None:
        """Only now may it turn out that the graph of a large input is needed whole."""
        count, cause = self._geometry.count, ""
        if band.blocks == 1 and count > _limits.DENSE_VERTICES:
            if degree is not None:
                cause = (
                    f"A class of H{degree} is still alive at the length {self._length(band.cuts[0]):.3g}. "
                )
            require_room(graph_need(count, self._workers, cause), self._team)

    def _iterate(self, state: State[Coboundaries]) -> Steps:
        """The iteration knows the matrix as its degree 0."""
        for standing in Schedule(state, self._job.options).steps():
            self._team.profile.activity.degrees = [self._finished]
            yield standing and standing._replace(degrees=[self._finished])
        self._morse.deaths, _, self._effort[:] = self._take_stock()
        self._morse.reduced = state.complex.stop
        self._iterations, self._state = state.iterations, None

    def _hand_over(self, stop: int) -> State[Coboundaries]:
        """Give the iteration the columns of the last degree up to one."""
        team, holders = self._team, self._job.options.holders(self._team.size)
        matrix = Coboundaries(self._morse, stop, self._gradient, self._workers, holders, team)
        self._state = State(matrix, team, False, abandonable=self._job.stops.abandonable)
        self._state.iterations = self._iterations
        return self._state

    def _take_stock(self) -> tuple[list[Keys], int, list[int]]:
        """The deaths that are certain by now, the iteration's unsettled columns, and the effort so far.

        The Morse complex is left as it is, since a resumed run must make the same matrix from it.
        """
        if not (state := self._state):
            return self._morse.deaths, 0, self._effort.tolist()
        deaths = [*self._morse.deaths[:-1], state.complex.deaths_with(state.all_pairs(0))]
        unsettled = self._team.total(sum(layer.unsettled for layer in state.layers.values()))
        return deaths, unsettled, (self._effort + state.effort()).tolist()

    def _bars(self, degree: int, deaths: Keys) -> Bars:
        """Those of this rank's share of the rows. Their records name cells by their places in `cells`."""
        geometry, morse = self._geometry, self._morse
        start, stop = even_cuts(len(deaths), self._team.size)[self._team.rank :][:2]
        births = start + (deaths[start:stop] > (NEGATIVE if degree < self._finished else ALIVE)).nonzero()[0]
        records = new_records(births, deaths := deaths[births])
        records["value"], born = geometry.describe(morse.cells.get(degree), births)
        records["death_value"], died = geometry.describe(morse.cells[degree + 1], deaths)
        kept = persistent(records, self._job.options.min_persistence or 0.0)
        cells = {"birth_cell": born.take(kept, axis=0), "death_cell": died.take(kept, axis=0)}
        return Bars(records.take(kept), int(np.count_nonzero(deaths == ALIVE)), cells)

    @cached_property
    def _gradient(self) -> Gradient:
        slots = gradient_slots(self._geometry.count, self._geometry.edges, self._max_dim, self._workers)
        return Gradient(self._geometry.space, self._max_dim, slots)

    @cached_property
    def _fingerprint(self) -> str:
        return self._geometry.fingerprint()
