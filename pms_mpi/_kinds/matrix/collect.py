"""The rows of the result: each pair goes to the rank of its birth, which has the values."""

import numpy as np

from ..._arrays import Array, Keys, Lazy, Pairs, pieces
from ..._options import Options
from ..._primitives.keys import BAR
from ..._primitives.sets import Bitmap
from ..._results.bars import Bars, names_of, persistent
from . import bars
from .block import MatrixBlock


def collect_bars(
    block: MatrixBlock, apparent: Pairs, pairs: list[Pairs], essential: list[Keys], options: Options
) -> list[Bars]:
    """This rank's bars, by degree.

    `apparent` holds its pairs from Phase 0, in the order of their births. It is used up. `pairs` has its part
    of the others.
    """
    layout, team, dtype = block.layout, block.layout.team, apparent.births.dtype
    values = block.values.read()
    all_pairs = options.all_pairs and options.min_persistence is None
    if not all_pairs:
        count = bars.keep_lasting(*apparent, layout.start, values)
        apparent = Pairs(apparent.births[:count], apparent.deaths[:count])
    cuts = layout.cuts(apparent.births)
    parts = list(zip(*(team.exchange(pieces(cells, cuts)) for cells in apparent), strict=True))
    critical = layout.deliver(*(np.concatenate(cells, dtype=dtype) for cells in zip(*pairs, strict=True)))
    parts.append((critical[0], critical[1]))
    del critical
    parts += [(cells.astype(dtype), np.full(len(cells), -1, dtype)) for cells in essential]

    births = Bitmap(layout.stop, None, layout.start)
    for cells, _ in parts:
        births.add(cells)
    deaths = np.empty(births.count(), dtype)
    while parts:
        some_births, their_deaths = parts.pop()
        bars.place(births, some_births, their_deaths, deaths)
    far_values = layout.look_up(values, deaths.compress(deaths >= layout.stop))
    arguments = births, deaths, layout.start, block.dims, values, far_values, all_pairs
    degrees = [np.empty(count, BAR) for count in bars.record(*arguments, [])[: len(pairs)]]
    bars.record(*arguments, degrees)
    del arguments, values, deaths
    return [_as_bars(block, degrees.pop(0), len(cells), options.min_persistence) for cells in essential]


def _as_bars(block: MatrixBlock, records: Array, essential: int, min_persistence: float | None) -> Bars:
    if min_persistence is not None:
        records = records.take(persistent(records, min_persistence))
    pairs = Lazy((len(records), 2), np.dtype(np.int64), lambda rows: names_of(records[rows]))
    cells = pairs if block.names is None else input_numbers(block, pairs[:])
    return Bars(records, essential, {"pairs": cells}, keeps_minus_zero=True)


def input_numbers(block: MatrixBlock, cells: Keys) -> Keys:
    """Cells, or -1, under the numbers that they have in the input."""
    if block.names is None:
        return cells
    names = block.layout.look_up(block.names, np.maximum(cells, 0).ravel())
    return np.where(cells < 0, -1, names.reshape(cells.shape))
