"""Whole-process time and peak memory of one command, measured in the same way for every tool."""

import os
import shlex
import signal
import subprocess
import sys
import time
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

ROOT = Path(__file__).resolve().parents[2]
PROGRAMS = Path(__file__).resolve().with_name("programs")
WRAPPER = (sys.executable, "-I", "-S", str(PROGRAMS / "peak_memory.py"))
GRACE_SECONDS = 10


class RunError(Exception):
    """A tool did not finish properly."""

    def __init__(self, message: str, status: int | None = None) -> None:
        super().__init__(message)
        self.status = status


class RunTimeoutError(RunError):
    """A tool was ended for taking too long."""


@dataclass(frozen=True)
class Job:
    label: str
    command: tuple[str, ...]
    input: Path
    output: Path
    launcher: tuple[str, ...] = ()
    prints_output: bool = False  # the command writes no file, so what it prints is saved as the output

    def __str__(self) -> str:
        return shlex.join(self.launcher + self.command)


@dataclass(frozen=True)
class Measurement:
    seconds: float
    peaks: tuple[int, ...]  # resident bytes, by rank
    cpu_seconds: float  # summed over the ranks
    printed: str

    @property
    def memory(self) -> int:
        return sum(self.peaks)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def log(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def median_ratio(above: Iterable[float], below: Iterable[float]) -> float:
    """Ratios are taken within a round, so that a drift in the machine's speed cancels."""
    return median(a / b for a, b in zip(above, below, strict=True))


def over_one_rank(runs: Mapping[int, Sequence[Measurement]], ranks: int) -> float | None:
    """The speed-up of so many ranks over one, if both ran."""
    if ranks == 1 or 1 not in runs:
        return None
    return median_ratio((run.seconds for run in runs[1]), (run.seconds for run in runs[ranks]))


def measure(job: Job, timeout: float) -> Measurement:
    """Run the job, with its input in the page cache and no earlier output to replace."""
    job.output.unlink(missing_ok=True)
    read_through(job.input)
    with TemporaryDirectory(dir=job.output.parent) as peaks:
        start = time.perf_counter()
        with subprocess.Popen(
            [*job.launcher, *WRAPPER, peaks, *job.command],
            cwd=ROOT,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        ) as process:
            try:
                printed, _ = process.communicate(timeout=timeout)
            except subprocess.TimeoutExpired:
                raise RunTimeoutError(f"not finished after {timeout:.1f} s: {job}") from None
            finally:
                if process.returncode is None:
                    end(process)
        seconds = time.perf_counter() - start
        if job.prints_output:
            job.output.write_bytes(printed)
        if process.returncode or not job.output.exists():
            cause = f"exit status {process.returncode}" if process.returncode else "no output file"
            raise RunError(
                f"{cause} from {job}\n{printed.decode(errors='replace')}".rstrip(), process.returncode
            )
        usage = [
            file.read_text().split() for file in sorted(Path(peaks).iterdir(), key=lambda f: int(f.name))
        ]
    log(f"  {job.label}: {seconds:.2f} s")
    return Measurement(
        seconds,
        tuple(int(peak) for peak, _ in usage),
        sum(float(cpu) for _, cpu in usage),
        printed.decode(errors="replace"),
    )


def read_through(path: Path) -> None:
    buffer = bytearray(1 << 20)
    with path.open("rb", buffering=0) as file:
        while file.readinto(buffer):
            pass


def end(process: subprocess.Popen[bytes]) -> None:
    """End the process's group; gently first, since only a launcher can reach its ranks."""
    for request in (signal.SIGTERM, signal.SIGKILL):
        with suppress(ProcessLookupError):
            os.killpg(process.pid, request)
        with suppress(subprocess.TimeoutExpired):
            process.communicate(timeout=GRACE_SECONDS)
            return
