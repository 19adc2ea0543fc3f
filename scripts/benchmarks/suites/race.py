"""Point clouds, as calls from Python on one core, in turn with the fastest peers, with answers checked."""

import signal
import sys
from collections.abc import Iterator, Sequence
from importlib.util import find_spec
from statistics import median

import numpy as np

from ..answers import diagram_difference
from ..filtrations import Array
from ..markdown import Columns, hundredths, milliseconds, table, verdict, whole
from ..peers import SINGLE_PRECISION
from ..records import Record
from ..timing import PROGRAMS, Job, RunError, log, measure, median_ratio
from ..workloads import CLOUDS, Input, Workload, present
from .base import Settings, Suite

PEERS = {"RedZeD": "redzed_tda", "Perseus": "perseus", "GUDHI": "gudhi", "ripser.py": "ripser"}
#: A peer is cut off at so many times the best other peer's time, but not before the least seconds.
PATIENCE, LEAST_SECONDS = 2, 1.0
#: For H1 of up to so many points, what matters is the cost of a call, and one is too short to time.
#: No peer is cut off there.
SMALL, CALLS_WHEN_SMALL = 100, 200
ONE_THREAD = ("env", "OPENBLAS_NUM_THREADS=1", "OMP_NUM_THREADS=1")

CLOUD: Columns = {"workload": ("workload", str), "up to": ("max_dim", "H{}".format)}
TIMES: Columns = {
    "its ms a call": ("peer_seconds", milliseconds),
    "ours, ms": ("seconds", milliseconds),
    "speed-up": ("speed_up", hundredths),
    "answers": ("difference", verdict),
}
BEST: Columns = {**CLOUD, "calls a round": ("calls", whole), "best peer": ("peer", str), **TIMES}
EACH: Columns = {
    **CLOUD,
    "peer": ("peer", str),
    "its runs": ("peer_runs", whole),
    **TIMES,
    "note": ("note", str),
}

#: Why a peer is not run again on a workload, with any seed.
cut_off: dict[tuple[str, str], str] = {}


class Runner:
    """One tool's calls on a workload: the seconds of one in each round, and its answer."""

    def __init__(self, name: str, module: str, workload: Workload, settings: Settings) -> None:
        self.name, self._module, self._workload, self._settings = name, module, workload, settings
        is_small = 0 < workload.size <= SMALL and workload.max_dim < 2
        self.calls = CALLS_WHEN_SMALL if is_small else 1
        self.seconds: list[float] = []
        self.answer: list[Array] = []

    def run(self, limit: float = 0) -> None:
        """The limit is on the seconds of all calls; 0 is none."""
        workload = self._workload
        source, output = workload.npy_file(), self._settings.scratch / "call.npz"
        arguments = (self._module, source, output, workload.max_dim, workload.threshold, self.calls, limit)
        command = (sys.executable, str(PROGRAMS / "timed_call.py"), *map(str, arguments))
        measure(Job(self.name, command, source, output, ONE_THREAD), self._settings.timeout)
        with np.load(output) as file:
            self.seconds.append(float(file["seconds"]))
            self.answer = [file[name].astype(float).reshape(-1, 2) for name in file if name != "seconds"]


def prepare(workload: Workload) -> Input:
    workload.npy_file()
    return workload.source()


def run(workload: Workload, source: Input, settings: Settings) -> Iterator[Record]:
    ours = Runner("pms-mpi", "pms_mpi", workload, settings)
    peers = [Runner(name, module, workload, settings) for name, module in PEERS.items()]
    if workload.max_dim > 1 and workload.family != "sphere":  # the likely winner sets the others' limit
        peers.sort(key=lambda peer: ("Perseus", "GUDHI", peer.name).index(peer.name))
    notes = {
        peer.name: cut_off.get((workload.name, peer.name)) if find_spec(PEERS[peer.name]) else "absent"
        for peer in peers
    }
    for _ in range(settings.rounds):
        ours.run()
        for peer in peers:
            if not notes[peer.name]:
                rivals = [other for other in peers if other is not peer and not notes[other.name]]
                notes[peer.name] = take_turn(peer, rivals)
                if notes[peer.name]:
                    cut_off[workload.name, peer.name] = notes[peer.name]
    others = [against(ours, peer, source) | {"note": notes[peer.name]} for peer in peers]
    timed = [other for other in others if "speed_up" in other]
    yield min(timed, key=lambda other: other["peer_seconds"], default={}) | {
        "ranks": 1,
        "max_dim": source.max_dim,
        "calls": ours.calls,
        "seconds": median(ours.seconds),
        "difference": max((other["difference"] for other in timed), default=None),
        "others": others,
    }


def take_turn(peer: Runner, rivals: Sequence[Runner]) -> str | None:
    """Returns a note if the peer is not to run again."""
    best = min((median(rival.seconds) for rival in rivals if rival.seconds), default=0)
    limit = max(PATIENCE * best, LEAST_SECONDS) if best and peer.calls == 1 else 0
    if limit and peer.seconds and min(peer.seconds) > limit:
        return "too slow to run again"
    try:
        peer.run(limit)
    except RunError as error:
        is_cut = error.status == 128 + signal.SIGALRM
        note = f"cut off at {milliseconds(limit)} ms" if is_cut else "did not finish"
        log(f"  {peer.name}: {note if is_cut else error}")
        return note
    return None


def against(ours: Runner, peer: Runner, source: Input) -> Record:
    record: Record = {"peer": peer.name, "seconds": median(ours.seconds)}
    if not peer.seconds:
        return record
    return record | {
        "peer_runs": len(peer.seconds),
        "peer_seconds": median(peer.seconds),
        "speed_up": median_ratio(peer.seconds, ours.seconds[: len(peer.seconds)]),
        "difference": diagram_difference(ours.answer, peer.answer, SINGLE_PRECISION, source.threshold) or "",
    }


def render(records: Sequence[Record]) -> str:
    each = [
        {"workload": record["workload"], "max_dim": record["max_dim"]} | other
        for record in records
        for other in record["others"]
    ]
    return (
        f"{table(records, BEST)}\n\n{table(each, EACH)}\n\n"
        "From the points to their diagrams, distances included, on one core and with everything imported.\n"
        "Figures are medians over the rounds; speed-ups are taken within a round.\n"
        f"A peer is cut off at {PATIENCE} times the best peer's time, and does not run again.\n"
        "Perseus and GUDHI, which is gudhi.sklearn's RipsPersistence, work over Z/2.\n"
        "`scripts/setup benchmark` installs the peers."
    )


RACE = Suite(
    "point clouds in process, beside RedZeD, Perseus, GUDHI's RipsPersistence and ripser.py",
    CLOUDS,
    prepare,
    run,
    render,
    present(
        *("cube-3000", "ring-3000", "gridcells-3000", "gauss10d-3000", "digits"),
        *("sphere-600", "dragon_2000-H2", "gridcells-1000-H2", "gauss10d-1000-H2"),
    ),
    ranks=None,
)
