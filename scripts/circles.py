"""The example of scripts/demo: three circles, whose bars follow from plane geometry.

Points are joined once the scale reaches their distance. A circle closes into a loop when neighbouring
points join, and fills when the inscribed equilateral triangle appears, at radius * sqrt(3).
Two circles become one component when the scale reaches the gap between them.
"""

import argparse
import math
import sys
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

import pms_mpi
from benchmarks.filtrations import rips
from benchmarks.workloads import write_hdf5

RADII = (1, 2, 3)
GAPS = (7, 8)
POINTS_A_CIRCLE = 30  # A multiple of 6: the points include equilateral triangles and both ends of each gap.
SHORT = 1.0  # Shorter bars only reflect the spacing of the points.


def sample() -> NDArray[np.float64]:
    angles = np.linspace(0, 2 * np.pi, POINTS_A_CIRCLE, endpoint=False)
    unit_circle = np.column_stack([np.cos(angles), np.sin(angles)])
    circles, left = [], 0
    for radius, gap in zip(RADII, (*GAPS, 0), strict=True):
        circles.append(radius * unit_circle + (left + radius, 0))
        left += 2 * radius + gap
    return np.concatenate(circles)


def predictions() -> list[tuple[int, float, float, str]]:
    """Degree, birth, death and meaning of each long bar, by degree and then by death."""
    spacing = 2 * math.sin(math.pi / POINTS_A_CIRCLE)
    return [
        *((0, 0, gap, f"two circles join across the gap of {gap}") for gap in GAPS),
        (0, 0, math.inf, "one component remains"),
        *(
            (1, r * spacing, r * math.sqrt(3), f"the circle of radius {r} fills at {r} * sqrt(3)")
            for r in RADII
        ),
    ]


def write(path: Path) -> None:
    points = sample()
    filtration = rips(cdist(points, points), top=2)
    write_hdf5(path, vars(filtration))
    print(
        f"{len(points)} points lie on circles in a row, of radii {RADII}, with gaps of {GAPS} between them."
    )
    print(f"Wrote their Vietoris-Rips boundary matrix, of {len(filtration.dims):,} cells, to {path}")


def explain(path: Path) -> None:
    diagrams = pms_mpi.load(path).diagrams
    bars = sorted((k, death, birth) for k, diagram in enumerate(diagrams) for birth, death in diagram)
    long_bars = [(k, birth, death) for k, death, birth in bars if death - birth >= SHORT]
    expected = predictions()
    if len(long_bars) != len(expected) or not np.allclose(long_bars, [bar[:3] for bar in expected]):
        sys.exit(f"The long bars of {path} are wrong.\nFound: {long_bars}\nExpected: {expected}")

    print(f"The long bars in {path}, all as geometry predicts:\n")
    print("        birth   death")
    for (degree, birth, death), (*_, meaning) in zip(long_bars, expected, strict=True):
        print(f"  H{degree}  {birth:7.3f} {death:7.3f}   {meaning}")
    print(f"\nThe other {len(bars) - len(long_bars)} bars are short: neighbouring points joining up.")


if __name__ == "__main__":
    actions = {"write": write, "explain": explain}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("action", choices=actions)
    parser.add_argument("file", type=Path)
    arguments = parser.parse_args()
    actions[arguments.action](arguments.file)
