"""The benchmark's inputs. A name, FAMILY-SIZE, fixes the data; the files are made once and kept."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import h5py
import numpy as np
from scipy.ndimage import gaussian_filter
from scipy.spatial.distance import cdist

from .filtrations import Array, Filtration, alpha, cubical, rips

FAMILIES = {
    "sphere": "Rips 3-skeleton of N points on the 2-sphere",
    "torus": "Rips 2-skeleton of N points on a noisy torus",
    "alpha": "alpha complex of N uniform points in a cube",
    "noise": "lower-star cubical complex of N^3 uniform values",
    "smooth": "the same for a Gaussian random field",
    "paper": "Rips 5-skeleton of N Gaussian points in R^3, ten scale steps up to 5",
}
RIPS_FAMILIES = ("sphere", "torus", "paper")
LARGE = ("sphere-128", "torus-400", "alpha-300000", "noise-112", "smooth-112")
SEED = 0


@dataclass(frozen=True)
class Workload:
    family: str
    size: int
    folder: Path

    @classmethod
    def named(cls, name: str, folder: Path) -> "Workload":
        match = re.fullmatch(r"([a-z]+)-([0-9]+)", name)
        if not match or match[1] not in FAMILIES or int(match[2]) < 2:
            raise ValueError(f"{name!r} is not FAMILY-N, with N from 2 and a family of {', '.join(FAMILIES)}")
        return cls(match[1], int(match[2]), folder)

    @property
    def name(self) -> str:
        return f"{self.family}-{self.size}"

    @property
    def is_rips(self) -> bool:
        return self.family in RIPS_FAMILIES

    @property
    def matrix_file(self) -> Path:
        return self.folder / f"{self.name}.h5"

    @property
    def phat_file(self) -> Path:
        return self.folder / f"{self.name}.phat"

    @property
    def source_file(self) -> Path:
        """The points or the image behind the matrix, for the families that have one."""
        return self.folder / f"{self.name}.source.h5"

    def is_cached(self) -> bool:
        return self.matrix_file.exists() and self.phat_file.exists()

    def write(self) -> None:
        filtration, source = generate(self.family, self.size)
        self.folder.mkdir(parents=True, exist_ok=True)
        if source:
            write_hdf5(self.source_file, source)
        write_phat(self.phat_file, filtration)
        write_hdf5(self.matrix_file, vars(filtration))

    def read_dims(self) -> Array:
        with h5py.File(self.matrix_file, "r") as file:
            return np.asarray(file["dims"])


def generate(family: str, n: int) -> tuple[Filtration, dict[str, Array]]:
    """The filtration, and the datasets of an input that gives the same one without a matrix."""
    rng = np.random.default_rng(SEED)
    if family == "sphere":
        points = rng.normal(size=(n, 3))
        points /= np.linalg.norm(points, axis=1, keepdims=True)
        return rips(cdist(points, points), 3), {"points": points}
    if family == "torus":
        u, v = rng.uniform(0, 2 * np.pi, (2, n))
        ring = 2 + np.cos(v)
        points = np.column_stack([ring * np.cos(u), ring * np.sin(u), np.sin(v)])
        points += rng.normal(0, 0.05, (n, 3))
        return rips(cdist(points, points), 2), {"points": points}
    if family == "paper":
        points = rng.normal(size=(n, 3))
        return rips(np.ceil(cdist(points, points) * 2) / 2, 5, threshold=5.0), {}
    if family == "alpha":
        return alpha(rng.random((n, 3))), {}
    if family == "noise":
        image = rng.random((n, n, n))
        return cubical(image), {"image": image}
    if family == "smooth":
        image = gaussian_filter(rng.normal(size=(n, n, n)), 4, mode="wrap")
        return cubical(image), {"image": image}
    raise ValueError(f"unknown family {family!r}")


@contextmanager
def draft_of(path: Path) -> Iterator[Path]:
    """A file that becomes path once it is whole, so that an interrupted run leaves no bad cache."""
    with TemporaryDirectory(dir=path.parent) as folder:
        draft = Path(folder, path.name)
        yield draft
        draft.replace(path)


def write_hdf5(path: Path, datasets: Mapping[str, Array]) -> None:
    with draft_of(path) as draft, h5py.File(draft, "w") as file:
        for name, array in datasets.items():
            file[name] = array


def write_phat(path: Path, filtration: Filtration) -> None:
    """PHAT's binary form: the cell count, then each cell's dimension, face count and faces."""
    m = len(filtration.dims)
    heads = 1 + filtration.indptr[:-1] + 2 * np.arange(m)
    words = np.empty(1 + 2 * m + len(filtration.indices), "<i8")
    is_face = np.ones(len(words), bool)
    is_face[0] = is_face[heads] = is_face[heads + 1] = False
    words[0], words[heads], words[heads + 1] = m, filtration.dims, np.diff(filtration.indptr)
    words[is_face] = filtration.indices
    with draft_of(path) as draft:
        words.tofile(draft)
