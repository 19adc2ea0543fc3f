"""The specialist tools for images and point clouds: each one's command, and what it answered."""

import math
import re
import shutil
import sys
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from .filtrations import Array
from .timing import PROGRAMS, Job
from .workloads import PICTURES_AND_SERIES, Input, Workload

SINGLE_PRECISION = 2e-5  # Ripser also prints only six digits.
SLIVERS = 1e-6  # GUDHI finds a radius in doubles, which loses digits in a flat simplex.


@dataclass(frozen=True)
class PythonPeer:
    name: str
    module: str
    threads: int = 1
    tolerance: float = 0
    faster_elsewhere: tuple[str, ...] = ()  # families for which it has a faster path than this one
    route: str = ""  # its name in python_peer.py, if that is not its module's

    def is_installed(self) -> bool:
        return find_spec(self.module) is not None

    def job(self, workload: Workload, scratch: Path) -> Job:
        return self.job_on(workload.npy_file(), workload.source(), scratch)

    def job_on(self, source: Path, question: Input, scratch: Path) -> Job:
        route, output = self.route or self.module, scratch / "peer.npz"
        arguments = (route, self.threads, source, output, question.max_dim, question.threshold)
        command = (sys.executable, str(PROGRAMS / "python_peer.py"), *map(str, arguments))
        return Job(self.name, command, source, output)

    def read(self, path: Path) -> list[Array]:
        with np.load(path) as file:
            return [bars.astype(float).reshape(-1, 2) for bars in file.values()]


@dataclass(frozen=True)
class CripserCycles(PythonPeer):
    output: str = "peer-cycles.npz"

    def job(self, workload: Workload, scratch: Path) -> Job:
        source, output = workload.npy_file(), scratch / self.output
        arguments = (PROGRAMS / "cripser_cycles.py", source, output, workload.source().max_dim)
        return Job(self.name, (sys.executable, *map(str, arguments)), source, output)

    def read(self, path: Path) -> list[Array]:
        with np.load(path) as file:
            rows = file["rows"]
            return [rows[rows[:, 0] == degree, 1:3] for degree in range(file["degrees"])]

    def read_sizes(self, scratch: Path) -> Array:
        """Of its last run, a row for each bar: degree, birth, death, and the cells of its cycle."""
        with np.load(scratch / self.output) as file:
            return file["rows"]


@dataclass(frozen=True)
class Ripser:
    name: str = "Ripser"
    tolerance: float = SINGLE_PRECISION
    faster_elsewhere: tuple[str, ...] = ()

    def is_installed(self) -> bool:
        return shutil.which("ripser") is not None

    def job(self, workload: Workload, scratch: Path) -> Job:
        question, source = workload.source(), workload.text_file()
        command = ["ripser", "--format", "point-cloud", "--dim", str(question.max_dim), str(source)]
        if question.threshold < math.inf:
            command += ["--threshold", str(question.threshold)]
        return Job(self.name, tuple(command), source, scratch / "ripser.txt", prints_output=True)

    def read(self, path: Path) -> list[Array]:
        degrees = path.read_text().split("persistence intervals in dim")[1:]
        bars = (re.findall(r"\[([^,]+), ?([^)]*)\)", text) for text in degrees)
        return [np.array([(float(b), float(d or "inf")) for b, d in found]).reshape(-1, 2) for found in bars]


Peer = PythonPeer | Ripser

#: By kind of input. The first is the one to beat; the others are only shown.
PEERS: dict[str, tuple[Peer, ...]] = {
    "image": (
        PythonPeer("CubicalRipser", "cripser"),
        PythonPeer("CubicalRipser, 2 threads", "cripser", threads=2),
        PythonPeer("GUDHI", "gudhi", faster_elsewhere=PICTURES_AND_SERIES),
        PythonPeer("Oineus, 2 threads", "oineus", threads=2),
    ),
    "points": (Ripser(), PythonPeer("giotto-ph, 2 threads", "gph", threads=2, tolerance=SINGLE_PRECISION)),
}
#: GUDHI's fastest way, and its default. Its CechPersistence is the first, after importing scikit-learn.
ALPHA_PEERS = (
    PythonPeer("GUDHI's DelaunayCechComplex, fast", "gudhi", tolerance=SLIVERS, route="delaunay-cech"),
    PythonPeer("GUDHI's AlphaComplex, safe", "gudhi", tolerance=SLIVERS, route="alpha"),
)
DISTANCE_PEER = PythonPeer("SciPy with CubicalRipser", "cripser", route="scipy-cripser")
CYCLE_PEER = CripserCycles("CubicalRipser", "cripser")
#: For H0 alone. Debian's Ripser 1.2.1 fails an assertion with --dim 0.
COMPONENT_PEERS = (
    PythonPeer("ripser.py's Ripser", "pyRipser", tolerance=SINGLE_PRECISION),
    *PEERS["points"][1:],
)
