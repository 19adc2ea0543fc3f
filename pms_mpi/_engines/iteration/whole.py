"""The reduction of a whole complex, by any of the methods."""

from typing import TYPE_CHECKING

import numpy as np

from ..._inputs.sources import Source
from ..._options import Options
from ..._parallel.team import Team
from ..._results.diagrams import Diagrams
from ..run import Observer, Run
from ..stops import Stops
from .baseline import Baseline
from .complex import Complex
from .outcome import conclude, prepare
from .schedule import Reduction
from .state import State

if TYPE_CHECKING:
    from ..checkpoint import Checkpoints


def reduce_whole(
    kind: type[Complex],
    source: Source,
    options: Options,
    team: Team,
    stops: Stops,
    checkpoints: "Checkpoints | None",
    observer: Observer | None,
) -> Run:
    """Collective. Raises Abandoned if a stop comes before the reduction can start."""
    with stops.abandonable():
        complex_ = kind(source, options, team)
        reverse = options.side == "cohomology" or (
            options.side == "auto" and options.method == "pms" and complex_.prefers_cohomology()
        )
        state = State(complex_, team, reverse, options.method != "standard", stops.abandonable)
        with team.profile.phase("reduce"):
            method = (
                Baseline(state, options, stops)
                if options.is_baseline
                else Reduction(state, options, stops, checkpoints, observer)
            )
    with team.profile.phase("reduce"):
        method.run()
        history = method.history() if options.history else {}
    with team.profile.phase("collect"):
        pivots_sent, entries_sent = state.effort()[2:].tolist()
        listed = prepare(state, may_open=not stops.is_interrupted)
        if stops.is_interrupted and isinstance(method, Reduction):  # the stop may have come only just now
            method.save()
        team.profile.activity.degrees = ()
        pairs, essential, estimate = conclude(state, listed)
        others = history | (complex_.estimate(estimate) if estimate else {})
        if unopened := state.unopened():
            others["estimate/unopened"] = np.sort(unopened)
        state.layers.clear()
        bars = complex_.bars(pairs, essential)
    attributes = complex_.attributes | {
        "complete": estimate is None,
        "iterations": state.iterations,
        "resumed_at": state.resumed_at,
        "side": "cohomology" if reverse else "homology",
        "pivots_sent": pivots_sent,
        "entries_sent": entries_sent,
        "unsettled": len(estimate.cells) if estimate else 0,
    }
    run = Run(attributes, dict(bars), [int(some.sum()) for some in Diagrams({}, bars).essential], others)
    if options.cycles and estimate is None:
        from ..cycles import add_cycles

        add_cycles(run, complex_, source, options.cycles, team, stops)
        if not run.attributes["complete"] and isinstance(method, Reduction):
            method.save()
    return run
