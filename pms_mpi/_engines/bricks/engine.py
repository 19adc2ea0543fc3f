"""The engine for a complex in bricks: rounds of local reduction and merging, then the iteration."""

from typing import TYPE_CHECKING

import numpy as np

from ..._arrays import Array, Keys, Lazy
from ..._errors import InputError
from ..._options import label
from ..._parallel.layout import Layout
from ..._parallel.sorting import sorted_bars
from ..._results.bars import Bars
from ..contract import Engine, Outcome, Snapshot, Standing, Steps, run_attributes
from ..history import COLUMNS, Figures, History
from ..iteration import saving
from ..iteration.schedule import Schedule
from ..iteration.state import State
from ..loop import Job
from .complex import Bricked
from .merging import Merging
from .remainder import Remainder

if TYPE_CHECKING:
    from ..._cycles.datasets import Traceable


class InBricks(Engine):
    """A round counts as an iteration."""

    def __init__(self, bricks: Bricked, job: Job) -> None:
        if job.manifest and job.options.cycles and not job.manifest.get("logs_pairs"):
            raise InputError(
                f"the checkpoint in {job.options.checkpoint} was made without {label('cycles')}, so it lacks "
                "the pairs that cycles need; resume without that option, or remove the folder and start again"
            )
        self._bricks, self._job, self._team = bricks, job, job.team
        self._workers = job.options.workers(job.team.size)
        self._numbers = Layout.even(job.team, self._workers, bricks.count).own
        self._merging = Merging(bricks, job.team)
        self._state: State[Remainder] | None = None  # of the iteration, once merging has left it something
        self._fingerprint: str | None = None
        self._rounds = 0
        self._pairs: list[Keys] = []  # by degree, those that this rank has logged for cycles

    @property
    def iterations(self) -> int:
        return self._state.iterations if self._state else self._rounds

    def start(self) -> dict[str, Array]:
        """If a stop comes before the input has been compared with the checkpoint, that is left alone."""
        team, checkpoints, manifest, parts = self._team, self._job.checkpoints, self._job.manifest, []
        if checkpoints:
            with team.profile.phase("read"):
                self._fingerprint = self._bricks.identify(self._numbers, team, self._job.stops.must_stop)
            parts = checkpoints.load(self._fingerprint, "homology") if self._fingerprint else []
        for part in parts:
            if "pairs" in part:  # a further part holds only what the iteration saved
                self._merging.restore(part)
                self._bricks.restore(part)
        self._merging.distribute(self._workers)
        if manifest and self._fingerprint:
            self._rounds = manifest["iterations"]
            if manifest["finished"] or manifest["under_way"]:
                saving.restore(self._hand_over(), self._job, parts)
        return parts[0] if parts else {}

    def steps(self) -> Steps:
        bricks, team, is_dealt = self._bricks, self._team, False
        while not self._merging.is_done:
            yield None
            if not is_dealt:
                bricks.deal(self._merging.runs, self._job)
                is_dealt = True
            has_advanced = self._merging.advance(self._job.stops.is_urgent)
            self._rounds += has_advanced
            if bricks.starts_again(team):
                self._merging = Merging(bricks, team)
                self._merging.distribute(self._workers)
                is_dealt = False
            if not self._merging.is_busy:
                bricks.release()
            if has_advanced:
                yield Standing(bricks.count - self._merging.reduced, bricks.count, (), "bricks")
        if team.total(sum(self._merging.columns())):
            for standing in Schedule(self._state or self._hand_over(), self._job.options).steps():
                team.profile.activity.degrees = degrees = range(len(bricks.reported))
                yield standing and standing._replace(degrees=degrees)

    def snapshot(self) -> Snapshot | None:
        if self._fingerprint is None:
            return None
        idle = {"effort": [0] * 4, "finished": [], "under_way": []}
        fields, arrays, further = saving.dump(self._state) if self._state else (idle, {}, [])
        fields |= self._bricks.layout | {"logs_pairs": bool(self._job.options.cycles)}
        arrays |= self._merging.dump() | self._bricks.dump()
        return Snapshot(self._fingerprint, "homology", fields, arrays, further)

    def figures(self) -> Figures:
        pairs, essential, columns = self._counts()
        unsettled, effort = int(columns.sum()), [0, 0]
        if self._state:  # its bars are reported only at the end, so each of its columns may be essential
            unsettled, effort = self._unsettled(self._state), self._state.effort().tolist()
            columns = np.array(self._team.totals(*self._merging.columns()))
        bounds = self._bricks.essential_bounds(essential, columns, is_closed=False)
        return Figures(effort[0], effort[1], pairs, unsettled, int(bounds[:, 1].sum()), 0.0)

    def wind_up(self) -> None:
        if self._state:
            self._state.open_all()

    def conclude(self, history: History | None) -> Outcome:
        team, bricks, merging, state = self._team, self._bricks, self._merging, self._state
        unsettled, effort = 0, [0] * 4
        if state:
            state.complex.report(state.all_pairs(0), merging.found)
            unsettled, effort = self._unsettled(state), state.effort().tolist()
        if merging.is_done and merging.pieces:
            bricks.close(merging.pieces[0], merging.found)
        merging.harvest()
        complete, others = merging.is_done and not unsettled, {}
        if not complete:
            _, essential, columns = self._counts()
            others["estimate/essential_counts"] = bricks.essential_bounds(essential, columns, merging.is_done)
            unsettled = unsettled or int(columns.sum())
        merging.drop_pieces()
        unpaired = merging.unpaired() if complete else {}
        bars = [self._bars(degree, unpaired) for degree in range(bricks.max_dim + 1)]
        if history:
            found = team.total(sum(some.essential for some in bars))
            most = found if complete else others["estimate/essential_counts"][:, 1].sum()
            history.blocks[-1][-1:, COLUMNS.index("essential_estimate")] = most
        attributes = bricks.attributes(team) | run_attributes(complete, "homology", unsettled, effort)
        attributes.update(index_bits=64, bricks=bricks.count, bricks_settled=merging.reduced)
        return Outcome(attributes, bars, others)

    def traceable(self) -> "Traceable":
        from .traced import TracedBricks

        tracing = self._bricks.tracing(self._numbers, self._team)
        return TracedBricks(tracing, self._pairs, self._merging.found.shift, self._team)

    def top_cycle(self, degree: int) -> Lazy | None:
        return self._bricks.top_cycle(degree, self._numbers, self._team)

    def _hand_over(self) -> State[Remainder]:
        """Give the iteration the columns that are left in the piece of all bricks."""
        team, whole = self._team, next(iter(self._merging.pieces), None)
        remainder = Remainder(whole, self._job.options.holders(team.size), team)
        self._state = State(remainder, team, reverse=False)
        self._state.iterations = self._rounds
        return self._state

    def _counts(self) -> tuple[int, Keys, Keys]:
        """The pairs so far; and by degree, the essential bars among them and a bound on unsettled columns."""
        merging, bricks, state = self._merging, self._bricks, self._state
        pairs, columns = merging.found.pairs, np.array(merging.columns())
        if state:
            deaths = state.all_pairs(0).deaths
            pairs += len(deaths) * self._team.is_root
            if merging.pieces:
                columns -= state.complex.by_degree(deaths)
        totals = self._team.allreduce(np.add, np.concatenate([[pairs], merging.essential, columns]))
        essential, columns = totals[1:].reshape(2, -1)
        columns = columns + [bricks.columns(k, bricks.count - merging.reduced) for k in range(len(columns))]
        return int(totals[0]), essential, columns

    def _unsettled(self, state: State[Remainder]) -> int:
        return self._team.total(sum(layer.unsettled for layer in state.layers.values()))

    def _bars(self, degree: int, unpaired: dict[int, Array]) -> Bars:
        """Sort the bars of a degree of the result, with those of the cells that are in no pair."""
        bricks, merging = self._bricks, self._merging
        parts, log, essential = [], [], 0
        for k in bricks.reported[degree : degree + 1]:
            parts, log, essential = merging.bars[k], merging.log[k], merging.essential[k]
        if (cells := unpaired.get(len(bricks.forms) - degree if bricks.is_dual else degree)) is not None:
            records, logged = merging.found.as_essential(cells)
            parts.append(records)
            log.append(logged)
            essential += len(records)
        records = sorted_bars(self._team, parts)
        self._pairs.append(_joined(log))
        return bricks.bars(degree, records, essential)


def _joined(log: list[Keys]) -> Keys:
    """The parts are freed on the way."""
    pairs = np.empty((stop := sum(map(len, log)), 2), np.int64)
    while log:
        pairs[stop - len(log[-1]) : stop] = log[-1]
        stop -= len(log.pop())
    return pairs
