"""Dense distances as they are printed: a square with rounded entries, or a triangle in one sequence."""

from decimal import Decimal

import numpy as np

from ..._arrays import Array
from ..._errors import InputError
from ..._words import counted
from ..selection import points_of_triangle
from .evidence import matrix_fault, resembles_matrix
from .log import Log

#: The triangle inequality is tried on so many triples of points, and the digits of so many numbers counted.
_TRIPLES, _NUMBERS = 20_000, 2000
#: With fewer points, the wrong order may satisfy the inequality by chance.
_CONCLUSIVE_SIDE = 8


def condensed(values: Array, triangle: str) -> Array:
    """From the rows of a triangle to those of the upper one, which is SciPy's order."""
    if triangle == "upper":
        return values
    side = points_of_triangle(len(values))
    below, square = np.tri(side, k=-1, dtype=bool), np.empty((side, side))
    square[below] = values
    return square.T[below.T]


def order_of(values: Array, is_line: bool, given: str | None, log: Log) -> str:
    """Which triangle a sequence of distances lists. A line is taken for Ripser's lower one by default."""
    side = points_of_triangle(len(values))
    if not side:
        raise InputError(f"there are {counted(len(values), 'distance')}, but n points have n (n - 1) / 2")
    if given or side <= 3:
        return given or "lower"
    lower, upper = _violations(values, side)
    is_conclusive = side >= _CONCLUSIVE_SIDE
    if 20 * lower < upper and (is_line or is_conclusive):
        log.notes.append("in Ripser's order by the triangle inequality")
        return "lower"
    if 20 * upper < lower and is_conclusive:
        log.notes.append("in SciPy's order by the triangle inequality")
        log.doubts.append(
            "the distances are taken in the order of SciPy's pdist, as they break the triangle inequality "
            "in Ripser's; say which with --triangle upper or --triangle lower"
        )
        return "upper"
    if not lower and not upper and np.array_equal(values, condensed(values, "lower")):
        return "lower"
    question = (
        "the distances may be in Ripser's order or in SciPy's; give --triangle lower for Ripser's, the rows "
        "of the lower triangle, or --triangle upper for that of pdist"
    )
    if not is_line or (2 * upper < lower and (is_conclusive or not upper)):
        raise InputError(question)
    log.notes.append("Ripser's order assumed")
    log.doubts.append(f"Ripser's order is assumed, but {question}")
    return "lower"


def _violations(values: Array, side: int) -> list[int]:
    """How many of some triples break the triangle inequality, in the lower order and in the upper."""
    if side**3 <= 6 * _TRIPLES:
        triples = np.indices((side,) * 3).reshape(3, -1)
    else:
        triples = np.sort(np.random.default_rng(0).integers(side, size=(3, _TRIPLES)), axis=0)
    triples = triples[:, (np.diff(triples, axis=0) > 0).all(axis=0)]
    lows, highs = triples[[0, 0, 1]], triples[[1, 2, 2]]
    counts = []
    for positions in (highs * (highs - 1) // 2 + lows, lows * (2 * side - lows - 3) // 2 + highs - 1):
        a, b, c = np.sort(values[positions], axis=0)
        counts.append(int(np.count_nonzero((c < np.inf) & (0.499 * c > a / 2 + b / 2))))
    return counts


def symmetrise_rounded(table: Array, is_confirmed: bool, log: Log) -> Array:
    """Copy the upper triangle to the lower, if the two differ by at most one in the last printed digit."""
    if table.shape[0] != table.shape[1] or np.array_equal(table, table.T):
        return table
    if not resembles_matrix(table) and matrix_fault(table):
        return table
    rows, columns = np.nonzero(np.triu(table != table.T))
    upper, lower = table[rows, columns], table[columns, rows]
    sizes = np.maximum(np.abs(upper), np.abs(lower))
    if not np.isfinite(sizes).all():
        return table
    spread = table.ravel()[:: 1 + table.size // _NUMBERS]
    digits, last_place = _precision(np.concatenate([upper[:_NUMBERS], lower[:_NUMBERS], spread]))
    units = 10.0 ** np.maximum(last_place, np.floor(np.log10(sizes)) + 1 - digits)
    if digits < (2 if last_place < 0 else 3) or (np.abs(upper / 2 - lower / 2) > 0.501 * units).any():
        return table
    pairs = counted(len(rows), "pair")
    log.notes.append(f"asymmetry in the last printed digit of {pairs} taken for rounding")
    if digits < 4 and not is_confirmed:
        log.doubts.append(
            f"({rows[0]}, {columns[0]}) is {upper[0]} and its mirror image {lower[0]}, which is taken for "
            "rounding, and the upper triangle counts; confirm it with --kind distances"
        )
    table = table.copy()
    table[columns, rows] = upper
    return table


def _precision(values: Array) -> tuple[int, int]:
    """The most significant digits that any of them has, and the lowest power of ten that any uses."""
    numbers = [value for value in values.tolist() if 0 < abs(value) < np.inf]
    forms = [Decimal(repr(number)).normalize().as_tuple() for number in numbers]
    last_place = min(0, *(int(form.exponent) for form in forms))
    return max(len(form.digits) + max(0, int(form.exponent)) * (not last_place) for form in forms), last_place
