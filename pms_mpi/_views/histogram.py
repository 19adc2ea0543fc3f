"""The mean number of finite bars by birth and death, over results that are looked at one at a time."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .. import _limits
from .._arrays import Array
from .._option_types import Range
from .._results.windows import in_window

HUGE = 1e300  # larger values overflow in Matplotlib, and are taken as infinite
BINS = 128  # along each axis, unless they are given


class Histogram(NamedTuple):
    degree: int
    counts: Array  # counts[i, j] is the mean for births in bin i and deaths in bin j
    edges: Array  # of both axes. The last bin includes its upper edge.
    outside: float  # the mean number of finite bars that lie outside the range
    results: int
    is_striped: bool  # whether the values are whole numbers, of which the bins hold unequal shares


def histogram(
    degree: int, diagrams: Callable[[], Iterable[Array]], bins: int | None, span: Range | None
) -> Histogram:
    """`diagrams` gives that of each result in turn. It is called to find the edges, and again to count."""
    low, high, is_whole, total, results = math.inf, -math.inf, True, 0, 0
    for diagram in diagrams():
        results += 1
        for bars in _finite(diagram):
            total += len(bars)
            bars = bars[in_window(bars, span, span)]
            low, high = bars.min(initial=low), bars.max(initial=high)
            is_whole = is_whole and bool((bars == np.round(bars)).all())
        del diagram
    is_whole = is_whole and -(2**50) < low <= high < 2**50
    low, high = spanned(low, high, span)
    edges = (
        _whole_edges(low, high) if is_whole and bins is None else np.linspace(low, high, (bins or BINS) + 1)
    )
    side = len(edges) - 1
    counts = np.zeros(side**2, np.int64)
    for diagram in diagrams():
        for bars in _finite(diagram):
            places = np.searchsorted(edges[1:-1], bars[in_window(bars, span, span)], "right")
            np.add.at(counts, places[:, 0] * side + places[:, 1], 1)
        del diagram
    width = edges[1] - edges[0]
    is_striped = is_whole and width < 10 and abs(width - round(width)) > 1e-9
    outside = (total - int(counts.sum())) / results
    return Histogram(degree, counts.reshape(side, side) / results, edges, outside, results, is_striped)


def spanned(least: float, most: float, span: Range | None) -> tuple[float, float]:
    """The ends of an axis, which differ: the given ones, and else those of the values, if there are any."""
    given = span or (None, None)
    if least > most:
        least, most = 0.0, 1.0
    low, high = (float(own if end is None else end) for own, end in zip((least, most), given, strict=True))
    if high - low > 1e-12 * abs(high) or None not in given:
        return low, high
    if given[0] is not None:
        return low, low + (abs(low) or 1)
    if given[1] is not None:
        return high - (abs(high) or 1), high
    return low - (abs(low) or 1) / 2, high + (abs(high) or 1) / 2


def _whole_edges(low: float, high: float) -> Array:
    """Every bin holds equally many whole numbers, and no edge is one."""
    first, count = math.ceil(low), math.floor(high) - math.ceil(low) + 1
    width = -(-count // BINS)
    return first - 0.5 + width * np.arange(-(-count // width) + 1)


def _finite(diagram: Array) -> Iterator[Array]:
    for start in range(0, len(diagram), _limits.SLAB):
        bars = diagram[start : start + _limits.SLAB]
        yield bars[(np.abs(bars) < HUGE).all(axis=1)]


def occupied(histograms: Sequence[Histogram]) -> list[Histogram]:
    """Those with finite bars, or the first if none has any."""
    return [each for each in histograms if each.outside or each.counts.any()] or [histograms[0]]
