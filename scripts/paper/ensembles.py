"""The paper's four ensembles of point clouds, and their Rips filtrations.

The paper names the shapes and takes them from Javaplex, so their sizes and the rounding of scales are
Javaplex's.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.distance import pdist, squareform

from benchmarks.filtrations import Array, Filtration, rips

POINTS, TOP_DIMENSION, SCALE, STEPS = 15, 5, 5.0, 10
SAMPLES = (1, 2, 3)

Shape = Callable[[np.random.Generator], Array]


def gaussian(random: np.random.Generator) -> Array:
    return random.standard_normal((POINTS, 3))


def figure_eight(random: np.random.Generator) -> Array:
    """Two unit circles that touch, with half of the points on each."""
    angle = random.uniform(0, 2 * np.pi, POINTS)
    centre = np.where(np.arange(POINTS) < POINTS // 2, 1, -1)
    return np.column_stack([np.cos(angle), centre + np.sin(angle)])


def trefoil_knot(random: np.random.Generator) -> Array:
    """The (2, 3) knot on the torus of radii 2 and 1."""
    angle = random.uniform(0, 2 * np.pi, POINTS)
    radius = 2 + np.cos(3 * angle)
    return np.column_stack([radius * np.cos(2 * angle), radius * np.sin(2 * angle), np.sin(3 * angle)])


def sphere_product(random: np.random.Generator) -> Array:
    """The product of two unit 2-spheres."""
    factors = random.standard_normal((POINTS, 2, 3))
    return (factors / np.linalg.norm(factors, axis=2, keepdims=True)).reshape(POINTS, 6)


def circle_product(random: np.random.Generator) -> Array:
    """The product of two unit circles, which the authors' code calls the sphere product."""
    angles = random.uniform(0, 2 * np.pi, (POINTS, 2))
    return np.hstack([np.cos(angles), np.sin(angles)])


ENSEMBLES: dict[str, Shape] = {
    "Gaussian": gaussian,
    "Figure-8": figure_eight,
    "Trefoil knot": trefoil_knot,
    "Sphere product": sphere_product,
}


@dataclass(frozen=True)
class Sample:
    """One point cloud, and the way its simplices are ordered."""

    ensemble: str
    number: int
    rounded: bool = True  # diameters are rounded down to the steps of the scale, which makes many ties
    shuffled: bool = False  # ties in value and dimension are in random order, not lexicographic
    shape: Shape | None = None  # in place of the ensemble's own

    def filtration(self) -> Filtration:
        random = np.random.default_rng([list(ENSEMBLES).index(self.ensemble), self.number])
        distances = squareform(pdist((self.shape or ENSEMBLES[self.ensemble])(random)))
        distances[distances > SCALE] = np.inf
        if self.rounded:
            distances = np.floor(distances * STEPS / SCALE) * SCALE / STEPS
        filtration = rips(distances, TOP_DIMENSION, SCALE)
        return shuffle_ties(filtration, random) if self.shuffled else filtration


def shuffle_ties(filtration: Filtration, random: np.random.Generator) -> Filtration:
    order = np.lexsort((random.permutation(len(filtration.dims)), filtration.dims, filtration.values))
    faces = np.split(np.argsort(order)[filtration.indices], filtration.indptr[1:-1])
    # Cells change places only with cells of their own value and dimension, so the other arrays hold.
    return replace(filtration, indices=np.concatenate([faces[cell] for cell in order]))


def samples(ensemble: str) -> list[Sample]:
    return [Sample(ensemble, number) for number in SAMPLES]
