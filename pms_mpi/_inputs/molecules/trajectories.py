"""GRO, XTC, TRR and DCD, through MDAnalysis. Its plain file classes leave no index beside a trajectory."""

import io
import os
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import IO, Any

import numpy as np

from ..._arrays import Array
from ..._errors import InputError
from ..._extras import require
from ..._files.opening import read_head
from ..._options import Options
from ..._primitives.polling import poll
from ..atoms import ANGSTROM, Atoms, Frames
from ..binary import decoding, require_memory
from ..periodic import Cell
from ..selection import is_count
from ..signatures import compression_of, open_compressed
from .topology import name_atoms, universe

_PER_NM = 10  # angstroms
_CUT_OFF = "the file ends within this frame"
_SHARPEST = 20  # degrees; no cell of a simulation has a smaller angle


def open_xtc(path: str, options: Options) -> Any:
    return _open_xdr(path, "XTC")


def open_trr(path: str, options: Options) -> Any:
    return _open_xdr(path, "TRR")


@contextmanager
def _open_xdr(path: str, form: str) -> Iterator[Frames]:
    library = require("MDAnalysis.lib.formats.libmdaxdr", "molecules")

    def read(number: int) -> Atoms:
        file.seek(number)
        frame = file.read()
        if not getattr(frame, "hasx", True):
            raise InputError("this frame holds velocities or forces, but no positions")
        return _in_angstroms(form, frame.x, frame.box)

    with decoding(form):
        file = getattr(library, f"{form}File")(path)
    with file:
        with decoding(form):
            require_memory("a frame", 60 * file.n_atoms)
            count = len(file)
        yield Frames(count, read)


def _in_angstroms(form: str, points: Array, edges: Array | None) -> Atoms:
    notes, has_box = [form, "converted from nm"], edges is not None and edges.any()
    cell = Cell(_PER_NM * np.asarray(edges, np.float64)) if has_box else None
    return Atoms(_PER_NM * points.astype(np.float64), notes, cell=cell, unit=ANGSTROM)


@contextmanager
def open_dcd(path: str, options: Options) -> Iterator[Frames]:
    """CHARMM and NAMD write angstroms, but LAMMPS writes its own unit, and the file does not say which."""
    library = require("MDAnalysis.lib.formats.libdcd", "molecules")

    def read(number: int) -> Atoms:
        if number == len(file):
            raise InputError(_CUT_OFF)
        file.seek(number)
        frame = file.read()
        cell = _dcd_cell(np.array(frame.unitcell)) if file.header["is_periodic"] else None
        return Atoms(frame.xyz.astype(np.float64), ["DCD"], cell=cell)

    with decoding("DCD", quiet=True):
        file = library.DCDFile(path)
    with file:
        whole = file._header_size + file._firstframesize + (len(file) - 1) * file._framesize
        require_memory("a frame", 60 * file.header["natoms"])
        yield Frames(len(file) + (os.path.getsize(path) > whole), read)


def _dcd_cell(numbers: Array) -> Cell | None:
    """Between the sides stand cosines, or degrees, or else all six are CHARMM's symmetric matrix of edges."""
    sides, others = numbers[[0, 2, 5]], numbers[[4, 3, 1]]
    if not sides.any():
        return None
    if (np.abs(others) <= 1).all():
        return Cell.of_lengths(sides, np.degrees(np.arccos(others)))
    if ((others > _SHARPEST) & (others < 180)).all():
        return Cell.of_lengths(sides, others)
    return Cell(numbers[[[0, 1, 3], [1, 2, 4], [3, 4, 5]]])


@contextmanager
def open_gro(path: str, options: Options) -> Iterator[Frames]:
    """MDAnalysis reads only a file's first frame, so it is given the lines of one frame at a time."""
    require("MDAnalysis", "molecules")

    def read(number: int) -> Atoms:
        file.seek(starts[number])
        lines = file.read(starts[number + 1] - starts[number]).splitlines()
        if len(lines) < 2 or not is_count(count := lines[1].strip().decode("latin-1")):
            raise InputError("the second line of this frame should be the count of its atoms")
        if len(lines) < int(count) + 3 or not {len(lines[-1].split()), lines[-1].count(b".")} & {3, 9}:
            raise InputError(
                f"this frame should have a line for each of {int(count):,} atoms, and then its box"
            )
        text = io.StringIO(b"\n".join([*lines, b""]).decode("latin-1"))
        system = universe(text, format="GRO", topology_format="GRO", convert_units=False)
        atoms = _in_angstroms("GRO", system.atoms.positions, system.trajectory.ts.triclinic_dimensions)
        name_atoms(atoms, system, options)
        return atoms

    compression = compression_of(read_head(path, 8))
    with open_compressed(path, compression) if compression else open(path, "rb") as file:
        with decoding("GRO"):
            starts = _gro_starts(file)
        yield Frames(len(starts) - 1, read)


def _gro_starts(file: IO[bytes]) -> list[int]:
    """Where each frame begins, and the last one ends. All that follows a damaged count is one frame."""
    starts = [0]
    while title := file.readline():
        poll()
        count = file.readline().strip().decode("latin-1")
        rest = islice(file, int(count) + 1) if is_count(count) else file
        if deque(filter(bytes.strip, rest), 1) or title.strip() or count:
            starts.append(file.tell())
    return starts
