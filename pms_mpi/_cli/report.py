"""What the main command prints."""

import sys

import numpy as np

from .. import _driver, _limits
from .._arrays import Array
from .._capacity import available
from .._errors import RankError, Report
from .._inputs.sources import Source
from .._options import Options
from .._parallel.profile import PHASES
from .._parallel.team import Team
from .._results.diagrams import recorded_option
from .._results.output import Output
from .._results.summaries import has_started, omitted_note, rounding_note, shortfall, span
from .._words import counted, printable, size

STOPPED = 75  # the exit status EX_TEMPFAIL: try again later


def summary(result: Output, output: str, kept: str | None, seconds: float) -> str:
    attributes = result.attributes
    lines = []
    for degree, (bars, essential) in enumerate(result.counts):
        if attributes["complete"]:
            traced = result.others.get(f"dim_{degree}/cycles/bars")
            cycles = "" if traced is None else f", {counted(len(traced), 'cycle')}"
            lines.append(f"  H{degree}: {counted(bars, 'bar')}, {essential:,} essential{cycles}")
        else:
            least, most = result.others["estimate/essential_counts"][degree]
            lines.append(f"  H{degree}: {counted(bars, 'certain bar')}, {span(least, most)} essential")
    lines += filter(None, [omitted_note(attributes), rounding_note(attributes)])
    if not attributes["complete"]:
        unsettled, cells = attributes["unsettled"], attributes.get("cells")
        if "estimate/unopened" in result.others or not unsettled:
            estimate = {name.removeprefix("estimate/"): array for name, array in result.others.items()}
            lines.append(f"PARTIAL result, with {shortfall(attributes, estimate)}")
        elif cells:
            share = int(1000 * (cells - unsettled) / cells) / 10  # rounded down: 100% would mislead
            progress = f"{share:.1f}% of the columns are settled, and {unsettled:,} are not"
            lines.append(f"PARTIAL result: {progress}")
        elif "bricks" in attributes:
            done, bricks = attributes["bricks_settled"], counted(attributes["bricks"], "brick")
            rest = ", but not what lies across them" if done == attributes["bricks"] else ""
            lines.append(f"PARTIAL result: {done:,} of {bricks} are reduced{rest}")
        else:
            lines.append(f"PARTIAL result: all but {counted(unsettled, 'column')} are settled")
        checkpoint = recorded_option(attributes, "checkpoint")
        hint = f"; --resume goes on from the checkpoint in {checkpoint}" if checkpoint else ""
        if checkpoint and not has_started(attributes):
            hint = f"; --resume finds {checkpoint} as it was"
        lines.append(f"Stopped by {attributes['stopped_by']}{hint}")
    lines += map(printable, attributes.get("hints", "").splitlines())
    if kept:
        lines.append(f"The earlier, complete result is kept as {kept}")
    if attributes["resumed_at"]:
        lines.append(f"Resumed from a checkpoint after iteration {attributes['resumed_at']:,}")
    side = f" ({attributes['side']})" if attributes["side"] else ""
    lines.append(
        f"{counted(attributes['iterations'], 'iteration')} of {attributes['method']}{side} "
        f"on {counted(attributes['ranks'], 'rank')} in {seconds:.2f} s; wrote {output}"
    )
    return "\n".join(lines)


def warn(name: str, *doubts: str) -> None:
    for doubt in doubts:
        print(printable(f"pms-mpi: warning: {name}: {doubt}"), file=sys.stderr, flush=True)


def unclaimed(folder: str, team: Team) -> int:
    """Say that a stop came before the job had its checkpoint folder. Returns the exit status."""
    if team.is_root:
        warn(
            folder,
            "the stop came while this job waited for the claim of an earlier one to lapse, which takes "
            f"{_limits.CLAIM_SECONDS:g} s; nothing was done or written",
        )
    return STOPPED


def costs(figures: dict[str, Array]) -> str:
    """A table of the phases. "model s" is no measurement: it is the critical path of `gather_costs`."""
    cpu, sent, messages = figures["cpu_seconds"], figures["bytes_sent"], figures["messages"]
    seconds = figures["wall_seconds"][0], cpu.sum(0), cpu[0], cpu.max(0), figures["modelled_seconds"]
    table = np.column_stack([*seconds, sent.sum(0) / 1e6, messages.sum(0)])
    headings = ("wall s", "CPU s", "rank 0", "busiest", "model s", "MB sent", "messages")
    lines = ["phase     " + "".join(f"{heading:>10}" for heading in headings)]
    for phase, (*times, megabytes, count) in zip([*PHASES, "total"], [*table, table.sum(0)], strict=True):
        if times[0]:
            lines.append(f"{phase:<10}{''.join(f'{t:10.3f}' for t in times)}{megabytes:10.1f}{count:10.0f}")
    if len(cpu) > 1:
        used = np.flatnonzero(table[:, 0])
        lines.append("by rank: CPU s/MB sent/messages in " + ", ".join(PHASES[k] for k in used))
        for rank in range(len(cpu)):
            entries = (f"{cpu[rank, k]:.3f}/{sent[rank, k] / 1e6:.1f}/{messages[rank, k]:.0f}" for k in used)
            lines.append(f"{rank:>5}  " + "  ".join(entries))
    return "\n".join(lines)


def plan(name: str, source: Source, options: Options, ranks: int) -> str:
    """The answer to --dry-run, with larger jobs too, so that one can be sized on a login node."""
    sizes = [count for count in (16, 64, 256) if count > ranks]
    description, (need, *others) = _driver.plan(source, options, [ranks, *sizes])
    lines = [
        printable(f"{name}: {description}"),
        f"Estimated memory on {counted(ranks, 'rank')}, beyond an empty run:",
        f"  rank 0: {size(need.root + need.worker * (need.workers == ranks))}",
    ]
    if ranks > 1:
        lines.append(f"  each other rank: {size(need.worker)}")
    if need.node:
        lines.append(f"  and once for each node: {size(need.node)}")
    larger = [f"{size(other.worker)} on {count}" for other, count in zip(others, sizes, strict=True)]
    if larger:
        lines.append(f"With more ranks, each but rank 0: {', '.join(larger)}.")
    if source.is_packed:
        lines.append("The file is compressed and was not unpacked, so these figures are for the worst case.")
    lines += [need.caveat] * bool(need.caveat)
    cause, limit = available()
    least = size(need.least)
    lines.append(f"A rank that holds columns needs at least {least}; here {cause} is {size(limit)}.")
    if need.worker + need.node > limit:
        lines.append(f"It is unlikely to fit. {need.advice}")
    return "\n".join(lines)


def failure(error: BaseException, where: str = "") -> str:
    """One line for a cause outside the program. Anything else is a fault, and comes with its traceback."""
    report = Report.of(error)
    if isinstance(error, RankError):
        where, report = f"rank {error.rank}: ", error.report
    if report.cause == "memory":
        return f"pms-mpi: error: {where}out of memory ({report.message or 'an allocation failed'})"
    if report.cause == "fault":
        return f"{report.trace}pms-mpi: error: {where}{report.kind}: {report.message}"
    return f"pms-mpi: error: {where}{report.message}"
