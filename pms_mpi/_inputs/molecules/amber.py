"""NetCDF trajectories and restart files in AMBER's convention, as LAMMPS and ASE write them too."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any

import h5py
import numpy as np

from ..._arrays import Array
from ..._errors import InputError
from ..._files.opening import open_hdf5
from ..._options import Options
from ..atoms import ANGSTROM, Atoms, Frames
from ..binary import decoding, require_memory
from ..conventions import text_of
from ..periodic import Cell
from ..selection import radii_name

_FORM = "AMBER NetCDF"
_COORDINATES = ("coordinates", "unwrapped_coordinates")
_UNITS = {"angstrom": ANGSTROM, "angstroms": ANGSTROM, "nanometer": "nm", "nanometers": "nm", "lj": "sigma"}
_UNWRITTEN = 9e36  # NetCDF fills the floats that were never written with a little more


@contextmanager
def open_amber(path: str, options: Options) -> Iterator[Frames]:
    import scipy.io

    with decoding(_FORM, quiet=True):
        file = open_hdf5(path) if h5py.is_hdf5(path) else scipy.io.netcdf_file(path, mmap=True)
    with file:
        with decoding(_FORM):
            name = next((name for name in _COORDINATES if name in _variables(file)), "")
            shape = list(_variables(file)[name].shape) if name else []
        if len(shape) not in (2, 3) or shape[-1] != 3:
            raise InputError(f"this {_FORM} file has no coordinates of atoms; choose an array with --dataset")
        require_memory("a frame", 60 * shape[-2])
        yield Frames(shape[0] if len(shape) == 3 else 1, partial(_atoms, file, name, options))


def _variables(file: Any) -> Mapping[str, Any]:
    """SciPy cannot close its memory map while a variable is held, so none is kept in a name."""
    variables: Mapping[str, Any] = file if isinstance(file, h5py.File) else file.variables
    return variables


def _attribute(variable: Any, name: str, default: Any) -> Any:
    return (
        variable.attrs.get(name, default) if hasattr(variable, "attrs") else getattr(variable, name, default)
    )


def _atoms(file: Any, coordinates: str, options: Options, number: int) -> Atoms:
    def values(name: str, axes: int) -> Array | None:
        """A variable has a frame's own axes, and may have that of the frames before them."""
        if name not in _variables(file):
            return None
        found = np.array(_variables(file)[name][number if len(_variables(file)[name].shape) > axes else ...])
        if found.dtype.kind != "f":
            return found
        if (np.abs(found) > _UNWRITTEN).any():
            raise InputError(f"the {name} of this frame were never written")
        return found.astype(np.float64) * np.ravel(_attribute(_variables(file)[name], "scale_factor", 1))[0]

    unit = text_of(_attribute(_variables(file)[coordinates], "units", ""))
    atoms = Atoms(np.asarray(values(coordinates, 2)), [_FORM], unit=_UNITS.get(unit.lower(), unit))
    lengths, angles = values("cell_lengths", 1), values("cell_angles", 1)
    if lengths is not None and lengths.any():  # a side of zero does not wrap
        atoms.cell = Cell.of_lengths(lengths, np.full(3, 90) if angles is None else angles)
    for name in ("atom_types", "type"):
        if (types := values(name, 1)) is not None and types.shape == (len(atoms.points),):
            atoms.species = types.astype(np.int64).astype(str)
    if (column := radii_name(options)) is not None and options.topology is None:
        atoms.radii = values(str(column), 1)
    if (ids := values("id", 1)) is not None and ids.shape == (len(atoms.points),):
        atoms.sort_by(ids)
    return atoms
