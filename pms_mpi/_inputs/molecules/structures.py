"""VASP's structures and LAMMPS data files through ASE, and CIF and mmCIF through gemmi."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from ..._errors import InputError
from ..._extras import require
from ..._options import Options
from ..._words import counted
from ..atoms import ANGSTROM, LAMMPS_UNITS, Atoms, Frames
from ..binary import decoding
from ..periodic import WITHOUT_COPIES, Cell
from ..text.decoding import plain_text

_VASP_GRID = re.compile(r"\n[ \t]*\n(?: +\d+){3}[ \t]*\n *-?\d*\.\d")
_STYLE = re.compile(r"\n[ \t]*Atoms[ \t]*(?:#[ \t]*([^\s/]*)[^\n]*)?\n\s*([^\n#]*)")
#: The styles of atom that ASE reads. Without a name, the count of the fields suggests one.
_STYLES = ("atomic", "charge", "bond", "angle", "molecular", "full")
_OTHER_STYLES = ("sphere", "dipole", "ellipsoid", "hybrid", "spin", "body", "line", "tri", "peri", "electron")
_BY_WIDTH = {5: "atomic", 8: "atomic", 7: "full", 10: "full"}
_DUMP = "write a dump instead, with the command write_dump all atom OUT.dump"


def _text(path: str) -> str:
    return plain_text(path, []).decode()[1:]


@contextmanager
def open_poscar(path: str, options: Options) -> Iterator[Frames]:
    """An XDATCAR file has the same header, and many frames. All of those are parsed at once."""
    library, text = require("ase.io", "molecules"), _text(path)
    if _VASP_GRID.search(text):
        raise InputError(
            "is a volume of VASP, such as CHGCAR, which is not read; "
            "read it with ase.calculators.vasp.VaspChargeDensity, and save its samples with numpy.save"
        )
    lines = text.split("\n", 5)
    counts = lines[-1].partition("\n")[0].split()
    if is_numbered := bool(counts) and counts[0].isdigit():  # ASE would look for the elements in other files
        symbols = require("ase.data", "molecules").chemical_symbols[1 : 1 + len(counts)]
        text = "\n".join([*lines[:-1], " ".join(symbols), lines[-1]])
    form = "XDATCAR" if "Direct configuration=" in text else "POSCAR"
    with decoding(form, quiet=True):
        frames = library.read(io.StringIO(text), ":", "vasp-xdatcar" if form == "XDATCAR" else "vasp")

    def read(number: int) -> Atoms:
        frame = frames[number]
        species = frame.numbers.astype(str) if is_numbered else np.array(frame.get_chemical_symbols(), str)
        notes = [form] + ["species numbered from 1, since no line names them"] * is_numbered
        return Atoms(frame.positions, notes, species=species, cell=Cell(frame.cell.array), unit=ANGSTROM)

    yield Frames(len(frames), read)


@contextmanager
def open_lammps_data(path: str, options: Options) -> Iterator[Frames]:
    library, text = require("ase.io.lammpsdata", "molecules"), _text(path)

    def read(number: int) -> Atoms:
        style, notes = _style(text)
        frame = library.read_lammps_data(
            io.StringIO(text), sort_by_id=False, read_image_flags=False, atom_style=style
        )
        caveat = "a data file does not say which axes wrap, so all are taken to"
        atoms = Atoms(frame.positions, ["LAMMPS data", *notes], cell=Cell(frame.cell.array, caveat=caveat))
        atoms.species = frame.arrays["type"].astype(str)
        if not frame.arrays["type"].all():  # the file has labels in their place
            atoms.species = np.array(frame.get_chemical_symbols(), str)
        if units := re.match(r"[^\n]*\bunits = (\w+)", text):
            atoms.unit = LAMMPS_UNITS.get(units[1], "")
        atoms.sort_by(frame.arrays["id"])
        atoms.flatten(options)
        return atoms

    yield Frames(1, read)


def _style(text: str) -> tuple[str, list[str]]:
    """The style decides which fields are the coordinates. Only a comment after Atoms can state it."""
    if not (found := _STYLE.search(text)):
        raise InputError("this LAMMPS data file has no section Atoms")
    if found[1] in _STYLES:
        return found[1], []
    if found[1] in _OTHER_STYLES:
        raise InputError(f"LAMMPS data of the style {found[1]} is not read; {_DUMP}")
    fields = found[2].split()
    style = _BY_WIDTH.get(len(fields))
    if style is None or (style == "full" and not fields[2].isalnum()):
        raise InputError(
            f"this LAMMPS data file does not state its style; write it in the line Atoms, as in "
            f"Atoms # charge, or {_DUMP}"
        )
    return style, [f"taken for the style {style}, by the count of its fields"]


@contextmanager
def open_cif(path: str, options: Options) -> Iterator[Frames]:
    """The frames are the models of an mmCIF file, or the blocks of a CIF file that have atoms."""
    gemmi, frames = require("gemmi", "molecules"), []
    with decoding("CIF"):
        for block in gemmi.cif.read_string(_text(path)):
            if block.find_values("_atom_site.Cartn_x"):
                structure = gemmi.make_structure_from_block(block)
                frames += [partial(_model, structure, model) for model in structure]
            elif block.find_values("_atom_site_fract_x"):
                frames.append(partial(_crystal, gemmi.make_small_structure_from_block(block)))
    if not frames:
        raise InputError("this CIF file has no atoms, under _atom_site_fract_x or _atom_site.Cartn_x")
    yield Frames(len(frames), lambda number: frames[number]())


def _model(structure: Any, model: Any) -> Atoms:
    """As in a PDB file, the atoms are those that are written, each in its first location."""
    written, model = model.count_atom_sites(), model.clone()
    model.remove_alternative_conformations()
    sites = [site.atom for site in model.all()]
    notes = [f"{counted(written - len(sites), 'alternate location')} left out"] * (written > len(sites))
    points = np.array([site.pos.tolist() for site in sites]).reshape(-1, 3)
    atoms = Atoms(points, ["mmCIF", *notes], unit=ANGSTROM, ids=np.array([site.serial for site in sites]))
    atoms.species = np.array([site.element.name for site in sites], str)
    if structure.cell.is_crystal():
        caveat = WITHOUT_COPIES * bool(structure.cell.images)
        atoms.cell = Cell(np.array(structure.cell.orth.mat.tolist()).T, caveat=caveat)
    return atoms


def _crystal(structure: Any) -> Atoms:
    """All the atoms of one unit cell, which the symmetry makes of those that are written."""
    if not structure.cell.is_crystal():
        raise InputError("this CIF file places its atoms by fractions of a cell, but gives no cell")
    structure.determine_and_set_spacegroup("SH2N")  # by its operations, or else by either name or its number
    has_group = structure.symops or structure.spacegroup_hm.strip("?. ") or structure.spacegroup_number
    if has_group and structure.spacegroup is None:
        raise InputError("the space group of this CIF file is not known; save all its atoms, in P 1")
    sites, edges = structure.get_all_unit_cell_sites(), np.array(structure.cell.orth.mat.tolist()).T
    fractions = np.array([site.fract.tolist() for site in sites]).reshape(-1, 3)
    atoms = Atoms(fractions @ edges, ["CIF"], cell=Cell(edges), unit=ANGSTROM)
    atoms.species = np.array([site.element.name for site in sites], str)
    if structure.cell.images:
        atoms.points = fractions % 1 @ edges
        written = counted(len(structure.sites), "site")
        atoms.notes.append(f"one unit cell, filled from {written} by {structure.spacegroup.xhm()}")
    else:
        atoms.ids = np.array([site.label for site in sites], str)
    if partial_sites := sum(site.occ < 1 for site in structure.sites):
        atoms.doubts.append(
            f"the occupancy is below 1 at {counted(partial_sites, 'site')}, but each counts as a whole atom"
        )
    return atoms
