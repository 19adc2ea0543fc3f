"""One computation from input to result, for the command line and for Python alike."""

import json
import os
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, ExitStack, suppress
from typing import TYPE_CHECKING, Any, NamedTuple

from ._alarm import Alarm
from ._arrays import texts
from ._capacity import Need, require_room
from ._engines.iteration.whole import reduce_whole
from ._engines.run import Observer, Run
from ._engines.stops import Stops
from ._engines.unstarted import unstarted
from ._inputs.sources import ImageSource, PointsSource, Source
from ._kinds.choice import complex_type, settled_options
from ._kinds.image.description import describe, fits_bricks, suits_bricks
from ._options import Options, label
from ._parallel.costs import gather_costs
from ._parallel.team import Abandoned, Team
from ._results import result_file
from ._results.output import Output
from ._version import VERSION
from ._words import storable

if TYPE_CHECKING:
    from ._engines.bricks.complex import Bricked
    from ._engines.checkpoint import Checkpoints


class Plan(NamedTuple):
    description: str  # what the input is taken for, and how it was read
    workers: int  # how many ranks, of the first number, have the `worker` need
    needs: list[Need]
    is_worst_case: bool  # since the input is packed, and was not looked at


def plan(source: Source, options: Options, sizes: Sequence[int]) -> Plan:
    """For a fresh run on each of some numbers of ranks. This may look at a sample of the input."""
    options = settled_options(source, options)
    if isinstance(source, PointsSource) and options.filtration == "alpha":
        from ._kinds.alpha.description import survey

        descriptions, estimates = zip(
            *(survey(source, options, options.workers(n)) for n in sizes), strict=True
        )
        return Plan(_with_origin(descriptions[0], source), options.workers(sizes[0]), [*estimates], False)
    footprint, unseen = None, getattr(getattr(source, source.kind, None), "is_packed", False)
    if isinstance(source, ImageSource) and fits_bricks(source):
        from ._kinds.image.footprint import Footprint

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


def opened(
    opener: Callable[[], AbstractContextManager[Source]],
    stack: ExitStack,
    options: Options,
    team: Team,
    alarm: Alarm,
) -> Source | None:
    """Collective. The source, which stays open on the `stack`, or None if a stop came while it was parsed."""
    with suppress(Abandoned):
        with Stops(options, alarm, team).abandonable():
            source = stack.enter_context(opener())
        return source
    return None


def compute(
    source: Source | None,
    name: str | None,
    options: Options,
    team: Team,
    alarm: Alarm,
    observer: Observer | None = None,
) -> Output | None:
    """Collective. A sequential baseline runs on rank 0 alone, and the others get None."""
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
    checkpoints, run, description = None, None, ""
    if source is not None:
        options = settled_options(source, options)
        if options.checkpoint is not None:
            from ._engines.checkpoint import Checkpoints

            checkpoints = Checkpoints(options.checkpoint, options, team)
        description, run = _reduce(source, options, team, stops, checkpoints, observer)
    run = run or unstarted(source, options)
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
        "doubts": storable("\n".join(source.doubts if source else ())),
        "stopped_by": "" if run.attributes["complete"] else stops.stopped_by,
        "options": json.dumps(options.record()),
    }
    if data_file := getattr(source, "data_file", ""):
        attributes["input_data_path"] = storable(os.path.abspath(data_file))
    with team.profile.phase("collect"):
        return Output(team, attributes, run.bars, run.essential, run.others)


def stall(attributes: dict[str, Any]) -> list[str]:
    """A warning if a run that is meant to be repeated until it ends has got nowhere."""
    is_cut = attributes["stopped_by"] not in ("", "max-iterations", "SIGINT")
    if not is_cut or attributes["iterations"] > attributes["resumed_at"]:
        return []
    if not json.loads(attributes["options"])["resume"]:
        return []
    return [
        f"this attempt finished no iteration, and {label('resume')} repeats all that it did: the reading, "
        "and any step that was cut short. It needs more time or more ranks to get further"
    ]


def _reduce(
    source: Source,
    options: Options,
    team: Team,
    stops: Stops,
    checkpoints: "Checkpoints | None",
    observer: Observer | None,
) -> tuple[str, Run | None]:
    """What the input was taken for, and the run, unless a stop came before that could start."""
    description, workers = "", options.workers(team.size)
    saved = checkpoints.manifest if checkpoints else None
    bricks: Bricked | None = None
    with suppress(Abandoned):
        with stops.abandonable():
            if isinstance(source, PointsSource) and options.filtration == "alpha":
                from ._kinds.alpha.bricks import AlphaBricks
                from ._kinds.alpha.description import survey

                text, need = survey(source, options, workers)
                require_room(need, workers, team)
                description = _announced(text, source, observer)
                bricks = AlphaBricks(source, options, team, saved)
            elif (
                isinstance(source, ImageSource)
                and suits_bricks(source, options)
                and (not saved or "splits" in saved)
            ):
                from ._kinds.image.bricks import ImageBricks
                from ._kinds.image.footprint import require_room_for_bricks
                from ._parallel.layout import Layout

                require_room_for_bricks(source, options, team)
                description = _announced(describe(source, options), source, observer)
                bricks = image = ImageBricks(source, options, saved["splits"] if saved else None)
                if source.image.is_packed and (numbers := Layout.even(team, workers, bricks.count).own):
                    image.load(numbers)  # unpacking may take long, and a round is not abandoned
            else:
                kind, holders = complex_type(source), options.holders(team.size)
                text, need = kind.survey(source, options, holders)
                require_room(need, holders, team)
                description = _announced(text, source, observer)
        if bricks:
            from ._engines.bricks.engine import InBricks

            return description, InBricks(bricks, source, options, team, stops, checkpoints, observer).run()
        return description, reduce_whole(kind, source, options, team, stops, checkpoints, observer)
    return description, None


def _with_origin(description: str, source: Source) -> str:
    return storable(f"{description} ({source.origin})" if source.origin else description)


def _announced(description: str, source: Source, observer: Observer | None) -> str:
    description = _with_origin(description, source)
    if observer:
        observer.begin(description)
    return description
