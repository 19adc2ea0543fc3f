"""A rank's bars of one degree, and the rows of the result that they make."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from .._arrays import Array, Keys, Lazy
from .._primitives.keys import BAR
from .summaries import lengths


class Bars(NamedTuple):
    """The bars are in the order of the result's rows, and follow those of the ranks before this one."""

    records: Array  # of the type BAR: the value and the name of the birth, and those of the death
    essential: int  # over the ranks, these add up to the bars that never die
    cells: Mapping[str, Array | Lazy]  # the datasets that name their cells for the user
    is_negated: bool = False  # whether the records have minus the values, as for superlevel sets
    keeps_minus_zero: bool = False  # whether -0.0 is the input's own, and not left over from a negation

    def diagram(self, rows: slice) -> Array:
        values = values_of(self.records[rows])
        if self.is_negated:
            return 0.0 - values
        return values + (-0.0 if self.keeps_minus_zero else 0.0)


def new_records(births: Keys, deaths: Keys) -> Array:
    """Records with these names, whose values are yet to be set. Births beyond the deaths are essential."""
    records = np.empty(len(births), BAR)
    records["name"], records["death_name"][: len(deaths)] = births, deaths
    records[len(deaths) :][["death_value", "death_name"]] = np.inf, -1
    return records


def values_of(records: Array) -> Array:
    """A view of the values of some contiguous records, as rows of a birth and a death."""
    return records.view(np.float64)[::2].reshape(-1, 2)


def names_of(records: Array) -> Keys:
    """A copy of the names of some contiguous records, as rows of a birth and a death."""
    return records.view(np.int64)[1::2].copy().reshape(-1, 2)


def persistent(records: Array, min_persistence: float) -> Keys:
    """The rows that --min-persistence keeps: the essential bars, and those that are strictly longer."""
    return np.flatnonzero((records["death_name"] < 0) | (lengths(values_of(records)) > min_persistence))


def datasets(degrees: Sequence[Bars]) -> dict[str, Array | Lazy]:
    """This rank's rows of the result, by path. A diagram is formatted only as it is written."""
    found: dict[str, Array | Lazy] = {}
    for degree, bars in enumerate(degrees):
        found[f"dim_{degree}/diagram"] = Lazy((len(bars.records), 2), np.dtype(np.float64), bars.diagram)
        found |= {f"dim_{degree}/{name}": cells for name, cells in bars.cells.items()}
    return found
