"""One computation from input to result, for the command line and for Python alike."""

import json
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ._alarm import Alarm
from ._arrays import no_keys, texts
from ._capacity import Need, require_room
from ._engines import loop
from ._engines.claim import Claim, claimed
from ._engines.contract import Outcome, run_attributes
from ._engines.loop import Job, Observer
from ._engines.stops import Stops, is_interruption
from ._inputs.common import common_findings
from ._inputs.findings import FINDINGS
from ._inputs.sources import Source
from ._kinds.base import Kind, kind_for, simplex_widths
from ._options import Options, label
from ._parallel.costs import gather_costs
from ._parallel.team import Abandoned, Team
from ._results import result_file
from ._results.bars import Bars, datasets, new_records
from ._results.diagrams import recorded_option
from ._results.output import Output
from ._results.summaries import UNBOUNDED
from ._version import VERSION
from ._words import storable


def plan(source: Source, options: Options, sizes: Sequence[int]) -> tuple[str, list[Need]]:
    """What the input is taken for, and a fresh run's need on each number of ranks. It may read a sample."""
    kind = kind_for(source, options)
    return _description(kind), [kind.memory(ranks) for ranks in sizes]


@contextmanager
def opened(
    opener: Callable[[], AbstractContextManager[Source]], options: Options, team: Team, alarm: Alarm
) -> Iterator[Source | None]:
    """Collective. Yields the open source, or None if a stop came while it was parsed."""
    with ExitStack() as stack:
        try:
            with Stops(options, alarm, team).abandonable():
                source = stack.enter_context(opener())
        except Abandoned:
            source = None
        yield source


def compute(
    source: Source | None,
    name: str | None,
    options: Options,
    team: Team,
    alarm: Alarm,
    observer: Observer,
    claim: Claim | None = None,
) -> Output | None:
    """Collective. A sequential baseline runs on rank 0 alone, and the others get None.

    A caller that writes the result holds a `claim` on the checkpoint folder. For others it is made here.
    """
    ranks, stops = team.size, Stops(options, alarm, team)
    if source is None:
        stops.must_stop()
    if options.is_baseline and ranks > 1:
        if not team.is_root:
            return None
        activity, team = team.profile.activity, Team()
        team.profile.activity = activity
        if source is not None:
            stops = Stops(options, alarm, team)
    if source and source.frame is not None:  # the option may count from the end
        options = replace(options, frame=source.frame)
    kind = kind_for(source, options) if source else None
    options = kind.options if kind else options
    description = _description(kind) if kind else ""
    with nullcontext(claim) if claim or not kind else claimed(options.checkpoint, team, stops) as claim:
        outcome = _reduce(kind, description, team, stops, observer, claim) if kind and claim else None
    attributes, bars, others = outcome or _unstarted(kind, options)
    if options.history:
        others |= {f"costs/{name}": array for name, array in gather_costs(team).items()}
    if team.is_root and source and source.names is not None:
        others["vertex_names"] = texts(source.names)
    doubts = [*source.doubts, *common_findings(source, options, team)] if source else []
    attributes |= kind.attributes() if kind else {"kind": ""}
    attributes |= {
        "format": result_file.FORMAT,
        "format_version": result_file.FORMAT_VERSION,
        "ranks": ranks,
        "method": options.method,
        "version": VERSION,
        "input": storable(name or ""),
        "input_path": storable(os.path.abspath(name) if name else ""),
        "taken_for": description,
        "doubts": storable("\n".join(doubts)),
        "stopped_by": "" if attributes["complete"] else stops.stopped_by,
        "options": json.dumps(options.record()),
    }
    if options.frame is not None and options.frame >= 0:
        attributes["frame"] = options.frame
    if source and source.data_file:
        attributes["input_data_path"] = storable(os.path.abspath(source.data_file))
    with team.profile.phase("collect"):
        return Output(team, attributes, datasets(bars), [some.essential for some in bars], others)


def late_warnings(attributes: dict[str, Any]) -> list[str]:
    """The warnings after a run: what its numbers have shown, and if a repeated run has got nowhere."""
    found = [doubt for doubt in attributes["doubts"].split("\n") if doubt in FINDINGS]
    is_cut = is_interruption(attributes["stopped_by"]) and attributes["stopped_by"] != "SIGINT"
    has_advanced = attributes["iterations"] > attributes["resumed_at"]
    if not is_cut or has_advanced or not recorded_option(attributes, "resume"):
        return found
    return [
        *found,
        f"this attempt finished no iteration, and {label('resume')} repeats all that it did: the reading, "
        "and any step that was cut short. It needs more time or more ranks to get further",
    ]


def _reduce(
    kind: Kind[Any], description: str, team: Team, stops: Stops, observer: Observer, claim: Claim
) -> Outcome | None:
    """Returns None if a stop came before the reduction could start."""
    options, checkpoints = kind.options, None
    if options.checkpoint is not None:
        from ._engines.checkpoint import Checkpoints

        checkpoints = Checkpoints(options.checkpoint, claim, options, kind.spelled_out, team)
    job = Job(options, team, stops, checkpoints, observer)
    with suppress(Abandoned):
        with stops.abandonable():
            require_room(kind.memory(team.size, job), team)
            observer.begin(description)
            engine = kind.engine(job)
        return loop.run(engine, job, kind.vertices)
    return None


def _unstarted(kind: Kind[Any] | None, options: Options) -> Outcome:
    """The outcome of a run that was stopped before its reduction. An unopened input has no `kind`."""
    attributes = run_attributes(False, "", 0, (0, 0)) | {"started": False, "iterations": 0, "resumed_at": 0}
    degrees, bars = range(1 + (kind.max_dim if kind else options.max_dim or 0)), []
    for widths in map(kind.cell_widths if kind else simplex_widths, degrees):
        cells = {name: np.empty((0, width), np.int64) for name, width in widths.items()}
        bars.append(Bars(new_records(no_keys(), no_keys()), 0, cells))
    bounds = np.array([(0, UNBOUNDED)] * len(degrees))
    others = {"estimate/essential_counts": bounds, "estimate/unopened": np.array(degrees)}
    return Outcome(attributes, bars, others)


def _description(kind: Kind[Any]) -> str:
    origin = kind.source.origin
    return storable(f"{kind.describe()} ({origin})" if origin else kind.describe())
