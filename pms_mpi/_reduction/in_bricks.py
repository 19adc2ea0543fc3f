"""The default reduction of an image: rounds of bricks and merges, then the iteration on the rest."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _limits
from .._arrays import Array, Keys, Lazy
from .._complexes.image.bricks import ImageBricks
from .._complexes.remainder import Remainder
from .._errors import InputError
from .._inputs.sources import ImageSource
from .._options import Options, label
from .._parallel.team import Team
from .._settling.bar_order import sorted_bars
from .._settling.merging import Merging, share_of
from .history import Rows
from .pace import Pace
from .run import Observer, Run
from .schedule import Reduction
from .state import State

if TYPE_CHECKING:
    from .checkpoint import Checkpoints


class InBricks:
    """A round counts as an iteration: a stop is answered, and a checkpoint written, between two of them.

    `run` is collective, as is every step of it. To the iteration, this is the observer.
    """

    def __init__(
        self,
        source: ImageSource,
        options: Options,
        team: Team,
        pace: Pace,
        checkpoints: "Checkpoints | None",
        observer: Observer | None,
    ) -> None:
        self._source, self._options, self._team, self._pace = source, options, team, pace
        self._checkpoints, self._observer = checkpoints, observer
        saved = checkpoints and checkpoints.manifest
        if saved and options.cycles and not saved.get("logs_pairs"):
            raise InputError(
                f"the checkpoint in {options.checkpoint} was made without {label('cycles')}, so it lacks the "
                "pairs that cycles need; resume without that option, or remove the folder and start again"
            )
        self._image = image = ImageBricks(source, options, saved["splits"] if saved else None)
        self._merging = Merging(image, image.tiling.count, image.new_found(), team)
        self._workers = options.workers(team.size)
        if source.image.is_packed and (numbers := share_of(image.tiling.count, self._workers, team)):
            image.load(numbers)  # unpacking may take long, and a round cannot be abandoned
        self._history: Rows | None = None
        self._state: State[Remainder] | None = None
        self._fingerprint, self._iterations, self._resumed_at = "", 0, 0

    def run(self) -> Run:
        merging, image = self._merging, self._image
        earlier = self._restore(self._checkpoints) if self._checkpoints else {}
        merging.deal(self._workers)
        if self._options.history:
            self._history = Rows(self._team, np.zeros(2, np.int64))
            self._record()
            self._history.resume((earlier or {}).get("history"))
        while earlier is not None and not merging.is_done and not self._must_stop():
            merging.advance(self._pace.is_urgent)
            self._iterations += 1
            if not merging.is_busy:
                image.release()
            self._record()
            if self._observer:
                self._observer.bricks(self._iterations, merging.settled, merging.count)
        if (
            merging.is_done and self._options.cycles
        ):  # tracing may be cut short, and the state is gone by then
            self._save()
        if merging.is_done and self._team.total(sum(merging.stuck())):
            self._iterate()
        with self._team.ledger.phase("collect"):
            run, bars = self._conclude()
        if self._options.cycles and run.attributes["complete"]:
            self._trace(run, bars, self._options.cycles)
        return run

    def __call__(self, iteration: int, degrees: Sequence[int], unsettled: int, total: int) -> None:
        self._record()
        self._team.ledger.activity.degrees = degrees = range(len(self._image.reported))
        if self._observer:
            self._observer(iteration, degrees, unsettled, total)

    def _iterate(self) -> None:
        team, whole = self._team, next(iter(self._merging.pieces), None)
        remainder = Remainder(whole, self._fingerprint, self._options.holders(team.size), team)
        self._state = state = State(remainder, team, reverse=False, clearing=True)
        state.iterations = self._iterations
        with team.ledger.phase("reduce"):
            Reduction(state, replace(self._options, history=False), self._pace, self._checkpoints, self).run()
            state.open_all()
            team.ledger.activity.degrees = ()
            self._iterations = state.iterations

    def _restore(self, checkpoints: "Checkpoints") -> dict[str, Array] | None:
        """Rank 0's arrays, or None if a stop came before the input could be compared with the checkpoint."""
        if not self._identify():
            return None
        checkpoints.companion = self._dump
        parts = checkpoints.load(self._fingerprint, "homology")
        for part in parts:
            self._merging.restore(part)
            self._merging.found.pairs += int(part["pairs"])
        if checkpoints.manifest:
            self._iterations = self._resumed_at = checkpoints.manifest["iterations"]
        return parts[0] if parts else {}

    def _identify(self) -> bool:
        """One pass over the whole input. A stop cuts it short, unless it needs only one more round."""
        image, team, total = self._image, self._team, 0
        numbers = share_of(image.tiling.count, self._workers, team)
        quota = max(64, _limits.WORK_QUOTA // 4 // image.tiling.samples())
        with team.ledger.phase("read"):
            while True:
                for k in range(min(quota, len(numbers))):
                    total += image.digest(numbers[k:])
                numbers = numbers[quota:]
                if not team.total(len(numbers)):
                    break
                if self._pace.must_stop():
                    return False
        total = sum(team.table(total % 2**63)[:, 0].tolist()) % 2**63
        self._fingerprint = f"{total:016x} {image.sweep.image.shape}"
        return True

    def _dump(self) -> tuple[dict[str, Any], dict[str, Array]]:
        arrays = self._merging.dump() | {"pairs": np.array(self._merging.found.pairs)}
        if self._history:
            arrays["history"] = np.array(self._history.rows)
        return {"splits": self._image.tiling.splits, "logs_pairs": bool(self._options.cycles)}, arrays

    def _must_stop(self) -> bool:
        stop = self._pace.must_stop(self._iterations)
        if stop or self._pace.checkpoint_due:
            self._save()
        return stop

    def _save(self) -> None:
        if self._checkpoints:
            with self._team.ledger.phase("checkpoint"):
                self._checkpoints.store(self._fingerprint, "homology", self._iterations, {}, {})
            self._pace.saved()

    def _standing(self) -> tuple[int, Keys, Keys]:
        """The pairs so far; by degree, the essential bars among them and a bound on unsettled columns."""
        merging, image, state = self._merging, self._image, self._state
        pairs, stuck = merging.found.pairs, np.array(merging.stuck())
        if state:
            deaths = state.certain_pairs(0).deaths
            pairs += len(deaths) * self._team.is_root
            if merging.pieces:
                stuck -= state.complex.by_degree(deaths)
        totals = self._team.fold(np.add, np.concatenate([[pairs], merging.essential, stuck]))
        essential, columns = totals[1:].reshape(2, -1)
        columns = columns + [image.columns(k, merging.count - merging.settled) for k in range(len(columns))]
        return int(totals[0]), essential, columns

    def _record(self) -> None:
        if self._history is None:
            return
        pairs, essential, columns = self._standing()
        if self._state:  # its bars are reported only at the end, so each of its columns may be essential
            unsettled = self._unsettled(self._state)
            effort, columns = (
                self._state.effort()[:2],
                self._team.fold(np.add, np.array(self._merging.stuck())),
            )
        else:
            unsettled, effort = int(columns.sum()), np.zeros(2, np.int64)
        bounds = self._image.essential_bounds(essential, columns, is_closed=False)
        self._history.add(effort, pairs, unsettled, int(bounds[:, 1].sum()), 0.0)

    def _unsettled(self, state: State[Remainder]) -> int:
        return self._team.total(sum(layer.unsettled for layer in state.layers.values()))

    def _trace(self, run: Run, bars: list[Array], count: int) -> None:
        from .._complexes.image.tracing import ImageTracing
        from .cycles import TracedBricks, add_cycles

        team, image, merging, pairs = self._team, self._image, self._merging, []
        for k in image.reported:
            pairs.append(merging.take_log(k))
        tracing = ImageTracing(image, share_of(image.tiling.count, self._workers, team))
        traced = TracedBricks(tracing, bars, pairs, merging.found.shift, team)
        add_cycles(run, traced, self._source, count, team, self._pace)

    def _conclude(self) -> tuple[Run, list[Array]]:
        """The run, and by degree the bars of this rank's rows."""
        team, image, merging, state = self._team, self._image, self._merging, self._state
        unsettled, effort = 0, [0] * 4
        if state:
            state.complex.report(state.certain_pairs(0), merging.found)
            unsettled, effort = self._unsettled(state), state.effort().tolist()
        if merging.is_done and merging.pieces:
            image.close(merging.pieces[0], merging.found)
        merging.harvest()
        complete, others = merging.is_done and not unsettled, {}
        if not complete or self._history:
            _, essential, columns = self._standing()
            bounds = image.essential_bounds(essential, columns * (not complete), merging.is_done)
            if self._history:
                others = self._history.datasets(last_estimate=int(bounds[:, 1].sum()))
            if not complete:
                others["estimate/essential_counts"], unsettled = bounds, unsettled or int(columns.sum())
        merging.drop_pieces()
        bars: dict[str, Array | Lazy] = {}
        lasting, rows = [], []
        for degree in range(image.max_dim + 1):
            k = image.reported[degree] if degree < len(image.reported) else None
            rows.append(sorted_bars([] if k is None else merging.bars[k], team))
            bars |= image.datasets(degree, rows[-1])
            lasting.append(0 if k is None else merging.essential[k])
        last = max(team.joined(np.array([image.sweep.last])).tolist())
        attributes = image.attributes(last) | {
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
        return Run(attributes, bars, lasting, others), rows
