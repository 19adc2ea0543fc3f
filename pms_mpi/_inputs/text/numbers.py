"""Numbers, parsed a block of lines at a time. Single fields are looked at only to word an error."""

import re

import numpy as np

from ..._arrays import Array
from ..tables.log import quoted
from .dialect import is_grouped, is_missing, is_number

#: Stands between fields, whatever the file's delimiter.
GAP = "\x1f"
_TO_PLAIN = bytes.maketrans(b"\x1f\t\n,dD", b"   .ee")
_DECIMAL_COMMA = re.compile(rb",(?:(?!\d{3}(?!\d))|(?<=\d{4},)|(?<=\D0,)|(?<=\D,)|\d+[EeDd])")


class Parser:
    """Counts the decimal marks that it meets, since only the whole file shows what a comma means."""

    def __init__(self) -> None:
        self.points = self.commas = 0
        self.comma_is_decimal = self.has_leading_zeros = False

    def parse(self, block: bytes, is_delimited: bool) -> tuple[Array, Array] | None:
        """The numbers and how many each line has, or None if there is anything else.

        The block starts and ends with a line feed. If it `is_delimited`, GAP splits fields; else spaces do.
        """
        plain = block.translate(_TO_PLAIN)
        codes, blank = np.frombuffer(block, np.uint8), np.frombuffer(plain, np.uint8) == ord(" ")
        starts, feeds = np.flatnonzero(blank[:-1] & ~blank[1:]) + 1, np.flatnonzero(codes == ord("\n"))
        firsts = np.searchsorted(starts, feeds)
        widths = np.diff(firsts)
        if not len(starts):
            return np.empty(0), widths
        try:
            values = np.loadtxt([plain.decode("ascii")], comments=None, ndmin=1)
        except ValueError:
            return None
        if len(values) != len(starts) or np.isnan(values).any():
            return None
        if np.isinf(values).any() and np.count_nonzero(np.isinf(values)) != plain.lower().count(b"inf"):
            return None
        if is_delimited:
            gaps = np.flatnonzero(codes == ord(GAP))
            shifts = np.repeat(np.searchsorted(gaps, feeds[:-1]) - firsts[:-1], widths)
            if not np.array_equal(np.searchsorted(gaps, starts), np.arange(len(starts)) + shifts):
                return None
        after_zero = codes[starts[codes[starts] == ord("0")] + 1]
        self.has_leading_zeros |= bool(((after_zero >= ord("0")) & (after_zero <= ord("9"))).any())
        self.points += block.count(b".")
        if b"," in block:
            self.commas += block.count(b",")
            self.comma_is_decimal = self.comma_is_decimal or _DECIMAL_COMMA.search(block) is not None
        return values, widths


def fault_of(field: str) -> str | None:
    """Why a field gives no double."""
    if is_missing(field):
        return "a value is missing" + f" ({field})" * bool(field)
    if not is_number(field):
        advice = "; leave out the marks between thousands" if is_grouped(field) else ""
        return f"{quoted(field)} is not a number{advice}"
    if "n" not in field.lower() and np.isinf(float(field.encode().translate(_TO_PLAIN))):
        return f"{field[:40]} is too large for a double"
    return None
