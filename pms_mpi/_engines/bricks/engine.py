"""The reduction of an image or an alpha complex: rounds of bricks and merges, then the iteration."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._arrays import Array, Keys, Lazy
from ..._errors import InputError
from ..._inputs.sources import Source
from ..._options import Options, label
from ..._parallel.layout import Layout
from ..._parallel.team import Team
from ..history import Rows
from ..iteration.schedule import Reduction
from ..iteration.state import State
from ..run import Observer, Run
from ..stops import Stops
from .bar_order import sorted_bars
from .complex import Bricked
from .merging import Merging
from .remainder import Remainder

if TYPE_CHECKING:
    from ..checkpoint import Checkpoints


class InBricks:
    """A round counts as an iteration: a stop is answered, and a checkpoint written, between two of them.

    `run` is collective, as is every step of it. To the iteration, this is the observer.
    """

    def __init__(
        self,
        bricks: Bricked,
        source: Source,
        options: Options,
        team: Team,
        stops: Stops,
        checkpoints: "Checkpoints | None",
        observer: Observer | None,
    ) -> None:
        self._source, self._options, self._team, self._stops = source, options, team, stops
        self._checkpoints, self._observer = checkpoints, observer
        saved = checkpoints and checkpoints.manifest
        if saved and options.cycles and not saved.get("logs_pairs"):
            raise InputError(
                f"the checkpoint in {options.checkpoint} was made without {label('cycles')}, so it lacks the "
                "pairs that cycles need; resume without that option, or remove the folder and start again"
            )
        self._bricks, self._workers = bricks, options.workers(team.size)
        self._merging = Merging(bricks, bricks.count, bricks.new_found(), team)
        self._numbers = Layout.even(team, self._workers, bricks.count).own
        self._history: Rows | None = None
        self._state: State[Remainder] | None = None
        self._fingerprint, self._iterations, self._resumed_at = "", 0, 0

    def run(self) -> Run:
        earlier = self._restore(self._checkpoints) if self._checkpoints else {}
        bricks, merging = self._bricks, self._merging
        merging.deal(self._workers)
        if self._options.history:
            self._history = Rows(self._team, np.zeros(2, np.int64))
            self._record()
            self._history.resume((earlier or {}).get("history"))
        while earlier is not None and not merging.is_done and not self._must_stop():
            merging.advance(self._stops.is_urgent)
            self._iterations += 1
            if bricks.starts_again(self._team):
                self._merging = merging = Merging(bricks, bricks.count, bricks.new_found(), self._team)
                merging.deal(self._workers)
            if not merging.is_busy:
                bricks.release()
            self._record()
            if self._observer:
                self._observer.bricks(self._iterations, merging.settled, merging.count)
        if (
            merging.is_done and self._options.cycles
        ):  # tracing may be cut short, and the state is gone by then
            self._save()
        if merging.is_done and self._team.total(sum(merging.stuck())):
            self._iterate()
        with self._team.profile.phase("collect"):
            run, bars, pairs = self._conclude()
        if self._options.cycles and run.attributes["complete"]:
            from ..cycles import TracedBricks, add_cycles

            tracing = bricks.tracing(self._numbers, self._team)
            traced = TracedBricks(tracing, bars, pairs, merging.found.shift, self._team)
            add_cycles(run, traced, self._source, self._options.cycles, self._team, self._stops)
        return run

    def __call__(self, iteration: int, degrees: Sequence[int], unsettled: int, total: int) -> None:
        self._record()
        self._team.profile.activity.degrees = degrees = range(len(self._bricks.reported))
        if self._observer:
            self._observer(iteration, degrees, unsettled, total)

    def _iterate(self) -> None:
        team, whole = self._team, next(iter(self._merging.pieces), None)
        remainder = Remainder(whole, self._fingerprint, self._options.holders(team.size), team)
        self._state = state = State(remainder, team, reverse=False, clearing=True)
        state.iterations = self._iterations
        with team.profile.phase("reduce"):
            Reduction(
                state, replace(self._options, history=False), self._stops, self._checkpoints, self
            ).run()
            state.open_all()
            team.profile.activity.degrees = ()
            self._iterations = state.iterations

    def _restore(self, checkpoints: "Checkpoints") -> dict[str, Array] | None:
        """Rank 0's arrays, or None if a stop came before the input could be compared with the checkpoint."""
        with self._team.profile.phase("read"):
            fingerprint = self._bricks.identify(self._numbers, self._team, self._stops.must_stop)
        if fingerprint is None:
            return None
        self._fingerprint = fingerprint
        checkpoints.companion = self._dump
        parts = checkpoints.load(self._fingerprint, "homology")
        for part in parts:
            self._merging.restore(part)
            self._bricks.restore(part)
            self._merging.found.pairs += int(part["pairs"])
        if checkpoints.manifest:
            self._iterations = self._resumed_at = checkpoints.manifest["iterations"]
        return parts[0] if parts else {}

    def _dump(self) -> tuple[dict[str, Any], dict[str, Array]]:
        arrays = self._merging.dump() | self._bricks.dump() | {"pairs": np.array(self._merging.found.pairs)}
        if self._history:
            arrays["history"] = np.array(self._history.rows)
        return self._bricks.layout | {"logs_pairs": bool(self._options.cycles)}, arrays

    def _must_stop(self) -> bool:
        stop = self._stops.must_stop(self._iterations)
        if stop or self._stops.checkpoint_due:
            self._save()
        return stop

    def _save(self) -> None:
        if self._checkpoints:
            with self._team.profile.phase("checkpoint"):
                self._checkpoints.store(self._fingerprint, "homology", self._iterations, {}, {})
            self._stops.saved()

    def _standing(self) -> tuple[int, Keys, Keys]:
        """The pairs so far; by degree, the essential bars among them and a bound on unsettled columns."""
        merging, bricks, state = self._merging, self._bricks, self._state
        pairs, stuck = merging.found.pairs, np.array(merging.stuck())
        if state:
            deaths = state.certain_pairs(0).deaths
            pairs += len(deaths) * self._team.is_root
            if merging.pieces:
                stuck -= state.complex.by_degree(deaths)
        totals = self._team.allreduce(np.add, np.concatenate([[pairs], merging.essential, stuck]))
        essential, columns = totals[1:].reshape(2, -1)
        columns = columns + [bricks.columns(k, merging.count - merging.settled) for k in range(len(columns))]
        return int(totals[0]), essential, columns

    def _record(self) -> None:
        if self._history is None:
            return
        pairs, essential, columns = self._standing()
        if self._state:  # its bars are reported only at the end, so each of its columns may be essential
            unsettled = self._unsettled(self._state)
            effort, columns = (
                self._state.effort()[:2],
                self._team.allreduce(np.add, np.array(self._merging.stuck())),
            )
        else:
            unsettled, effort = int(columns.sum()), np.zeros(2, np.int64)
        bounds = self._bricks.essential_bounds(essential, columns, is_closed=False)
        self._history.add(effort, pairs, unsettled, int(bounds[:, 1].sum()), 0.0)

    def _unsettled(self, state: State[Remainder]) -> int:
        return self._team.total(sum(layer.unsettled for layer in state.layers.values()))

    def _conclude(self) -> tuple[Run, list[Array], list[Keys]]:
        """The run; and by degree, the bars of this rank's rows and the pairs that it has logged."""
        team, bricks, merging, state = self._team, self._bricks, self._merging, self._state
        unsettled, effort = 0, [0] * 4
        if state:
            state.complex.report(state.certain_pairs(0), merging.found)
            unsettled, effort = self._unsettled(state), state.effort().tolist()
        if merging.is_done and merging.pieces:
            bricks.close(merging.pieces[0], merging.found)
        merging.harvest()
        complete, others = merging.is_done and not unsettled, {}
        if not complete:
            _, essential, columns = self._standing()
            others["estimate/essential_counts"] = bricks.essential_bounds(essential, columns, merging.is_done)
            unsettled = unsettled or int(columns.sum())
        merging.drop_pieces()
        datasets: dict[str, Array | Lazy] = {}
        unpaired, lasting, bars, pairs = merging.unpaired() if complete else {}, [], [], []
        for degree in range(bricks.max_dim + 1):
            k = bricks.reported[degree] if degree < len(bricks.reported) else None
            parts, log = ([], []) if k is None else (merging.bars[k], merging.log[k])
            lasting.append(0 if k is None else merging.essential[k])
            if (cells := unpaired.get(len(bricks.forms) - degree if bricks.is_dual else degree)) is not None:
                essential, logged = merging.found.as_essential(cells)
                parts.append(essential)
                log.append(logged)
                lasting[-1] += len(essential)
            bars.append(sorted_bars(parts, team))
            pairs.append(_joined(log))
            datasets |= bricks.datasets(degree, bars[-1], team)
        if self._history:
            most = team.total(sum(lasting)) if complete else others["estimate/essential_counts"][:, 1].sum()
            others |= self._history.datasets(last_estimate=int(most))
        attributes = bricks.attributes(team) | {
            "complete": complete,
            "iterations": self._iterations,
            "resumed_at": self._resumed_at,
            "side": "homology",
            "pivots_sent": effort[2],
            "entries_sent": effort[3],
            "unsettled": unsettled,
            "bricks": merging.count,
            "bricks_settled": merging.settled,
        }
        return Run(attributes, datasets, lasting, others), bars, pairs


def _joined(log: list[Keys]) -> Keys:
    """The parts are freed on the way."""
    pairs = np.empty((stop := sum(map(len, log)), 2), np.int64)
    while log:
        pairs[stop - len(log[-1]) : stop] = log[-1]
        stop -= len(log.pop())
    return pairs
