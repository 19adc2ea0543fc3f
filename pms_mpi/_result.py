"""The outcome of a computation."""

import os
from typing import Any

import numpy as np

from ._arrays import Array


class Result:
    """The bars of a filtration, by degree. `persistence` and `load` make these."""

    __module__ = "pms_mpi"

    def __init__(self, attributes: dict[str, Any], datasets: dict[str, Array]) -> None:
        self._attributes = attributes
        self._datasets = datasets

    @property
    def diagrams(self) -> list[Array]:
        """For each degree, an (n, 2) array of birth and death values. An essential class dies at inf."""
        return self._by_degree("diagram")

    @property
    def pairs(self) -> list[Array]:
        """For each degree, an (n, 2) array of birth and death columns, with -1 for no death."""
        return self._by_degree("pairs")

    @property
    def complete(self) -> bool:
        """Whether the reduction ran to its end."""
        return bool(self._attributes["complete"])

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

    def betti(self, value: float) -> list[int]:
        """For each degree, the number of bars that are born at or before a value and die after it.

        A partial result raises ValueError, since bars may be missing at any value.
        """
        if not self.complete:
            raise ValueError(
                "a partial result has no Betti numbers: its bars are certain, but others are missing. "
                "estimate['essential_counts'] bounds those at the end of the filtration"
            )
        counts = []
        for diagram, pairs in zip(self.diagrams, self.pairs, strict=True):
            alive = (diagram[:, 0] <= value) & ((diagram[:, 1] > value) | (pairs[:, 1] < 0))
            counts.append(int(np.count_nonzero(alive)))
        return counts

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a result file. An earlier file is replaced only once the new one is whole."""
        from ._formats import result_file

        result_file.write(os.fspath(path), self._attributes, self._datasets)

    def __repr__(self) -> str:
        bars = ", ".join(f"H{degree}: {len(diagram)}" for degree, diagram in enumerate(self.diagrams))
        return f"<pms_mpi.Result, {'complete' if self.complete else 'partial'}, bars {bars}>"

    def _group(self, group: str) -> dict[str, Array]:
        paths = ((path.partition("/"), array) for path, array in self._datasets.items())
        return {name: array for (parent, _, name), array in paths if parent == group}

    def _by_degree(self, name: str) -> list[Array]:
        arrays: list[Array] = []
        while (array := self._datasets.get(f"dim_{len(arrays)}/{name}")) is not None:
            arrays.append(array)
        return arrays
