"""lower_star.py INPUT.h5 OUTPUT.npz ROUNDS: pms_mpi.persistence and GUDHI on a mesh, in turn, on one core.

It saves what in_process.py saves. A call goes from the two arrays to a diagram for each degree.
"""

import os
import sys

import h5py
import numpy as np
from in_process import take_turns
from python_peer import Array

DEGREES = 3
WARM_UP = {"simplices": np.arange(4)[None], "values": np.zeros(4)}


def with_ours(mesh: dict[str, Array]) -> list[Array]:
    import pms_mpi

    return list(pms_mpi.persistence(**mesh).diagrams[:DEGREES])


def with_gudhi(mesh: dict[str, Array]) -> list[Array]:
    """Its tree is built and reduced fastest with the vertices numbered by value, and the rows sorted."""
    import gudhi

    order = np.argsort(mesh["values"])
    rows = np.sort(np.argsort(order).astype(np.int32)[mesh["simplices"]], axis=1)
    tree = gudhi.SimplexTree()
    tree.insert_batch(rows[np.lexsort(rows.T[::-1])].T, np.full(len(rows), -np.inf))
    for vertex, value in enumerate(mesh["values"][order].tolist()):
        tree.assign_filtration([vertex], value)
    tree.make_filtration_non_decreasing()
    tree.compute_persistence(homology_coeff_field=2)
    return [tree.persistence_intervals_in_dimension(degree).reshape(-1, 2) for degree in range(DEGREES)]


def main(source: str, output: str, rounds: str) -> None:
    sys.path.insert(0, os.getcwd())  # the copy that `python -m pms_mpi` runs in the other suites
    with h5py.File(source, "r") as file:
        mesh = {name: file[name][()] for name in WARM_UP}
    take_turns({"ours": with_ours, "peer": with_gudhi}, WARM_UP, mesh, output, int(rounds), 1)


if __name__ == "__main__":
    main(*sys.argv[1:])
