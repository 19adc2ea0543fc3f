"""The model against reality: two ranks, in shared memory and over TCP on the loopback interface."""

import re
import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from .. import ours
from ..markdown import Columns, hundredths, megabytes, table, tenths, verdict
from ..records import Record, medians
from ..timing import PROGRAMS, Job, Measurement, RunError, measure
from ..workloads import MATRICES, Input, Workload
from .base import Settings, Suite

RANKS = 2
#: The settings for each, MPICH's and then Open MPI's. MPICH's default, UCX, cannot connect over loopback.
TRANSPORTS = {
    "shared memory": (),
    "TCP": (
        *("MPIR_CVAR_NOLOCAL=1", "MPIR_CVAR_CH4_NETMOD=ofi", "FI_PROVIDER=tcp", "FI_TCP_IFACE=lo"),
        *("OMPI_MCA_pml=ob1", "OMPI_MCA_btl=tcp,self", "OMPI_MCA_btl_tcp_if_include=lo"),
    ),
}
LOOPBACK = Path("/sys/class/net/lo/statistics/tx_bytes")

TIME: Columns = {
    "workload": ("workload", str),
    "transport": ("transport", str),
    "measured, s": ("seconds", hundredths),
    "model, s": ("modelled_seconds", hundredths),
    "over measured": ("modelled_ratio", hundredths),
    "fitted model, s": ("fitted_seconds", hundredths),
    "fitted over measured": ("fitted_ratio", hundredths),
    "answers": ("difference", verdict),
}
NETWORK: Columns = {
    "workload": ("workload", str),
    "transport": ("transport", str),
    "latency, microseconds": ("latency", lambda seconds: tenths(seconds * 1e6)),
    "bandwidth, MB/s": ("bandwidth", megabytes),
    "sent, MB": ("sent_bytes", megabytes),
    "on loopback, MB": ("loopback_bytes", megabytes),
}


def run(workload: Workload, source: Input, settings: Settings) -> Iterator[Record]:
    runs: dict[str, list[Record]] = defaultdict(list)
    for number in range(settings.rounds):
        for transport in list(TRANSPORTS)[:: -1 if number % 2 else 1]:
            runs[transport].append(run_over(transport, source, settings))
    difference = ours.disagreement([record["digest"] for some in runs.values() for record in some])
    for transport, some in runs.items():
        yield medians(some) | {"ranks": RANKS, "transport": transport, "difference": difference}


def run_over(transport: str, source: Input, settings: Settings) -> Record:
    launcher = ("env", *TRANSPORTS[transport], *ours.launcher(RANKS))
    program, printed = PROGRAMS / "ping_pong.py", settings.scratch / "network.txt"
    probe = Job(f"ping-pong, {transport}", (sys.executable, str(program)), program, printed, launcher, True)
    latency, bandwidth = figures(measure(probe, settings.timeout), "network")

    main = (str(PROGRAMS / "fitted_model.py"), str(latency), str(bandwidth))
    job = ours.job(source, RANKS, settings.scratch, label=f"pms-mpi, {transport},", program=main)
    before = loopback_bytes()
    done = measure(replace(job, launcher=launcher), settings.timeout)
    crossed = loopback_bytes() - before
    seconds, model, sent = (
        ours.costs(done, heading)["total"] for heading in ("wall s", "model s", "MB sent")
    )
    if transport == "TCP" and crossed < sent * 1e6 / 2:
        raise RunError(f"this MPI did not use TCP: of {sent} MB, {crossed:,} bytes crossed the loopback")
    (fitted,) = figures(done, "fitted")
    return {
        "latency": latency,
        "bandwidth": bandwidth,
        "sent_bytes": sent * 1e6,
        "loopback_bytes": crossed,
        "seconds": seconds,
        "modelled_seconds": model,
        "modelled_ratio": model / seconds,
        "fitted_seconds": fitted,
        "fitted_ratio": fitted / seconds,
        "digest": ours.digest(job.output),
        "printed": done.printed,
    }


def figures(done: Measurement, word: str) -> list[float]:
    """The numbers on the line that has this word."""
    line = re.search(rf"{word} ([-+.e0-9 ]+)$", done.printed, re.MULTILINE)
    if line is None:
        raise RunError(f"no line has {word!r}:\n{done.printed}")
    return [float(number) for number in line[1].split()]


def loopback_bytes() -> int:
    return int(LOOPBACK.read_text())


def render(records: Sequence[Record]) -> str:
    return (
        f"{table(records, TIME)}\n\n"
        "Two ranks. Both the measured time and the model go from reading to writing, without start-up, and\n"
        "are of the same run. The model has its usual network; the fitted one has the network below.\n"
        "Figures are medians over the rounds; ratios are taken within a run.\n\n"
        f"{table(records, NETWORK)}\n\n"
        "A ping-pong before each run gives the latency, with 8 bytes, and the bandwidth, with 16 MiB.\n"
        "Sent is by the ranks' own account. The loopback's counter is the whole machine's."
    )


MODEL = Suite(
    "the model beside the measured time, on two ranks in shared memory and over TCP",
    MATRICES,
    Workload.matrix,
    run,
    render,
    ("noise-112", "alpha-300000", "torus-400"),
    ranks=None,
    repeated="each transport",
)
