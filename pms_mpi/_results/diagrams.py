"""The contents of a result, which its pictures and exports read."""

import json
from collections.abc import Sequence
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Array, pieces


def recorded_option(attributes: dict[str, Any], name: str) -> Any:
    """An option of the run that made a result. None if the release that made it had no such option."""
    return json.loads(attributes.get("options", "{}")).get(name)


def cycle_points(result: "Diagrams", degree: int) -> tuple[Array, Array]:
    """The points that the cycles of a degree use: their numbers, ascending, and their coordinates."""
    group = result._group(f"dim_{degree}")
    return group["cycles/vertices"], group["cycles/points"]


def cycle_species(result: "Diagrams", degree: int) -> tuple[Array, Array | None]:
    """The numbers of those points, and the species of each if they are atoms."""
    group = result._group(f"dim_{degree}")
    return group.get("cycles/vertices", np.empty(0, np.int64)), group.get("cycles/species")


def _reached(ends: Array, values: Array) -> Any:
    """How many of the ends are at most each value. None is at most NaN."""
    if not values.ndim:  # this needs no sort
        return np.count_nonzero(ends <= values)
    return np.where(np.isnan(values), 0, np.searchsorted(np.sort(ends), values, "right"))


class Diagrams:
    """Root attributes, and datasets named by their paths. Users get the subclass `Result`."""

    def __init__(self, attributes: dict[str, Any], datasets: dict[str, Array]) -> None:
        self._attributes = attributes
        self._datasets = datasets

    @property
    def diagrams(self) -> list[Array]:
        """For each degree, an (n, 2) array of birth and death values. An essential class dies at inf.

        For superlevel sets, births are above deaths, and an essential class dies at -inf.
        """
        return self._by_degree("diagram")

    @property
    def pairs(self) -> list[Array]:
        """For each degree, an (n, 2) array of birth and death columns, with -1 for no death.

        Only a boundary matrix has columns; for other inputs this is empty.
        """
        return self._by_degree("pairs")

    @property
    def birth_cells(self) -> list[Array]:
        """For each degree, a row for each bar that says where it is born.

        For points and distances, the vertices of a simplex. For an image, the coordinates of the sample that
        holds the value. For a boundary matrix this is empty.
        """
        return self._by_degree("birth_cell")

    @property
    def death_cells(self) -> list[Array]:
        """Like `birth_cells`, for where each bar dies, with -1 for no death."""
        return self._by_degree("death_cell")

    @property
    def cycles(self) -> list[dict[int, Array]]:
        """For each degree, from a row of the diagram to the cells of a cycle that represents that bar.

        A cell is a column of a boundary matrix, the vertices of a simplex, or an image's doubled coordinates.
        The dictionaries are empty for H0, in a partial result, and without `cycles=`.

        >>> import pms_mpi
        >>> result = pms_mpi.persistence(points=[[0, 0], [3, 0], [3, 4], [0, 4]], cycles=1)
        >>> sorted(result.cycles[1][0].tolist())
        [[0, 1], [0, 3], [1, 2], [2, 3]]
        """
        found: list[dict[int, Array]] = [{} for _ in self.diagrams]
        for degree, cycles in enumerate(found):
            if "cycles/bars" in (group := self._group(f"dim_{degree}")):
                cells = pieces(group["cycles/cells"], group["cycles/offsets"])
                cycles.update(zip(group["cycles/bars"].tolist(), cells, strict=True))
        return found

    @property
    def vertex_names(self) -> list[str] | None:
        """The input's names for the vertices that `birth_cells` and `death_cells` number, if it had any."""
        names = self._datasets.get("vertex_names")
        return None if names is None else names.tolist()

    @property
    def essential(self) -> list[Array]:
        """For each degree, which bars never die."""
        return [cells[:, -1] < 0 for cells in self.pairs or self.death_cells]

    @property
    def complete(self) -> bool:
        """Whether the reduction ran to its end."""
        return bool(self._attributes["complete"])

    @property
    def min_persistence(self) -> float | None:
        """Bars of at most this length were left out, unless they are essential. None if it was not given."""
        length = recorded_option(self._attributes, "min_persistence")
        return None if length is None else float(length)

    @property
    def iterations(self) -> int:
        return int(self._attributes["iterations"])

    @property
    def attributes(self) -> dict[str, Any]:
        """The root attributes of the result file: the input, the options and figures of the run."""
        return dict(self._attributes)

    @property
    def estimate(self) -> dict[str, Array]:
        """What a partial result knows of its unsettled part: the file's group `estimate`. Else empty."""
        return self._group("estimate")

    @property
    def history(self) -> dict[str, Array]:
        """The figures of each iteration, if they were recorded: the file's group `history`. Else empty."""
        return self._group("history")

    @overload
    def betti(self, value: float) -> list[int]: ...

    @overload
    def betti(self, value: Sequence[float] | Array) -> Array: ...

    def betti(self, value: ArrayLike) -> list[int] | Array:
        """For each degree, the number of bars that the sweep has reached at a value, and not yet ended.

        Several values give an array, with a row for each value and a column for each degree.

        A partial result raises ValueError, since bars may be missing at any value. So does one whose
        `min_persistence` is above 0.

        >>> import pms_mpi
        >>> pms_mpi.persistence(image=[[0, 0, 0], [0, 9, 0], [0, 0, 0]]).betti(5)
        [1, 1]
        >>> pms_mpi.persistence(image=[[0, 0, 0], [0, 9, 0], [0, 0, 0]]).betti([-1, 5, 9]).tolist()
        [[0, 0], [1, 1], [1, 0]]
        """
        if not self.complete:
            raise ValueError(
                "a partial result has no Betti numbers: its bars are certain, but others are missing. "
                "estimate['essential_counts'] bounds those at the end of the filtration"
            )
        if self.min_persistence:
            raise ValueError(
                f"a result with min_persistence={self.min_persistence} has no Betti numbers: short bars, "
                "which count too, are left out. Compute it again without min_persistence (--min-persistence)"
            )
        sign = -1 if self._attributes.get("superlevel") else 1
        values = sign * np.asarray(value, np.float64)
        counts = np.zeros((*values.shape, len(self.diagrams)), np.int64)
        for degree, (diagram, essential) in enumerate(zip(self.diagrams, self.essential, strict=True)):
            births, deaths = sign * diagram.T
            counts[..., degree] = _reached(births, values) - _reached(deaths[~essential], values)
        return counts if values.ndim else counts.tolist()

    def _group(self, group: str) -> dict[str, Array]:
        paths = ((path.partition("/"), array) for path, array in self._datasets.items())
        return {name: array for (parent, _, name), array in paths if parent == group}

    def _by_degree(self, name: str) -> list[Array]:
        arrays: list[Array] = []
        while (array := self._datasets.get(f"dim_{len(arrays)}/{name}")) is not None:
            arrays.append(array)
        return arrays
