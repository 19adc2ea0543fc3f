"""A PQR file's records are PDB's, but end in a charge and a radius, and need not keep to columns."""

import re

import numpy as np

from ..._arrays import Array
from .lines import Lines

COLUMNS = ["x", "y", "z", "charge", "radius"]

_NUMBER = rb"(?:[ \t]++|(?=-))([-+]?\d++\.\d++)"
_COORDINATE = rb"(?:[ \t]++|(?=-)|(?<=\.\d{3}))(-?\d++\.(?:\d{3}(?=\d++\.)|\d++))"  # they may touch
_RECORD = re.compile(
    rb"(?:ATOM|HETATM)[ \t]*+(\d++)[ \t]++(\S++)[^.\n]*?[^\s.]"
    + _COORDINATE * 3
    + _NUMBER * 2
    + rb"(?:[ \t]++([A-Za-z]{1,2}))?[ \t]*+"
)
_LONGEST = 200
#: Where the points stand in a PDB file's occupancy and temperature factor, which have two decimals.
_PDB_POINTS = slice(57, 64, 6)


def fields(lines: Lines, rows: Array) -> tuple[Array, Array, Array] | None:
    """The atoms' numbers, their elements and the `COLUMNS`. None unless all these lines are PQR's.

    An element that is not written is the first letter of the atom's name, as in the names of a protein's.
    """
    found: list[tuple[bytes, ...]] = []
    for row in rows.tolist():
        line = lines.line(row)
        if len(line) > _LONGEST or not (record := _RECORD.fullmatch(line)):
            return None
        number, name, *values, element = record.groups()
        has_two_decimals = all(value[-3:-2] == b"." for value in values[-2:])
        if not found and has_two_decimals and (element or line[_PDB_POINTS] == b".."):
            return None
        found.append((number, element or name.lstrip(b"0123456789")[:1], *values))
    table = np.array(found, "S").reshape(-1, 2 + len(COLUMNS))
    elements = np.char.capitalize(np.char.decode(table[:, 1], "latin-1"))
    return table[:, 0].astype(np.float64), elements, table[:, 2:].astype(np.float64)
