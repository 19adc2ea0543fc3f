"""python_peer.py ROUTE THREADS INPUT.npy OUTPUT.npz MAX_DIM THRESHOLD: a peer as its user would run it.

It loads the array and saves a diagram for each degree. Only the peer that is asked for is imported.
"""

import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

DARKER = 128  # the highest grey of a scan's darker material


def with_cripser(image: Array, max_dim: int, threshold: float, threads: int) -> list[Array]:
    import cripser

    # It prefers Fortran order, and the transpose has the same diagrams. Its `top_dim` gives only one degree.
    bars = cripser.compute_ph(image.T, maxdim=max_dim, location="none", n_threads=threads)
    return [bars[bars[:, 0] == degree, 1:3] for degree in range(max_dim + 1)]


def with_distances(image: Array, max_dim: int, threshold: float, threads: int) -> list[Array]:
    from scipy.ndimage import distance_transform_edt

    signed = distance_transform_edt(image > DARKER) - distance_transform_edt(image <= DARKER)
    return with_cripser(signed, max_dim, threshold, threads)


def with_gudhi(image: Array, max_dim: int, threshold: float, threads: int) -> list[Array]:
    import gudhi

    cubes = gudhi.CubicalComplex(vertices=image)
    cubes.compute_persistence(homology_coeff_field=2)
    return [cubes.persistence_intervals_in_dimension(degree) for degree in range(max_dim + 1)]


def with_delaunay(name: str, precision: str, points: Array, *_: float) -> list[Array]:
    """Radii, in all degrees. The triangulation is freed before the reduction."""
    import gudhi

    tree = getattr(gudhi, name)(points=points, precision=precision).create_simplex_tree()
    tree.compute_persistence(homology_coeff_field=2)
    return [np.sqrt(tree.persistence_intervals_in_dimension(degree)) for degree in range(points.shape[1])]


def with_weights(balls: Array, *_: float) -> list[Array]:
    """Squared radii, from rows of a centre and a radius. Of GUDHI's complexes only this one takes weights."""
    import gudhi

    alpha = gudhi.AlphaComplex(points=balls[:, :-1], weights=balls[:, -1] ** 2, precision="fast")
    tree = alpha.create_simplex_tree()
    tree.compute_persistence(homology_coeff_field=2)
    return [tree.persistence_intervals_in_dimension(degree) for degree in range(balls.shape[1] - 1)]


def with_oineus(image: Array, max_dim: int, threshold: float, threads: int) -> list[Array]:
    import oineus

    cubes = oineus.cube_filtration(image, max_dim=max_dim + 1, n_threads=threads)
    reduced = oineus.reduce(cubes, oineus.ReductionParams(n_threads=threads))
    diagrams = reduced.diagram(cubes, include_inf_points=True, n_threads=threads)
    return [diagrams.in_dimension(degree) for degree in range(max_dim + 1)]


def with_giotto(points: Array, max_dim: int, threshold: float, threads: int) -> list[Array]:
    import gph

    return gph.ripser_parallel(points, maxdim=max_dim, thresh=threshold, n_threads=threads)["dgms"]


def with_ripsers_core(points: Array, max_dim: int, threshold: float, threads: int) -> list[Array]:
    """The extension module of ripser.py, whose wrapper would add seconds to import scikit-learn."""
    from pyRipser import doRipsFiltrationDM
    from scipy.spatial.distance import pdist

    found = doRipsFiltrationDM(pdist(points).astype(np.float32), max_dim, threshold, 2, False)
    return [np.array(bars) for bars in found["births_and_deaths_by_dim"]]


PEERS: dict[str, Callable[[Array, int, float, int], list[Array]]] = {
    "cripser": with_cripser,
    "scipy-cripser": with_distances,
    "gudhi": with_gudhi,
    "delaunay-cech": partial(with_delaunay, "DelaunayCechComplex", "fast"),
    "alpha": partial(with_delaunay, "AlphaComplex", "safe"),
    "weighted-alpha": with_weights,
    "oineus": with_oineus,
    "gph": with_giotto,
    "pyRipser": with_ripsers_core,
}


def main(route: str, threads: str, source: str, output: str, max_dim: str, threshold: str) -> None:
    np.savez(output, *PEERS[route](np.load(source), int(max_dim), float(threshold), int(threads)))


if __name__ == "__main__":
    main(*sys.argv[1:])
