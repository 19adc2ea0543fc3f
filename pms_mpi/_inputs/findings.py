"""The doubts that only an input's numbers raise. They are found as the job reads them, at no further read."""

import numpy as np

from .._arrays import Array

ROUNDED = (
    "some integers lie beyond 2^53 and are rounded to doubles, so different ones may count as equal; "
    "subtract the least of them first"
)
INFINITE = (
    "samples of inf are masked and never enter, even with superlevel (--superlevel); "
    "for them to enter first, give them a high finite value"
)
SURPLUS = "more bytes follow the compressed samples that the header declares, and are left out"
UNUSED = (
    "some vertices lie in no cell, so each is a component that never dies; "
    "drop_isolated (--drop-isolated) leaves them out"
)
FINDINGS = (ROUNDED, INFINITE, SURPLUS, UNUSED)

_EXACT = 2**53


def is_rounded(numbers: Array) -> bool:
    """Whether some of these are integers that no double holds."""
    if numbers.dtype.kind not in "iu" or numbers.itemsize < 8 or not numbers.size:
        return False
    if int(numbers.min()) >= -_EXACT and int(numbers.max()) <= _EXACT:
        return False
    doubles = numbers.astype(np.float64)
    if doubles.max() >= float(np.iinfo(numbers.dtype).max):  # it was rounded up, out of the type's range
        return True
    return bool((doubles.astype(numbers.dtype) != numbers).any())


def has_inf(numbers: Array) -> bool:
    return bool(numbers.dtype.kind == "f" and numbers.size and numbers.max() == np.inf)
