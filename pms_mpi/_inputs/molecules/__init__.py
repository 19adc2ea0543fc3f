"""Files of atoms that other libraries parse. All but AMBER's NetCDF need the extra `molecules`.

MDAnalysis reads the `trajectories` of GROMACS and CHARMM and their `topology`. It knows no crystals, so ASE
and gemmi read the `structures`. Each format has a function that opens a file as `Frames`.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from importlib import import_module

from ..._options import Options
from ..binary import decoding
from ..selection import choose_frame, frame_notes
from ..series import Numbered, Series
from ..sources import Source
from .topology import Opener, Topology

#: For each format, the module and the function that open it.
_OPENERS = {
    "XTC": ("trajectories", "open_xtc"),
    "TRR": ("trajectories", "open_trr"),
    "DCD": ("trajectories", "open_dcd"),
    "AMBER NetCDF": ("amber", "open_amber"),
    "POSCAR": ("structures", "open_poscar"),
    "LAMMPS data": ("structures", "open_lammps_data"),
    "CIF": ("structures", "open_cif"),
}


@contextmanager
def open_frames(path: str, form: str, options: Options, open_source: Opener) -> Iterator[Series]:
    module, function = _OPENERS[form]
    topology = Topology(options, form, open_source)
    with getattr(import_module(f".{module}", __name__), function)(path, options) as (count, atoms_of):

        def read(number: int) -> Source:
            with decoding(form, quiet=True):
                atoms = atoms_of(number)
            atoms.notes += frame_notes(number, count)
            topology.apply(atoms)
            return atoms.source(options)

        yield Numbered(count, read)


def read_molecules(path: str, form: str, options: Options, open_source: Opener) -> Source:
    with open_frames(path, form, options, open_source) as series:
        source = series.take(choose_frame(series.count(), options, form)[0], None)
    return replace(source, frame=None) if options.frame is None else source
