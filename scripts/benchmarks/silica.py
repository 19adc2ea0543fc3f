"""A silica network in a periodic box, as one frame or as a trajectory.

The network is cristobalite with bent bonds and thermal noise, so each of its rings has twelve atoms.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

#: The side of a unit cell, in ångströms. A cell holds 8 atoms of silicon and 16 of oxygen.
CELL = 7.16
SILICON, OXYGEN = 1, 2
#: The radii by LAMMPS type, as --radii takes them.
RADII = {SILICON: 0.375, OXYGEN: 1.275}

_GRID = CELL / 4  # silicon lies on a grid of this step
_FACE_CENTRES = np.array([[0, 0, 0], [0, 2, 2], [2, 0, 2], [2, 2, 0]])
_BONDS = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]])
_BEND, _NOISE = 0.45, 0.08


class Frame(NamedTuple):
    positions: NDArray[np.float64]
    types: NDArray[np.int64]
    box: tuple[float, float, float]  # the lengths of its sides, from the origin


def frame(size: int, seed: int = 0) -> Frame:
    """The atoms of size^3 unit cells. The first third are silicon."""
    rng, side = np.random.default_rng(seed), CELL * size
    cells = np.indices((size, size, size)).reshape(3, 1, -1).T
    sites = (4 * cells + _FACE_CENTRES).reshape(-1, 3)
    sideways = np.cross(_BONDS, rng.normal(size=(len(sites), 4, 3)))
    bends = _BEND * sideways / np.linalg.norm(sideways, axis=2, keepdims=True)
    oxygen = (_GRID * (sites[:, None] + _BONDS / 2) + bends).reshape(-1, 3)
    atoms = np.vstack([_GRID * sites, _GRID * (sites + 1), oxygen])
    types = np.repeat([SILICON, OXYGEN], [2 * len(sites), len(oxygen)])
    return Frame((atoms + rng.normal(0, _NOISE, atoms.shape)) % side, types, (side, side, side))


def write_dump(path: Path, size: int, frames: int = 1, seed: int = 0) -> None:
    """Write a LAMMPS dump, whose frame k is frame(size, seed + k) to six decimals."""
    with open(path, "w") as file:
        for number in range(frames):
            positions, types, box = frame(size, seed + number)
            file.write(f"ITEM: TIMESTEP\n{1000 * number}\nITEM: NUMBER OF ATOMS\n{len(types)}\n")
            file.write("ITEM: BOX BOUNDS pp pp pp\n" + "".join(f"0 {side:.6f}\n" for side in box))
            file.write("ITEM: ATOMS id type x y z\n")
            np.savetxt(file, np.column_stack([1 + np.arange(len(types)), types, positions]), "%d %d %f %f %f")
