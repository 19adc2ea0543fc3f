"""The columns of a table of points that hold their radii or their species."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._arrays import Array
from ..._options import Options
from ..atoms import choose_species, species_columns
from ..selection import about_radii, radii_name
from ..sources import PointsSource, StoredArray
from .columns import find_column
from .grid import Grid
from .log import Log

_LONGEST = 64  # letters of a species; an array of texts gives each the room of the longest


def wants_columns(options: Options) -> bool:
    """Whether the radii come from the table, which then holds points."""
    return isinstance(options.radii, dict) or radii_name(options) is not None


class Balls:
    """Only with radii from the table are these columns no coordinates. Else a numeric one may well be."""

    def __init__(self, grid: Grid, options: Options) -> None:
        self._grid, self._options, name = grid, options, radii_name(options)
        self._radii = None if name is None else find_column(grid, str(name), "radii")
        self._species = species_columns(grid.header)
        if isinstance(options.radii, dict) and not grid.header and len(grid.texts) == 1:
            self._species = grid.texts
        radii = [] if self._radii is None else [self._radii]
        #: The columns that are not to be taken for coordinates unless the option lists them.
        self.reserved = {*radii, *self._species} if wants_columns(options) else set()

    def fill(self, source: PointsSource, used: Sequence[int], log: Log) -> tuple[PointsSource, list[int]]:
        """The points with their radii and species, and the columns that those came from."""
        grid, radii = self._grid, None
        if self._radii is not None:
            note, doubts = about_radii(self._radii, grid.name(self._radii) or str(self._radii), used)
            radii = StoredArray("radii", grid.numbers([self._radii])[:, 0])
            log.notes.append(note)
            log.doubts += doubts
        choices = [column for column in self._species if column not in (*used, self._radii)]
        column, species = choose_species(choices, self._words, self._options)
        if column is not None and self.reserved:
            log.notes.append(f"species from {grid.title([column])}")
        taken = [each for each in (self._radii, column) if each in self.reserved]
        return replace(source, radii=radii, species=species), [each for each in taken if each is not None]

    def _words(self, column: int) -> Array:
        """A type that was saved as 1.0 is the type 1."""
        values = None if self._grid.is_text(column) else self._grid.exact_values(column)
        if values is not None and (np.abs(values) < 2**53).all() and (values == np.round(values)).all():
            return values.astype(np.int64).astype(str)
        return np.array([word[:_LONGEST] for word in self._grid.words(column)], str)
