"""For the cycles of a Rips complex that was reduced by lunes."""

import numpy as np

from ...._arrays import Array, Keys
from ...._cycles.incidences import Incidences, keys_of, last_keys_at
from ...._parallel.team import Team
from .geometry import Geometry
from .kernels import Gradient, LuneIncidences, Names
from .morse import MorseComplex


class LuneTracing:
    """Rank 0 traces, in the whole complex and along the matching of the lunes."""

    def __init__(self, geometry: Geometry, morse: MorseComplex, gradient: Gradient, team: Team) -> None:
        self._geometry, self._morse, self._team, self._names = geometry, morse, team, Names(gradient)
        # Critical cells are named first and in their order. Of the highest dimension only the deaths are
        # named, since the others depend on how far the search went.
        self._keys = {0: keys_of(np.arange(geometry.count))}
        for dim, cells in morse.cells.items():
            named = np.arange(len(cells)) if dim < len(morse.deaths) else np.unique(morse.deaths[-1].clip(-1))
            self._keys[dim] = keys_of(np.full(len(cells) + 1, -1))  # the last stands for no death
            self._keys[dim][named[named >= 0]] = self._names.keys(cells[named[named >= 0]])

    def incidences(self, degree: int) -> Incidences:
        deaths = self._morse.deaths[degree]
        births = np.flatnonzero(deaths >= 0)
        pairs = np.column_stack(
            [self._keys[degree]["name"][births], self._keys[degree + 1]["name"][deaths[births]]]
        )
        return LuneIncidences(self._names, degree, pairs, self._geometry.ages, self._team.is_root)

    def ends(self, degree: int, records: Array) -> tuple[Array, Array]:
        return self._keys[degree][records["name"]], self._keys[degree + 1][records["death_name"]]

    def last_keys(self, values: Array) -> Array:
        return last_keys_at(self._geometry.powers_within(values))

    def name_cells(self, dim: int, names: Keys) -> Keys:
        vertices = self._names.vertices(np.ascontiguousarray(names if self._team.is_root else names[:0]), dim)
        return np.sort(self._geometry.numbers[vertices], axis=1).astype(np.int64)
