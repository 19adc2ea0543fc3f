"""The radius of each point, from the option: by species, from a column of the input, or as an array."""

import math

import numpy as np

from ..._errors import InputError
from ..._inputs.sources import PointsSource, StoredArray
from ..._option_types import ForEachPoint
from ..._options import Options, label
from ..._words import counted, listed


def radii_of(source: PointsSource, options: Options) -> StoredArray | None:
    """The radii of a column or an array are checked as they are read."""
    given, count = options.radii, source.points.shape[0]
    if given is None:
        return None
    if isinstance(given, dict):
        return _by_species(source, given)
    radii = StoredArray("radii", given.array) if isinstance(given, ForEachPoint) else source.radii
    if radii is None:
        raise InputError(f"{label('radii')} names the column {given}, but this input has no such column")
    if radii.shape != (count,):
        raise InputError(f"{label('radii')} has {radii.shape[0]:,} numbers, for {counted(count, 'point')}")
    return radii


def _by_species(source: PointsSource, given: dict[str, float]) -> StoredArray:
    """Elements may be written in any case, as SI is in a PDB file, unless that makes two names one."""
    for name, radius in given.items():
        if not 0 <= radius < math.inf:
            raise InputError(f"the radius of {name} is {radius:g}, but a radius is a finite number from 0 up")
    if source.species is None:
        raise InputError(
            f"{label('radii')} is by species, but this input names none; give a column of radii instead"
        )
    names, which = np.unique(source.species, return_inverse=True)
    folded = {name.casefold(): radius for name, radius in given.items()}
    folded = folded if len(folded) == len(given) else {}
    radii = {name: given.get(name, folded.get(name.casefold())) for name in map(str, names.tolist())}
    if missing := [name or "atoms without a species" for name, radius in radii.items() if radius is None]:
        raise InputError(
            f"{label('radii')} has no radius for {listed(missing)}; the species here are {listed(radii)}"
        )
    return StoredArray("radii", np.array([*radii.values()], np.float64)[which])
