"""The example of scripts/demo: three circles, whose bars follow from plane geometry.

Points are joined once the scale reaches their distance. A circle closes into a loop when neighbouring
points join, and fills when the inscribed equilateral triangle appears, at radius * sqrt(3).
Two circles become one component when the scale reaches the gap between them.

So a bar's death cell shows where its feature is: the edge across a gap, or three points of a circle.
With --cycles, the result also has each loop itself: the edges between the neighbours on a circle.
"""

import argparse
import math
import sys
from pathlib import Path
from string import ascii_uppercase
from typing import NamedTuple

import h5py
import numpy as np
from numpy.typing import NDArray

import pms_mpi

RADII = (1, 2, 3)
GAPS = (6, 7)  # Wider than any circle is when it fills, so that no loop passes through two circles.
CENTRES = [2 * sum(RADII[:k]) + sum(GAPS[:k]) + radius for k, radius in enumerate(RADII)]
POINTS_A_CIRCLE = 30  # A multiple of 6: the points include equilateral triangles and both ends of each gap.
SHORT = 1.0  # Shorter bars only reflect the spacing of the points.
CHARACTERS_A_UNIT = (3, 5 / 3)  # across and down


class Bar(NamedTuple):
    degree: int
    birth: float
    death: float
    centre: tuple[float, float]  # of the death cell; NaN if there is none
    meaning: str = ""
    cycle: NDArray[np.int64] | None = None  # the two ends of each edge

    def numbers(self) -> list[float]:
        return [self.degree, self.birth, self.death, *self.centre]


def sample() -> NDArray[np.float64]:
    angles = np.linspace(0, 2 * np.pi, POINTS_A_CIRCLE, endpoint=False)
    unit_circle = np.column_stack([np.cos(angles), np.sin(angles)])
    return np.concatenate([r * unit_circle + (x, 0) for r, x in zip(RADII, CENTRES, strict=True)])


def predictions() -> list[Bar]:
    """The long bars, by degree and then by death."""
    spacing = 2 * math.sin(math.pi / POINTS_A_CIRCLE)
    ring = np.sort([(k, (k + 1) % POINTS_A_CIRCLE) for k in range(POINTS_A_CIRCLE)])
    gaps = [
        Bar(0, 0, gap, (x + r + gap / 2, 0), f"two circles join across the gap of {gap}")
        for r, x, gap in zip(RADII, CENTRES, GAPS, strict=False)
    ]
    loops = [
        Bar(
            1, r * spacing, r * math.sqrt(3), (x, 0), f"the circle of radius {r} fills at {r} * sqrt(3)",
            ring + k * POINTS_A_CIRCLE,
        )
        for k, (r, x) in enumerate(zip(RADII, CENTRES, strict=True))
    ]  # fmt: skip
    return [*gaps, Bar(0, 0, math.inf, (math.nan, math.nan), "one component remains"), *loops]


def circumcentre(corners: NDArray[np.float64]) -> NDArray[np.float64]:
    """The centre of the smallest circle through two or three points."""
    sides = corners[1:] - corners[0]
    return corners[0] + np.linalg.lstsq(sides, (sides**2).sum(axis=1) / 2)[0]


def located_bars(result: pms_mpi.Result, points: NDArray[np.float64]) -> list[Bar]:
    """All bars, by degree and then by death. A death cell is a list of rows of `points`."""
    bars = []
    for degree, (diagram, cells) in enumerate(zip(result.diagrams, result.death_cells, strict=True)):
        for row, ((birth, death), cell) in enumerate(zip(diagram, cells, strict=True)):
            x, y = circumcentre(points[cell]) if death < math.inf else (math.nan, math.nan)
            bars.append(Bar(degree, birth, death, (x, y), cycle=result.cycles[degree].get(row)))
    return sorted(bars, key=lambda bar: (bar.degree, bar.death))


def picture(
    points: NDArray[np.float64], dots: NDArray[np.str_], marks: dict[str, tuple[float, float]]
) -> str:
    """Each point as its dot, and each mark's letter at its place."""
    places = (np.array([*points, *marks.values()]) * CHARACTERS_A_UNIT).round(6).round().astype(int)
    columns, rows = (places - places.min(axis=0)).T
    canvas = np.full((rows.max() + 1, columns.max() + 1), " ")
    canvas[rows, columns] = [*dots, *marks]
    return "\n".join(f"  {''.join(row)}".rstrip() for row in canvas[::-1])


def write(path: Path) -> None:
    points = sample()
    with h5py.File(path, "w") as file:
        file["points"] = points
    print(f"Wrote {len(points)} points to {path}.")
    print(f"They lie on circles in a row, of radii {RADII}, with gaps of {GAPS} between them.")


def explain(path: Path) -> None:
    points = sample()
    bars = located_bars(pms_mpi.load(path), points)
    long_bars, expected = [bar for bar in bars if bar.death - bar.birth >= SHORT], predictions()
    found, wanted = ([bar.numbers() for bar in some] for some in (long_bars, expected))
    if len(found) != len(wanted) or not np.allclose(found, wanted, equal_nan=True):
        sys.exit(f"The long bars of {path} are wrong.\nFound: {found}\nExpected: {wanted}")

    for bar, prediction in zip(long_bars, expected, strict=True):
        if bar.cycle is not None and sorted(bar.cycle.tolist()) != sorted(prediction.cycle.tolist()):
            sys.exit(f"A cycle of {path} is not its circle.\nFound: {bar.cycle.tolist()}")

    print(f"The long bars in {path}, all as geometry predicts:\n")
    print("           birth   death")
    marks, dots = {}, np.full(len(points), ".")
    for bar, prediction in zip(long_bars, expected, strict=True):
        letter = " "
        if bar.death < math.inf:
            letter = ascii_uppercase[len(marks)]
            marks[letter] = bar.centre
        meaning = prediction.meaning
        if bar.cycle is not None:
            dots[bar.cycle] = letter.lower()
            meaning += f"; its cycle has {len(bar.cycle)} edges"
        print(f"  {letter}  H{bar.degree}  {bar.birth:7.3f} {bar.death:7.3f}   {meaning}")
    print("\nA bar's death cell names the points of the edge or triangle that ends it.")
    print("Each capital stands at the centre of the circle through those points.")
    if (dots != ".").any():
        print("The points that a bar's cycle passes through have its small letter.")
    print(f"\n{picture(points, dots, marks)}")
    print(f"\nThe other {len(bars) - len(long_bars)} bars are short: neighbouring points joining up.")


if __name__ == "__main__":
    actions = {"write": write, "explain": explain}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("action", choices=actions)
    parser.add_argument("file", type=Path)
    arguments = parser.parse_args()
    actions[arguments.action](arguments.file)
