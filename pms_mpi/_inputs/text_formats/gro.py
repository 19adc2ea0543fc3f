"""The atoms of a frame of a GRO file. MDAnalysis parses them, but knows of no frame after the first."""

import io
import re

from ..._extras import require
from ..._options import Options
from ..._words import counted
from ..binary import decoding
from ..molecules.topology import name_atoms, universe
from ..molecules.trajectories import in_angstroms
from ..selection import allow_only
from ..sources import Source
from .lines import Lines

_FORM = "GRO"
_LETTER = re.compile(rb"(?![Ee])[A-Za-z]")  # an atom has a name, and a box only numbers


def read(text: bytes, options: Options, skipped: int = 0) -> Source:
    allow_only(options, _FORM)
    require("MDAnalysis", "molecules")
    lines = Lines(text, _FORM, skipped)
    (count,) = lines.counts(2, 1, "the count of atoms")
    box = lines.line(end := count + 3)
    if not {len(box.split()), box.count(b".")} & {3, 9} or _LETTER.search(box):
        raise lines.fault(2, f"it declares {counted(count, 'atom')}, but no box follows so many lines")
    with decoding(_FORM, quiet=True):
        frame = io.StringIO(text[1 : lines.feeds[end] + 1].decode())
        system = universe(frame, format=_FORM, topology_format=_FORM, convert_units=False)
        atoms = in_angstroms(_FORM, system.atoms.positions, system.trajectory.ts.triclinic_dimensions)
        name_atoms(atoms, system, options)
    for line in lines.filled(end + 1)[:1]:
        atoms.doubts.append(f"the text from line {line + skipped} on is left out; it may be a damaged frame")
    return atoms.source(options)
