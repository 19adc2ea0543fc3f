"""The columns of a file that has a line for each atom, as XYZ and a LAMMPS dump do."""

from collections.abc import Sequence

from ..._arrays import Array
from ..._options import Options
from ..atoms import Atoms, choose_species, species_columns
from ..selection import about_radii, choose_columns, radii_column
from .lines import Lines


def read_atoms(
    lines: Lines,
    rows: Array,
    names: Sequence[str],
    usual: Sequence[str],
    options: Options,
    form: str,
    has_numeric_ids: bool = False,
) -> tuple[Atoms, list[int]]:
    """The atoms on these lines, in their order, and the columns of their coordinates."""
    width, (columns, _) = len(names), choose_columns(names, usual, options, form)
    radii, ids = radii_column(names, options, form), names.index("id") if "id" in names else None
    note, doubts = ("", []) if radii is None else about_radii(radii, names[radii], columns)
    further = [column for column in (radii, ids if has_numeric_ids else None) if column is not None]
    table = lines.table(rows, [width], columns + further)
    choices = [column for column in species_columns(names) if column not in (*columns, radii)]
    kinds, species = choose_species(choices, lambda column: lines.words(rows, width, column), options)
    _, notes = choose_columns(names, usual, options, form, (radii, ids, kinds))
    notes += [note] * bool(note) + ([] if kinds is None else [f"species from column {names[kinds]}"])
    atoms = Atoms(table[:, : len(columns)], notes, doubts, species=species)
    atoms.radii = None if radii is None else table[:, len(columns)]
    if ids is not None:
        atoms.ids = table[:, -1] if has_numeric_ids else lines.words(rows, width, ids)
    return atoms, columns
