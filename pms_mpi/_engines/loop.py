"""The loop that drives either engine. It owns the stops, the checkpoints, the history and the progress."""

from collections.abc import Callable
from contextlib import closing, suppress
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._arrays import Array, Keys
from .._options import Options
from .._parallel.team import Abandoned, Team
from .contract import Engine, Outcome, Standing
from .history import History
from .stops import Stops

if TYPE_CHECKING:
    from .checkpoint import Checkpoints

#: Gives the datasets that describe the vertices of some cells of cycles.
Vertices = Callable[[Keys], dict[str, Array]]


class Observer:
    """Is told of the progress. This one ignores it."""

    def begin(self, description: str) -> None:
        """The input fits in memory and is about to be read. The description says what it was taken for."""

    def advance(self, iteration: int, standing: Standing) -> None:
        """An iteration has ended."""


class Job(NamedTuple):
    """What surrounds the reduction of one input."""

    options: Options
    team: Team
    stops: Stops
    checkpoints: "Checkpoints | None"
    observer: Observer

    @property
    def manifest(self) -> dict[str, Any] | None:
        """That of the current checkpoint, if there is one."""
        return self.checkpoints.manifest if self.checkpoints else None


def run(engine: Engine, job: Job, vertices: Vertices) -> Outcome:
    """Collective. Reduce to the end or to a stop. Raises Abandoned if that cuts `engine.start` short."""
    options, team, stops = job.options, job.team, job.stops
    history = History(team) if options.history else None
    with team.profile.phase("reduce"):
        restored, resumed_at = engine.start(), engine.iterations
        if history:
            history.begin(engine.figures(), restored.get("history"))
        with suppress(Abandoned), closing(engine.steps()) as steps:
            for standing in steps:
                if standing:
                    if history:
                        history.record(engine.figures())
                    job.observer.advance(engine.iterations, standing)
                elif stops.must_stop(engine.iterations):
                    break
                elif stops.checkpoint_due:
                    _save(engine, job, history)
    if stops.stopped_by:
        _save(engine, job, history)
    with team.profile.phase("collect"):
        engine.wind_up()
        if stops.is_interrupted or options.cycles:  # a stop may have come just now, or may come in tracing
            _save(engine, job, history)
        team.profile.activity.degrees = ()
        outcome = engine.conclude(history)
    outcome.attributes.update(iterations=engine.iterations, resumed_at=resumed_at)
    outcome.others.update(history.datasets() if history else {})
    if options.cycles and outcome.attributes["complete"]:
        _add_cycles(outcome, engine, job, vertices)
    if job.checkpoints and outcome.attributes["complete"]:
        job.checkpoints.supersede()
    return outcome


def _save(engine: Engine, job: Job, history: History | None) -> None:
    if not job.checkpoints:
        return
    with job.team.profile.phase("checkpoint"):
        if not job.checkpoints.holds(engine.iterations) and (snapshot := engine.snapshot()):
            snapshot.arrays.update({"history": np.concatenate(history.blocks)} if history else {})
            job.checkpoints.save(snapshot, engine.iterations)
    job.stops.saved()


def _add_cycles(outcome: Outcome, engine: Engine, job: Job, vertices: Vertices) -> None:
    """If a stop comes first, the outcome becomes a partial one, so that the run will be resumed."""
    from .._cycles.datasets import cycle_datasets

    team = job.team
    with team.profile.phase("cycles"), suppress(Abandoned):
        with job.stops.abandonable():
            bars, datasets = cycle_datasets(
                engine.traceable(), engine.top_cycle, outcome.bars, job.options, vertices, team
            )
        outcome.bars[:] = bars
        outcome.others.update(datasets)
        return
    outcome.attributes.update(complete=False, lacks_only_cycles=True)
    essential = team.totals(*(bars.essential for bars in outcome.bars))
    outcome.others["estimate/essential_counts"] = np.column_stack([essential, essential])
