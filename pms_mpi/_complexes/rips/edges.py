"""A rank's share of the edges of a Rips complex, in the input's numbering, and the checks on them."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ... import _limits
from ..._arrays import Array, Keys
from ..._errors import InputError

_MOST_SCALE = 1e3  # or one huge length, as some write for a missing edge, would excuse any error


class Batch(NamedTuple):
    """Some edges, each from a vertex to a lower one."""

    highs: Array
    lows: Array
    lengths: Array
    #: The numbers by whose size rounding is judged, if not `lengths`: the same for any threshold and ranks.
    context: Array | None = None


def tiles(count: int, turn: range) -> Iterator[tuple[slice, slice]]:
    """Square tiles that cover the lower triangle of a matrix. `turn` picks this rank's from all in order."""
    side, number = _limits.TILE, 0
    for row in range(0, count, side):
        for column in range(0, row + 1, side):
            if number in turn:
                yield slice(row, min(row + side, count)), slice(column, min(column + side, count))
            number += 1


def tile_edges(rows: slice, columns: slice, lengths: Array, threshold: float) -> Batch:
    """The edges of a tile below the diagonal. NaN is kept, to be refused."""
    kept = ~(lengths > threshold)
    if rows == columns:
        kept &= np.tri(len(kept), k=-1, dtype=bool)
    highs, lows = np.nonzero(kept)
    return Batch(highs + rows.start, lows + columns.start, lengths[kept], lengths)


def scale_of(numbers: Array) -> float:
    """The size of the numbers from which these may have been worked out."""
    return min(float(np.abs(numbers[np.isfinite(numbers)]).max(initial=0)), _MOST_SCALE)


def differ(first: Array, second: Array, rounding: float, scale: float = 0.0) -> Array:
    """Where two numbers differ by more than rounding, relative to themselves or to a common scale."""
    with np.errstate(invalid="ignore"):
        allowed = rounding * np.maximum(np.minimum(np.abs(first), np.abs(second)), scale)
        return (first != second) & ~(np.abs(first - second) < allowed)


def named(
    batches: Iterable[Batch], births: Array, labels: Keys, threshold: float, rounding: float
) -> list[Array]:
    """The lengths and the names of the edges that enter: 2^32 times the higher label, plus the lower.

    `births` are the vertices' values, and `labels` their numbers in the complex, or -1.
    """
    all_lengths, all_names = [np.empty(0)], [np.empty(0, np.int64)]
    plain = not births.any() and threshold >= 0
    for batch in batches:
        highs, lows, lengths, _ = batch
        if not plain or not lengths.min(initial=0) >= 0:
            lengths = _lifted(batch, births, rounding)
        if not plain:
            highs, lows = np.maximum(labels[highs], labels[lows]), np.minimum(labels[highs], labels[lows])
        names = highs.astype(np.int64, copy=False) << 32 | lows
        enters = (lengths <= threshold) & (lengths < np.inf)
        all_lengths.append(lengths if enters.all() else lengths[enters])
        all_names.append(names if enters.all() else names[enters])
    return [np.concatenate(all_lengths), np.concatenate(all_names)]


def _lifted(batch: Batch, births: Array, rounding: float) -> Array:
    """An edge cannot enter before its vertices. One that does so by rounding alone enters with them."""
    highs, lows, lengths, context = batch
    earliest = np.maximum(births[highs], births[lows])
    scale = scale_of(lengths if context is None else context)
    wrong = ~(lengths >= earliest) & differ(lengths, earliest, rounding, scale) & (earliest < np.inf)
    if wrong.any() or np.isnan(lengths).any():
        k = int(np.argmax(wrong | np.isnan(lengths)))
        where = f"the distance between {lows[k]} and {highs[k]}"
        if np.isnan(lengths[k]):
            raise InputError(f"{where} is NaN")
        if earliest[k] == 0:
            raise InputError(f"{where} is negative: {lengths[k]}")
        raise InputError(
            f"{where}, {lengths[k]}, is below the value {earliest[k]} that the diagonal gives one of them; "
            "if these are similarities, turn them into distances"
        )
    return np.maximum(lengths, earliest)
