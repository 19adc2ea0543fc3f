"""pandas' data frames, read through their own methods so that pandas need not be imported."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from .._arrays import Array
from .._errors import InputError
from .._options import Options
from .selection import refuse_options
from .sources import ARRAY_SOURCES, DistancesSource, Source
from .tables import kinds
from .tables.grid import EXACT, Grid
from .tables.log import Log, quoted


def frame_source(kind: str, frame: Any, options: Options) -> Source:
    """Points, an image, or distances as a square or as edges. Only an option leaves a column out."""
    refuse_options(options, "a data frame", "dataset", "frame", "shape", "dtype")
    log = Log("data frame")
    if frame.ndim == 1:
        frame = frame.to_frame()
    if 0 in frame.shape:
        shape = (0, 0) if kind == "distances" and not len(frame) else frame.shape
        return log.attach("empty {}", ARRAY_SOURCES[kind].of(np.empty(shape)))
    grid = _Frame(frame)
    if frame.shape == (1, 1) and not options.triangle and not options.columns:  # a vertex, not an edge
        return log.attach("{}", ARRAY_SOURCES[kind].of(grid.numbers([0])))
    source = kinds.interpret(grid, replace(options, kind=kind), log)
    is_square = isinstance(source, DistancesSource) and len(source.distances.shape) == 2
    if (is_square or kind == "points") and frame.index.dtype.kind not in "iuf" and frame.index.is_unique:
        return replace(source, names=list(map(str, frame.index)))
    return source


class _Frame(Grid):
    is_printed = False

    def __init__(self, frame: Any) -> None:
        self._frame, self._types = frame, list(frame.dtypes)
        self.height, self.columns = len(frame), list(range(frame.shape[1]))
        if list(frame.columns) != self.columns:
            self.header = tuple(map(str, frame.columns))

    @cached_property
    def texts(self) -> list[int]:
        return [k for k in self.columns if self._types[k].kind not in "biuf" and not self._holds_numbers(k)]

    def _holds_numbers(self, column: int) -> bool:
        return all(isinstance(cell, Real | Decimal | np.bool_) for cell in self._series(column).dropna())

    def numbers(self, columns: Sequence[int]) -> Array:
        """In the frame's own type, if its columns share one of NumPy's."""
        for column in filter(self.is_text, columns):
            cell = str(next(cell for cell in self._series(column).dropna() if not isinstance(cell, Real)))
            raise InputError(f"{self.title([column])} must hold real numbers, but holds {quoted(cell)}")
        part = self._frame if list(columns) == self.columns else self._frame.iloc[:, list(columns)]
        for row, position in np.argwhere(part.isna().to_numpy())[:1]:
            title = self.title([columns[position]])
            raise InputError(f"{self.place(row)}, {title}: a value is missing (NaN)")
        table = np.asarray(part)
        try:
            return table if table.dtype.kind in "iuf" else table.astype(np.float64)
        except OverflowError:
            raise InputError(f"a number in {self.title(columns)} is too large for a double") from None

    def words(self, column: int) -> list[str]:
        series = self._series(column)
        return ["" if gap else _word(cell) for cell, gap in zip(series, series.isna(), strict=True)]

    def exact_values(self, column: int) -> Array | None:
        if self.is_text(column) or self._series(column).isna().any():
            return None
        values = self.numbers([column])[:, 0].astype(np.float64)
        return values if np.abs(values).max() < EXACT else None

    def place(self, row: int) -> str:
        return f"row {row}"

    def _series(self, column: int) -> Any:
        return self._frame.iloc[:, column]


def _word(cell: Any) -> str:
    """pandas turns whole numbers into doubles readily, and 7.0 is still the vertex 7."""
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)
