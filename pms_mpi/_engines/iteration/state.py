"""How far each degree has got: not yet opened, open as a layer, or finished."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import Generic, TypeVar

import numpy as np

from ..._arrays import Array, Keys, Pairs, index_type, no_keys
from ..._parallel.team import Team
from .complex import Reducible
from .layer import Layer

Some = TypeVar("Some", bound=Reducible, covariant=True)


class State(Generic[Some]):
    """Pairs number cells along the filtration. A layer numbers them along its side: see `turn`.
    A rank keeps the pairs that it found, or that were found for its columns, and no rank has them all.

    The rows of a degree are the columns of the one `downstream`, so its pivots clear columns there.
    Long steps are taken in an `abandonable` block, and change the state only once they are through.
    """

    def __init__(
        self,
        complex_: Some,
        team: Team,
        reverse: bool,
        method: str = "pms",
        abandonable: Callable[[], AbstractContextManager[None]] = nullcontext,
    ) -> None:
        self.abandonable = abandonable
        self.complex, self.team, self.reverse = complex_, team, reverse
        self._clearing, self._drops_rows = method != "standard", method == "pms"
        degrees = range(min(complex_.max_dim + 1, complex_.top))
        self.degrees = degrees if reverse else degrees[::-1]  # in the order that lets clearing work
        self.downstream = 1 if reverse else -1
        self.layers: dict[int, Layer] = {}
        self.finished: dict[int, Pairs] = {}
        self.iterations = 0
        self.past_effort = np.zeros(4, np.int64)  # this rank's effort on layers that are gone

    def turn(self, keys: Keys) -> Keys:
        """Keys along the filtration as keys along the side, or back."""
        return self.complex.key_bound - 1 - keys if self.reverse else keys

    def columns_and_rows(self, pairs: Pairs) -> tuple[Array, Array]:
        """The cells of some pairs by their roles on this side. They stay keys along the filtration."""
        return (pairs.births, pairs.deaths) if self.reverse else (pairs.deaths, pairs.births)

    def column_dim(self, degree: int) -> int:
        return degree if self.reverse else degree + 1

    def open(self, degree: int) -> Layer:
        """The layer of an unfinished degree. Collective the first time."""
        if degree not in self.layers:
            self.team.profile.activity.degrees = [degree]
            negative = self._negative_rows(degree) if self._drops_rows else None
            with self.abandonable():
                layer = Layer(self.complex.share(degree, self.reverse, negative), self.team)
            self.layers[degree] = layer
            self._clear_spread(degree, self.cleared(degree))
        return self.layers[degree]

    def cleared(self, degree: int) -> Array:
        """This rank's part of the columns of a degree that are known to be lows upstream."""
        return self.columns_and_rows(self.certain_pairs(degree - self.downstream))[1]

    def _negative_rows(self, degree: int) -> Array:
        """Likewise, the rows that can never be a low, since they are known to be pivots downstream."""
        return self.columns_and_rows(self.certain_pairs(degree + self.downstream))[0]

    def morse_reduce(self, degree: int) -> bool:
        """Collective. Open a degree, or open it anew, as its Morse complex. Returns whether it did."""
        if degree in self.layers and self.layers[degree].begun:
            return False
        negative, cleared = self._negative_rows(degree), self.cleared(degree)
        self.team.profile.activity.degrees = [degree]
        with self.abandonable():
            with self.team.profile.phase("condense"):
                share = self.complex.morse_share(degree, self.reverse, negative, cleared)
            layer = Layer(share, self.team) if share else None
        if layer:
            self.layers[degree] = layer
            self._clear_spread(degree + self.downstream, layer.inherited.births)
        return layer is not None

    def unopened(self) -> list[int]:
        return [k for k in self.degrees if k not in self.finished and k not in self.layers]

    def open_all(self) -> None:
        for degree in self.unopened():
            self.open(degree)

    def clear(self, degree: int, columns: Keys) -> None:
        """On rank 0, clear columns of a degree if it is open."""
        layer = self.layers.get(degree)
        if self._clearing and layer and layer.coordinator and len(columns):
            layer.coordinator.clear(columns)

    def _clear_spread(self, degree: int, cells: Array) -> None:
        """Collective. As `clear`, for each rank's part of some cells, along the filtration."""
        if degree in self.layers:
            self.clear(degree, self.turn(self.team.gather(cells).astype(np.int64)))

    def certain_pairs(self, degree: int) -> Pairs:
        """This rank's part of the critical pairs that are certain by now. Rank 0 has the registry's."""
        if degree in self.finished:
            return self.finished[degree]
        layer, dtype = self.layers.get(degree), index_type(self.complex.key_bound)
        parts = [layer.inherited if layer else Pairs(no_keys(), no_keys())]
        if layer and layer.coordinator:
            columns, rows = self.turn(layer.coordinator.pivots()).T
            parts.append(Pairs(columns, rows) if self.reverse else Pairs(rows, columns))
        return Pairs(*(np.concatenate(cells, dtype=dtype) for cells in zip(*parts, strict=True)))

    def all_pairs(self, degree: int) -> Pairs:
        """Collective. All certain pairs on every rank, for a complex that is small."""
        return Pairs(*map(self.team.joined, self.certain_pairs(degree)))

    def finish(self, degree: int, pairs: Pairs) -> None:
        """Collective."""
        self.finished[degree] = pairs
        if degree in self.layers:
            self.past_effort += self.layers.pop(degree).effort()
        self._clear_spread(degree + self.downstream, self.columns_and_rows(pairs)[1])

    def effort(self) -> Keys:
        """Additions, xor operations, and pivots and their entries sent so far, over all ranks."""
        mine = sum((layer.effort() for layer in self.layers.values()), self.past_effort)
        return self.team.allgather_ints(*mine).sum(axis=0)
