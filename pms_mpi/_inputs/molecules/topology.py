"""The species and ids of the atoms of a trajectory that holds only their places."""

import re
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import cached_property
from typing import Any

import numpy as np

from ..._errors import InputError, about
from ..._extras import require
from ..._files.opening import read_head
from ..._options import Options, label
from ..._words import counted, listed
from ..atoms import Atoms
from ..binary import decoding
from ..selection import radii_name
from ..sources import PointsSource, Source

#: Opens a file of any format, as a topology may be.
Opener = Callable[[str, Options], AbstractContextManager[Source]]

#: How the formats begin that hold no positions, or none that we read, by MDAnalysis' names for them.
_TOPOLOGIES = {"PSF": rb"\s*PSF\b", "PRMTOP": rb"%VERSION", "TPR": rb"\0\0\0.\0\0\0.VERSION"}


class Topology:
    """The file that the option names. It is read once for all frames."""

    def __init__(self, options: Options, form: str, open_source: Opener) -> None:
        self._options, self._form, self._open = options, form, open_source

    def apply(self, atoms: Atoms) -> None:
        if (path := self._options.topology) is None:
            return self._require_enough(atoms)
        with about(path):
            known = self._known
        if len(known.points) != len(atoms.points):
            raise InputError(
                f"{label('topology')} has {counted(len(known.points), 'atom')}, but this {self._form} file "
                f"has {len(atoms.points):,}; it must list the same atoms in the same order"
            )
        atoms.species, atoms.ids, atoms.radii = known.species, known.ids, known.radii
        atoms.notes.append(f"species from {path}")
        atoms.doubts += known.doubts

    def _require_enough(self, atoms: Atoms) -> None:
        remedy = f"give {label('topology')} a file with the same atoms, such as a GRO, PDB or PSF file"
        if isinstance(self._options.radii, dict) and atoms.species is None:
            raise InputError(f"{label('radii')} is by species, but this {self._form} file has none; {remedy}")

    @cached_property
    def _known(self) -> Atoms:
        path, options = str(self._options.topology), self._options
        head = read_head(path, 64)
        if form := next((form for form, start in _TOPOLOGIES.items() if re.match(start, head, re.S)), None):
            with decoding(form, quiet=True):
                system = universe(path, topology_format=form)
            atoms = Atoms(np.empty((len(system.atoms), 0)), [])
            name_atoms(atoms, system, options)
            atoms.ids = 1 + np.arange(len(system.atoms))  # as the programs count, while MDAnalysis may not
            return atoms
        radii = options.radii if isinstance(options.radii, dict) else radii_name(options)
        with self._open(path, Options(radii=radii, frame=0)) as source:
            if not isinstance(source, PointsSource) or source.species is None:
                raise InputError(f"is given as {label('topology')}, but names no species")
            doubts = [doubt for doubt in source.doubts if "--box" not in doubt]
            atoms = Atoms(np.empty((source.points.shape[0], 0)), [], doubts, species=source.species)
            atoms.ids = None if source.names is None else np.array(list(source.names))
            atoms.radii = source.radii.read(slice(None)) if source.radii else None
            return atoms


def universe(file: Any, **arguments: Any) -> Any:
    return require("MDAnalysis", "molecules").Universe(file, to_guess=(), **arguments)


def name_atoms(atoms: Atoms, system: Any, options: Options) -> None:
    """Take the ids and species from an MDAnalysis Universe. Species are the atoms' names, such as HW1.

    Radii by species may name less: HW, or the element if the file states it, or else just H.
    """
    atoms.ids, atoms.species = np.asarray(system.atoms.ids), system.atoms.names.astype(str)
    if not isinstance(options.radii, dict):
        return
    given = {name.casefold(): name for name in options.radii}
    elements = getattr(system.atoms, "elements", np.full(len(atoms.species), "")).astype(str)
    pairs, which = np.unique(np.char.add(np.char.add(atoms.species, "\n"), elements), return_inverse=True)
    species, guessed = [], []
    for name, element in (pair.split("\n") for pair in pairs.tolist()):
        stem = name.strip("0123456789+-")
        choices = [name, element] if element else [name, stem, stem[:1]]
        species.append(next((choice for choice in choices if choice.casefold() in given), name))
        taken = given.get(species[-1].casefold(), name)
        if not element and taken not in (name, stem) and stem[:1].casefold() in given:  # CA may be Ca or C
            guessed.append(f"{stem} for {taken}")
    atoms.species = np.array(species, str)[which]
    if guessed:
        atoms.doubts.append(
            f"the atoms have names and no elements, so {label('radii')} takes "
            f"{listed(dict.fromkeys(guessed), 99)}; to settle one, give a radius for that very name"
        )
