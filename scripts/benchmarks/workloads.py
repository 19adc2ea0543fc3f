"""The benchmark's inputs. A name and a seed fix the data; a file is made when first needed, and kept."""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import h5py
import numpy as np
from scipy.spatial.distance import cdist

from . import meshes, silica
from .filtrations import Array, Filtration, alpha, cubical, rips
from .samples import generate
from .timing import ROOT, log

FAMILIES = {
    "sphere": "Rips, to H2, of N points on the 2-sphere",
    "torus": "Rips, to H1, of N points on a noisy torus",
    "cloud": "Rips, to H2, of N uniform points in a cube, with about 30 neighbours each; no matrix",
    "cube": "N uniform points in a cube, for Rips to H1 or for alpha; no matrix",
    "clumps": "the same in 200 Gaussian clusters, whose widths differ a hundredfold",
    "silica": "a network of 24 N^3 atoms in a periodic box, for weighted alpha; no matrix",
    "cube4d": "Rips, to H2, of N uniform points in a cube of four dimensions; no matrix",
    "ring": "Rips, to H1, of N points on a noisy circle; no matrix",
    "gridcells": "Rips, to H1, of N points on a noisy flat torus in six dimensions; no matrix",
    "gauss10d": "Rips, to H1, of N Gaussian points in ten dimensions; no matrix",
    "paper": "Rips, to H4, of N Gaussian points in R^3, ten scale steps up to 5; only a matrix",
    "alpha": "alpha complex of N uniform points in a cube; only a matrix",
    "noise": "lower-star cubical complex of N^3 uniform values",
    "smooth": "the same for a Gaussian random field",
    "smooth32": "the field of smooth-N, in single precision",
    "scan": "N^3 bytes like a CT scan: two smooth materials under correlated noise",
    "binary": "N^3 bytes that are fair coin tosses",
    "noise2d": "a picture of N^2 uniform values",
    "pixels": "another name for noise2d-N",
    "smooth2d": "a picture of N^2 values of a Gaussian random field",
    "walk": "a series of N steps of a Gaussian random walk",
    **meshes.FAMILIES,
}
#: Other projects' point clouds, by their folder in PUBLIC_DATA.
PUBLIC = {"dragon_2000": "roadmap", "klein_400": "roadmap", "random_50_16": "roadmap"}
PUBLIC |= {"o3_1024": "ripser", "o3_4096": "ripser"}
#: The clouds that have one size, and where each is from.
FIXED = dict.fromkeys(PUBLIC, "../shared/data") | {"digits": "scikit-learn"}
PUBLIC_DATA = ROOT.parent / "shared" / "data"
RIPS_DEGREES = {"sphere": 2, "torus": 1, "cloud": 2, "cube": 1, "cube4d": 2, "ring": 1, "paper": 4}
RIPS_DEGREES |= {"clumps": 1, "gridcells": 1, "gauss10d": 1, "digits": 1}
RIPS_DEGREES |= {"dragon_2000": 1, "klein_400": 2, "random_50_16": 7, "o3_1024": 3, "o3_4096": 3}
THRESHOLDS = {"o3_1024": 1.8, "o3_4096": 1.4}
QUESTION = "A cloud's name may end in a degree, or a degree and a threshold: ring-700-H2, cube-9000-H2-0.1"

VOLUMES = ("noise", "smooth", "smooth32", "scan", "binary")
PICTURES_AND_SERIES = ("noise2d", "pixels", "smooth2d", "walk")
IMAGES = (*VOLUMES, *PICTURES_AND_SERIES)
CLOUDS = ("sphere", "torus", "cloud", "cube", "clumps", "cube4d", "ring", "gridcells", "gauss10d", *FIXED)
MATRICES = ("sphere", "torus", "paper", "alpha", *IMAGES)
STANDARD = ("sphere-128", "torus-400", "alpha-300000", "noise-112", "smooth-112")
NEIGHBOURS = 30


@dataclass(frozen=True)
class Input:
    """A file for pms-mpi, and the question to ask of it."""

    path: Path
    kind: str  # "boundary", "image", "points" or "mesh"
    max_dim: int | None = None
    threshold: float = math.inf
    cells: int | None = None
    entries: int | None = None
    samples: int | None = None  # of an image
    filtration: str | None = None  # if it is not the default
    phase: str | None = None  # for the filtration by distance


@dataclass(frozen=True)
class Workload:
    name: str
    family: str
    size: int
    folder: Path
    seed: int
    max_dim: int | None  # of a Rips filtration
    threshold: float

    @classmethod
    def named(cls, name: str, folder: Path, seed: int = 0) -> "Workload":
        stem, asked, degree, limit = re.fullmatch(
            r"(?s)(.*?)(-H([0-9]+)(?:-([0-9]*\.?[0-9]+))?)?", name
        ).groups()
        if stem in FIXED:
            family, size, seed = stem, 0, 0
        elif (
            (match := re.fullmatch(r"([a-z0-9]+)-([0-9]+)", stem))
            and match[1] in FAMILIES
            and int(match[2]) > 1
        ):
            family, size = match[1], int(match[2])
        else:
            raise ValueError(f"{name!r} is not FAMILY-N, with N from 2 and a family of {', '.join(FAMILIES)}")
        if asked and family not in CLOUDS:
            raise ValueError(f"{stem} takes no degree or threshold; only {', '.join(CLOUDS)} do")
        threshold = THRESHOLDS.get(family, math.inf)
        if family == "cloud":  # the radius of a ball that holds that many, away from the cube's faces
            threshold = (3 * NEIGHBOURS / (4 * math.pi * size)) ** (1 / 3)
        max_dim = int(degree) if asked else RIPS_DEGREES.get(family)
        return cls(name, family, size, folder, seed, max_dim, float(limit or threshold))

    @property
    def is_rips(self) -> bool:
        return self.family in RIPS_DEGREES

    def matrix(self) -> Input:
        """A Rips skeleton goes one dimension above its max_dim: the top degree is an artefact of the cut."""
        path = self._file(".h5", lambda path: write_hdf5(path, vars(self._filtration())))
        with h5py.File(path, "r") as file:
            cells, entries = len(file["dims"]), len(file["indices"])
        return Input(path, "boundary", self.max_dim, cells=cells, entries=entries)

    def source(self) -> Input:
        """The points or the image themselves."""
        kind = "image" if self.family in IMAGES else "points"
        path = self._file(".source.h5", lambda path: write_hdf5(path, {kind: self._samples()}))
        if kind == "points":
            return Input(path, kind, self.max_dim, self.threshold)
        with h5py.File(path, "r") as file:
            shape = file[kind].shape
        cells = math.prod(2 * extent - 1 for extent in shape)
        return Input(path, kind, len(shape) - 1, cells=cells, samples=math.prod(shape))

    def mesh(self) -> Input:
        datasets = partial(meshes.generate, self.family, self.size, self.seed)
        return Input(self._file(".h5", lambda path: write_hdf5(path, datasets())), "mesh")

    def phat_file(self) -> Path:
        return self._file(".phat", lambda path: write_phat(path, read_filtration(self.matrix().path)))

    def npy_file(self) -> Path:
        return self._file(".npy", lambda path: np.save(path, self._samples()))

    def text_file(self) -> Path:
        return self._file(".txt", lambda path: np.savetxt(path, self._samples(), "%.17g"))

    def dump_file(self, frames: int) -> Path:
        """So many frames of silica, as LAMMPS dumps them."""
        return self._file(
            f"-{frames}.dump", lambda path: silica.write_dump(path, self.size, frames, self.seed)
        )

    def _file(self, suffix: str, write: Callable[[Path], None]) -> Path:
        path = self.folder / f"{seeded(self.name, self.seed)}{suffix}"
        if not path.exists():
            log(f"Generating {path}")
            with draft_of(path) as draft:
                write(draft)
        return path

    def _samples(self) -> Array:
        if self.family in PUBLIC:
            return np.loadtxt(public_file(self.family))
        return generate(self.family, self.size, self.seed)

    def _filtration(self) -> Filtration:
        samples = self._samples()
        if self.family in IMAGES:
            return cubical(samples)
        if self.family == "alpha":
            return alpha(samples)
        distances, top = cdist(samples, samples), self.max_dim + 1
        if self.family == "paper":
            return rips(np.ceil(distances * 2) / 2, top, threshold=5.0)
        return rips(distances, top, self.threshold)


def seeded(stem: str, seed: int) -> str:
    return f"{stem}-seed{seed}" if seed else stem


def public_file(name: str) -> Path:
    return PUBLIC_DATA / PUBLIC[name] / f"{name}.txt"


def present(*names: str) -> tuple[str, ...]:
    """Without the public clouds whose files are absent."""
    stems = {name: name.partition("-H")[0] for name in names}
    return tuple(name for name, stem in stems.items() if stem not in PUBLIC or public_file(stem).exists())


@contextmanager
def draft_of(path: Path) -> Iterator[Path]:
    """A file that becomes path once it is whole, so that an interrupted run leaves no bad one."""
    with TemporaryDirectory(dir=path.parent) as folder:
        draft = Path(folder, path.name)
        yield draft
        draft.replace(path)


def write_hdf5(path: Path, datasets: Mapping[str, Array]) -> None:
    with h5py.File(path, "w") as file:
        for name, array in datasets.items():
            file[name] = array


def read_filtration(path: Path) -> Filtration:
    with h5py.File(path, "r") as file:
        return Filtration(**{name: dataset[()] for name, dataset in file.items()})


def write_phat(path: Path, filtration: Filtration) -> None:
    """PHAT's binary form: the cell count, then each cell's dimension, face count and faces."""
    m = len(filtration.dims)
    heads = 1 + filtration.indptr[:-1] + 2 * np.arange(m)
    words = np.empty(1 + 2 * m + len(filtration.indices), "<i8")
    is_face = np.ones(len(words), bool)
    is_face[0] = is_face[heads] = is_face[heads + 1] = False
    words[0], words[heads], words[heads + 1] = m, filtration.dims, np.diff(filtration.indptr)
    words[is_face] = filtration.indices
    words.tofile(path)
