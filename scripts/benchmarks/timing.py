"""Whole-process time and peak memory of one command, measured in the same way for every tool."""

import os
import shlex
import signal
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).resolve().parents[2]
WRAPPER = (sys.executable, "-I", "-S", str(Path(__file__).resolve().with_name("peak_memory.py")))
GRACE_SECONDS = 10


class RunError(Exception):
    """A tool did not finish properly."""


class RunTimeoutError(RunError):
    """A tool was ended for taking too long."""


@dataclass(frozen=True)
class Job:
    label: str
    command: tuple[str, ...]
    input: Path
    output: Path
    launcher: tuple[str, ...] = ()

    def __str__(self) -> str:
        return shlex.join(self.launcher + self.command)


@dataclass(frozen=True)
class Measurement:
    seconds: float
    peaks: tuple[int, ...]  # resident bytes, one figure a process

    @property
    def memory(self) -> int:
        return sum(self.peaks)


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
        if process.returncode or not job.output.exists():
            cause = f"exit status {process.returncode}" if process.returncode else "no output file"
            raise RunError(f"{cause} from {job}\n{printed.decode(errors='replace')}".rstrip())
        return Measurement(seconds, tuple(int(file.read_text()) for file in Path(peaks).iterdir()))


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
