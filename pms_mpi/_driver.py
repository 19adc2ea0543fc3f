"""One computation from input to result, for the command line and for Python alike."""

import json
import os
from collections.abc import Sequence
from typing import NamedTuple

from ._alarm import Alarm
from ._arrays import texts
from ._capacity import Need, require_room
from ._complexes.image.description import describe, fits_bricks, suits_bricks
from ._complexes.kinds import complex_type, settled_options
from ._inputs.sources import ImageSource, Source
from ._options import Options
from ._parallel.costs import gather_costs
from ._parallel.team import Team
from ._reduction.pace import Pace
from ._reduction.run import Observer
from ._reduction.whole import reduce_whole
from ._results import result_file
from ._results.output import Output
from ._version import VERSION
from ._words import storable


class Plan(NamedTuple):
    description: str  # what the input is taken for, and how it was read
    workers: int  # how many ranks, of the first number, have the `worker` need
    needs: list[Need]
    is_worst_case: bool  # since the input is packed, and was not looked at


def plan(source: Source, options: Options, sizes: Sequence[int]) -> Plan:
    """For a fresh run on each of some numbers of ranks. This may look at a sample of the input."""
    options = settled_options(source, options)
    footprint, unseen = None, getattr(getattr(source, source.kind, None), "is_packed", False)
    if isinstance(source, ImageSource) and fits_bricks(source):
        from ._complexes.image.footprint import Footprint

        footprint = Footprint(source, options)
        if suits_bricks(source, options):
            needs = [footprint.need(options.workers(ranks)) for ranks in sizes]
            description = _with_origin(describe(source, options), source)
            return Plan(description, options.workers(sizes[0]), needs, unseen)
    needs = []
    for holders in map(options.holders, sizes):
        description, need = complex_type(source).survey(source, options, holders, unseen)
        needs.append(footprint.whole(need, holders) if footprint else need)
    return Plan(_with_origin(description, source), options.holders(sizes[0]), needs, unseen)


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
    options = settled_options(source, options)
    checkpoints = None
    if options.checkpoint is not None:
        from ._reduction.checkpoint import Checkpoints

        checkpoints = Checkpoints(options.checkpoint, options, team)
    saved, pace = checkpoints and checkpoints.manifest, Pace(options, alarm, team)
    if isinstance(source, ImageSource) and suits_bricks(source, options) and (not saved or "splits" in saved):
        from ._complexes.image.footprint import require_room_for_bricks
        from ._reduction.in_bricks import InBricks

        require_room_for_bricks(source, options, team)
        description = _announced(describe(source, options), source, observer)
        run = InBricks(source, options, team, pace, checkpoints, observer).run()
    else:
        kind, holders = complex_type(source), options.holders(team.size)
        description, need = kind.survey(source, options, holders)
        require_room(need, holders, team)
        description = _announced(description, source, observer)
        run = reduce_whole(kind(source, options, team), options, team, pace, checkpoints, observer)
    if options.history:
        run.others.update({f"costs/{name}": array for name, array in gather_costs(team).items()})
    if team.is_root and (names := getattr(source, "names", None)) is not None:
        run.others["vertex_names"] = texts(names)
    if checkpoints and run.attributes["complete"]:
        checkpoints.supersede()
    attributes = run.attributes | {
        "format": result_file.FORMAT,
        "format_version": result_file.FORMAT_VERSION,
        "ranks": ranks,
        "method": options.method,
        "version": VERSION,
        "input": storable(name or ""),
        "input_path": storable(os.path.abspath(name) if name else ""),
        "taken_for": description,
        "doubts": storable("\n".join(source.doubts)),
        "stopped_by": "" if run.attributes["complete"] else pace.stopped_by,
        "options": json.dumps(options.record()),
    }
    if data_file := getattr(source, "data_file", ""):
        attributes["input_data_path"] = storable(os.path.abspath(data_file))
    with team.ledger.phase("collect"):
        return Output(team, attributes, run.bars, run.essential, run.others)


def _with_origin(description: str, source: Source) -> str:
    return storable(f"{description} ({source.origin})" if source.origin else description)


def _announced(description: str, source: Source, observer: Observer | None) -> str:
    description = _with_origin(description, source)
    if observer:
        observer.begin(description)
    return description
