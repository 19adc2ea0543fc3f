"""One computation from input to result, for the command line and for Python alike."""

import json
from dataclasses import asdict

from ._alarm import Alarm
from ._capacity import Need, require_room
from ._complexes.kinds import complex_type
from ._inputs.sources import Source
from ._options import Options
from ._parallel.costs import gather_costs
from ._parallel.team import Team
from ._reduction.baseline import Baseline
from ._reduction.checkpoint import Checkpoints
from ._reduction.outcome import conclude
from ._reduction.pace import Pace
from ._reduction.schedule import Observer, Reduction
from ._reduction.state import State
from ._results import result_file
from ._results.diagrams import Diagrams
from ._results.output import Output
from ._version import VERSION


def survey(source: Source, options: Options, ranks: int) -> tuple[str, Need]:
    """What the input is taken for and how it was read, and the memory that it needs."""
    description, need = complex_type(source, options).survey(source, options, options.holders(ranks))
    if source.origin:
        description += f" ({source.origin})".encode(errors="backslashreplace").decode()
    return description, need


def compute(
    source: Source,
    name: str | None,
    options: Options,
    team: Team,
    alarm: Alarm,
    observer: Observer | None = None,
) -> Output | None:
    """Collective. A sequential baseline runs on rank 0 alone, and the others get None."""
    ranks = team.size
    if options.is_baseline and ranks > 1:
        if not team.is_root:
            return None
        team = Team()
    description, need = survey(source, options, team.size)
    require_room(need, options.holders(team.size), team)
    checkpoints = None if options.checkpoint is None else Checkpoints(options.checkpoint, options, team)
    complex_ = complex_type(source, options)(source, options, team)
    reverse = options.side == "cohomology" or (
        options.side == "auto" and options.method == "pms" and complex_.prefers_cohomology()
    )
    state = State(complex_, team, reverse, clearing=options.method != "standard")
    pace = Pace(options, alarm, team)
    with team.ledger.phase("reduce"):
        method = (
            Baseline(state, options, pace)
            if options.is_baseline
            else Reduction(state, options, pace, checkpoints, observer)
        )
        method.run()
        history = method.history() if options.history else {}
    with team.ledger.phase("collect"):
        pivots_sent, entries_sent = state.effort()[2:].tolist()
        pairs, essential, estimate = conclude(state)
        state.layers.clear()
        datasets = history | (complex_.estimate(estimate) if estimate else {})
        bars = complex_.bars(pairs, essential)
    if options.history:
        datasets |= {f"costs/{name}": array for name, array in gather_costs(team).items()}
    if checkpoints and not estimate:
        checkpoints.supersede()
    attributes = {
        "format": result_file.FORMAT,
        "format_version": result_file.FORMAT_VERSION,
        "complete": estimate is None,
        "iterations": state.iterations,
        "ranks": ranks,
        "method": options.method,
        "side": "cohomology" if reverse else "homology",
        "version": VERSION,
        "input": (name or "").encode(errors="backslashreplace").decode(),
        "taken_for": description,
        "stopped_by": pace.stopped_by if estimate else "",
        "resumed_at": state.resumed_at,
        "options": json.dumps(asdict(options)),
        "pivots_sent": pivots_sent,
        "entries_sent": entries_sent,
        "unsettled": len(estimate.cells) if estimate else 0,
        **complex_.attributes,
    }
    with team.ledger.phase("collect"):
        return Output(
            team, attributes, dict(bars), [int(some.sum()) for some in Diagrams({}, bars).essential], datasets
        )
