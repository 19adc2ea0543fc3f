"""The rows of the result: each pair goes to the rank of its birth, which has the values."""

import numpy as np

from ..._arrays import Array, Keys, Pairs, pieces
from ..._options import Options
from ..._primitives.sets import Bitmap
from ..._results.summaries import persistent
from . import bars
from .block import MatrixBlock


def collect_bars(
    block: MatrixBlock, apparent: Pairs, pairs: list[Pairs], essential: list[Keys], options: Options
) -> list[tuple[Keys, Array]]:
    """By degree, the cells and the values of this rank's rows.

    `apparent` holds its pairs from Phase 0, in the order of their births. It is used up.
    """
    layout, team, dtype = block.layout, block.layout.team, apparent.births.dtype
    values = block.values.read()
    all_pairs = options.all_pairs and options.min_persistence is None
    if not all_pairs:
        count = bars.keep_lasting(*apparent, layout.start, values)
        apparent = Pairs(apparent.births[:count], apparent.deaths[:count])
    cuts = layout.cuts(apparent.births)
    parts = list(zip(*(team.exchange(pieces(cells, cuts)) for cells in apparent), strict=True))
    for found in pairs:
        here = np.flatnonzero((found.births >= layout.start) & (found.births < layout.stop))
        parts.append((found.births.take(here).astype(dtype), found.deaths.take(here).astype(dtype)))
    parts += [(cells.astype(dtype), np.full(len(cells), -1, dtype)) for cells in essential]

    births = Bitmap(layout.stop, None, layout.start)
    for cells, _ in parts:
        births.add(cells)
    deaths = np.empty(births.count(), dtype)
    while parts:
        some_births, their_deaths = parts.pop()
        bars.place(births, some_births, their_deaths, deaths)
    far = Bitmap(layout.count)
    far.add(deaths[deaths >= layout.stop])
    far_values = layout.fetch(values, far)
    arguments = births, deaths, layout.start, block.dims, values, far, far_values, all_pairs
    counts = bars.tabulate(*arguments, [])[: len(pairs)]
    tables = [(np.empty((rows, 2), np.int64), np.empty((rows, 2))) for rows in counts]
    bars.tabulate(*arguments, tables)
    del arguments, values, deaths
    if options.min_persistence is not None:
        for degree, (cells, diagram) in enumerate(tables):
            kept = persistent(diagram, cells[:, 1] < 0, options.min_persistence)
            tables[degree] = cells.take(kept, axis=0), diagram.take(kept, axis=0)
    return tables


def input_numbers(block: MatrixBlock, cells: Keys) -> Keys:
    """Cells, or -1, under the numbers that they have in the input."""
    if block.names is None:
        return cells
    names = block.layout.look_up(block.names, np.maximum(cells, 0).ravel())
    return np.where(cells < 0, -1, names.reshape(cells.shape))
