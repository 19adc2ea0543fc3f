"""XTC, TRR and DCD, through MDAnalysis. Its plain file classes leave no index beside a trajectory."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ..._arrays import Array
from ..._errors import InputError
from ..._extras import require
from ..._options import Options
from ..atoms import ANGSTROM, Atoms, Frames
from ..binary import decoding, require_memory
from ..periodic import Cell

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
        return in_angstroms(form, frame.x, frame.box)

    with decoding(form):
        file = getattr(library, f"{form}File")(path)
    with file:
        with decoding(form):
            require_memory("a frame", 60 * file.n_atoms)
            count = len(file)
        yield Frames(count, read)


def in_angstroms(form: str, points: Array, edges: Array | None) -> Atoms:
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
