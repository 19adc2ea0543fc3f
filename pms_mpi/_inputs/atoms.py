"""What the readers of atoms share: the species, ids, radii, box and unit of length beside the positions."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Array
from .._options import Options
from .periodic import Cell, box_of
from .sources import PointsSource, StoredArray

ANGSTROM = "angstrom"
#: The unit of length in each of LAMMPS' styles of units.
LAMMPS_UNITS = {"real": ANGSTROM, "metal": ANGSTROM, "si": "m", "cgs": "cm", "micro": "um", "nano": "nm"}
LAMMPS_UNITS |= {"lj": "sigma", "electron": "bohr"}
_FLAT = 1e-5  # of the box's height: a scaled z of six digits gives 0 no more exactly

#: The names of a column of species, in small letters. The first that a file has is the default.
SPECIES_COLUMNS = ("species", "element", "elements", "symbol", "symbols", "typelabel", "type")


class Ids(Sequence[str]):
    """An array of whole numbers or of texts, whose items become Python's strings only when they are read."""

    def __init__(self, array: Array) -> None:
        self._array = array

    def __len__(self) -> int:
        return len(self._array)

    def __getitem__(self, place: Any) -> Any:
        return Ids(self._array[place]) if isinstance(place, slice) else str(self._array[place])

    def __iter__(self) -> Iterator[str]:
        return map(str, self._array.tolist())


@dataclass
class Atoms:
    """One frame, as a reader fills it in."""

    points: Array
    notes: list[str]
    doubts: list[str] = field(default_factory=list)
    axes: Sequence[int | None] = (0, 1, 2)  # along which each column of the points lies, if along any
    species: Array | None = None
    ids: Array | None = None
    radii: Array | None = None
    cell: Cell | None = None
    unit: str = ""  # empty if the file does not state it

    def sort_by(self, ids: Array) -> None:
        order = np.argsort(ids, kind="stable")
        self.points, self.ids = self.points[order], ids[order]
        self.species = None if self.species is None else self.species[order]
        self.radii = None if self.radii is None else self.radii[order]
        self.notes.append("atoms in the order of their ids")

    def flatten(self, options: Options) -> None:
        """LAMMPS gives a simulation in the plane a thin box that wraps along z, and so would stack copies."""
        wants_plane = options.box == "file" or (isinstance(options.box, tuple) and len(options.box) in (2, 4))
        edges = self.cell.edges if self.cell else None
        if options.columns or not wants_plane or edges is None or list(self.axes) != [0, 1, 2]:
            return
        heights, is_prism = self.points[:, 2], not (edges[:2, 2].any() or edges[2, :2].any())
        is_level = len(heights) > 0 and heights.min() == heights.max()
        if is_prism and is_level and abs(heights[0]) <= _FLAT * abs(edges[2, 2]):
            self.points, self.axes = self.points[:, :2], (0, 1)
            self.notes.append("z left out as in a simulation in the plane, since it is 0 for all atoms")

    def source(self, options: Options) -> PointsSource:
        notes, doubts = list(self.notes), list(self.doubts)
        box, about_box = box_of(self.cell, self.axes, options) if self.cell else (None, [])
        unit = "" if None in self.axes else self.unit
        if None not in self.axes:
            notes.append(f"unit of length: {unit}" if unit else "unit of length not stated")
        return PointsSource.of(
            np.ascontiguousarray(self.points),
            notes,
            doubts + about_box,
            names=None if self.ids is None else _distinct(self.ids),
            species=self.species,
            radii=None if self.radii is None else StoredArray("radii", np.ascontiguousarray(self.radii)),
            box=box,
            unit=unit,
        )


class Frames(NamedTuple):
    """An open file of atoms."""

    length: int
    read: Callable[[int], Atoms]  # any frame, by its number from 0


def axes_of(names: Sequence[str], suffixes: Sequence[str] = ("",)) -> list[int | None]:
    """The axis of each column that is named x, y or z with one of the suffixes, and None for the others."""
    known = {letter + suffix: axis for axis, letter in enumerate("xyz") for suffix in suffixes}
    return [known.get(name) for name in names]


def species_columns(names: Sequence[str]) -> list[int]:
    """The columns that may hold species, the likeliest first."""
    folded = [name.casefold() for name in names]
    return [folded.index(name) for name in SPECIES_COLUMNS if name in folded]


def choose_species(
    columns: Sequence[int], words: Callable[[int], Array], options: Options
) -> tuple[int, Array] | tuple[None, None]:
    """The first of these columns, and its words. Radii by species take the one whose names they use most."""
    if not columns:
        return None, None
    if not isinstance(options.radii, dict):
        return columns[0], words(columns[0])
    given, found = {name.casefold() for name in options.radii}, {column: words(column) for column in columns}

    def known(column: int) -> float:
        names = np.unique(found[column]).tolist()
        return sum(name.casefold() in given for name in names) / max(1, len(names))

    best = max(columns, key=known) if len(columns) > 1 else columns[0]
    return best, found[best]


def _distinct(ids: Array) -> Ids | None:
    """Numbers that wrap round, or that are not filled in, name no atom."""
    if ids.dtype.kind == "f":
        if not ((np.abs(ids) < 2**53) & (ids == np.round(ids))).all():
            return None
        ids = ids.astype(np.int64)
    ordered = np.sort(ids, kind="stable")
    return None if (ordered[1:] == ordered[:-1]).any() else Ids(ids)
