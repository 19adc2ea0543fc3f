"""Images and point clouds, in turn with the specialist tool for each, with every answer checked."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from statistics import median

from .. import footprint, ours
from ..answers import diagram_difference, radius_difference
from ..filtrations import Array
from ..markdown import Columns, hundredths, megabytes, table, verdict, whole, with_means
from ..peers import COMPONENT_PEERS, PEERS, Peer
from ..records import Record
from ..timing import Measurement, RunError, log, measure, median_ratio, over_one_rank
from ..workloads import CLOUDS, IMAGES, Input, Workload, present
from .base import LONG_TIMEOUT, Settings, Suite

COLUMNS: Columns = {
    "workload": ("workload", str),
    "up to": ("max_dim", "H{}".format),
    "ranks": ("ranks", whole),
    "peer": ("peer", str),
    "its runs": ("peer_runs", whole),
    "peer, s": ("peer_seconds", hundredths),
    "ours, s": ("seconds", hundredths),
    "speed-up": ("speed_up", hundredths),
    "over one rank": ("over_one_rank", hundredths),
    "peer, MB": ("peer_memory", megabytes),
    "ours, MB": ("memory", megabytes),
    "memory ratio": ("memory_ratio", hundredths),
    "answers": ("difference", verdict),
    "note": ("note", str),
}


class Rival:
    """One peer's runs on a workload, and its answer. A peer that is left out or fails leaves a note."""

    def __init__(self, peer: Peer, workload: Workload) -> None:
        self.peer = peer
        self.workload = workload
        self.runs: list[Measurement] = []
        self.answer: list[Array] = []
        self.note = None if peer.is_installed() else "absent"
        if workload.family in peer.faster_elsewhere:
            self.note = "see the suite `calls` for its fast path"

    def run(self, settings: Settings) -> None:
        if self.note:
            return
        job = self.peer.job(self.workload, settings.scratch)
        try:
            self.runs.append(measure(job, settings.timeout))
        except RunError as error:
            log(f"  {error}")
            self.note = "did not finish"
        else:
            self.answer = self.answer or self.peer.read(job.output)

    def against(self, seconds: Sequence[float], memory: float, answer: list[Array], source: Input) -> Record:
        record = {"peer": self.peer.name, "seconds": median(seconds), "memory": memory, "note": self.note}
        if self.note:
            return record
        theirs, peak = [run.seconds for run in self.runs], median(run.memory for run in self.runs)
        if source.filtration == "alpha":
            difference = radius_difference(answer, self.answer, self.peer.tolerance)
        else:
            difference = diagram_difference(answer, self.answer, self.peer.tolerance, source.threshold)
        return record | {
            "peer_runs": len(theirs),
            "peer_seconds": median(theirs),
            "speed_up": median_ratio(theirs, seconds if len(theirs) > 1 else [median(seconds)]),
            "peer_memory": peak,
            "memory_ratio": memory / peak,
            "difference": difference or "",
        }


def run(workload: Workload, source: Input, settings: Settings) -> Iterator[Record]:
    return beside(
        COMPONENT_PEERS if workload.max_dim == 0 else PEERS[source.kind], workload, source, settings
    )


def beside(peers: Sequence[Peer], workload: Workload, source: Input, settings: Settings) -> Iterator[Record]:
    main, *others = (Rival(peer, workload) for peer in peers[: 1 if settings.main_peer_only else None])
    mine: dict[int, list[Measurement]] = defaultdict(list)
    digests: dict[int, list[str]] = defaultdict(list)
    answers: dict[int, list[Array]] = {}
    for number in range(settings.rounds):
        for ranks in settings.ranks_in_round(number):
            job = ours.job(source, ranks, settings.scratch)
            mine[ranks].append(measure(job, settings.timeout))
            digests[ranks].append(ours.digest(job.output))
            if ours.disagreement(digests[ranks]):
                raise RunError(f"{job.label} changed its answer between rounds")
            if ranks not in answers:
                answers[ranks] = ours.read(job.output, ranks, "diagram")
        if number == 0 or not settings.peer_once:
            main.run(settings)
    for other in others:
        other.run(settings)

    for ranks, runs in mine.items():
        seconds, answer = [run.seconds for run in runs], answers[ranks]
        used = footprint.figures(source, runs, sum(map(len, answer)), settings.scratch, settings.timeout)
        record, *shown = (rival.against(seconds, used["memory"], answer, source) for rival in (main, *others))
        yield (
            record
            | used
            | {
                "ranks": ranks,
                "max_dim": source.max_dim,
                "over_one_rank": over_one_rank(mine, ranks),
                "others": shown,
                "printed": runs[-1].printed,
            }
        )


def render(records: Sequence[Record]) -> str:
    text = (
        f"{table(with_means(records, 'speed_up', 'over_one_rank'), COLUMNS)}\n\n"
        "Whole processes. Figures are medians over the rounds; speed-ups are taken within a round.\n"
        "A peer that ran once is set against our median.\n"
        "Memory is the peak resident size: the peer's whole, ours summed over the ranks above an empty run."
    )
    if images := [record for record in records if "allowance" in record]:
        text += f"\n\n{footprint.render(images)}"
    others = [
        {key: record[key] for key in ("workload", "max_dim", "ranks")} | other
        for record in records
        for other in record["others"]
    ]
    if others:
        text += f"\n\n{table(others, COLUMNS)}\n\nThese peers ran once."
    if any(record["note"] == "absent" for record in (*records, *others)):
        text += (
            "\n\n`scripts/setup benchmark` installs the Python peers; Ripser is Debian's package `ripser`."
        )
    return text


IMAGE = Suite(
    "images, beside CubicalRipser, GUDHI and Oineus",
    IMAGES,
    Workload.source,
    run,
    render,
    ("noise-256", "smooth-256", "scan-256", "binary-160"),
    ranks=(1, 2),
    timeout=LONG_TIMEOUT,
    switches={
        "main_peer_only": "leave out the peers that are only shown",
        "peer_once": "run the main peer in the first round only",
    },
)
RIPS = replace(
    IMAGE,
    summary="point clouds, beside Ripser and giotto-ph",
    families=CLOUDS,
    ranks=(2,),
    workloads=present("sphere-250", "torus-1200", "dragon_2000", "klein_400", "random_50_16", "o3_1024"),
)
