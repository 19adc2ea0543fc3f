"""How far each degree has got: not yet opened, open as a layer, or finished."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import Generic, TypeVar

import numpy as np

from ..._arrays import Keys, Pairs, index_type, no_keys
from ..._parallel.team import Team
from .complex import Reducible
from .layer import Layer

Some = TypeVar("Some", bound=Reducible, covariant=True)


class State(Generic[Some]):
    """Pairs number cells along the filtration. A layer numbers them along its side: see `turn`.

    The rows of a degree are the columns of the one `downstream`, so its pivots clear columns there.
    Long steps are taken in an `abandonable` block, and change the state only once they are through.
    """

    def __init__(
        self,
        complex_: Some,
        team: Team,
        reverse: bool,
        clearing: bool,
        abandonable: Callable[[], AbstractContextManager[None]] = nullcontext,
    ) -> None:
        self.abandonable = abandonable
        self.complex, self.team, self.reverse, self._clearing = complex_, team, reverse, clearing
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

    def as_pairs(self, columns: Keys, rows: Keys) -> Pairs:
        first, second = (np.ascontiguousarray(self.turn(keys)) for keys in (rows, columns))
        return Pairs(second, first) if self.reverse else Pairs(first, second)

    def columns_and_rows(self, degree: int) -> tuple[Keys, Keys]:
        """The pairs of a finished degree as keys along the filtration, by their roles on this side."""
        births, deaths = self.finished.get(degree, (no_keys(), no_keys()))
        return (births, deaths) if self.reverse else (deaths, births)

    def column_dim(self, degree: int) -> int:
        return degree if self.reverse else degree + 1

    def open(self, degree: int) -> Layer:
        """The layer of an unfinished degree. Collective the first time."""
        if degree not in self.layers:
            self.team.profile.activity.degrees = [degree]
            with self.abandonable():
                layer = Layer(self.complex.share(degree, self.reverse), self.team)
            self.layers[degree] = layer
            upstream = degree - self.downstream
            self.clear(degree, self.turn(self.columns_and_rows(upstream)[1]))
            if upstream in self.layers and (coordinator := self.layers[upstream].coordinator):
                self.clear(degree, coordinator.pivots()[:, 1])
        return self.layers[degree]

    def negative_rows(self, degree: int) -> Keys:
        """Rows of a degree that can never be a low, since they are known to be pivots downstream."""
        return self.columns_and_rows(degree + self.downstream)[0]

    def morse_reduce(self, degree: int) -> bool:
        """Collective. Open a degree, or open it anew, as its Morse complex. Returns whether it did."""
        if degree in self.layers and self.layers[degree].begun:
            return False
        cleared = self.columns_and_rows(degree - self.downstream)[1]
        self.team.profile.activity.degrees = [degree]
        with self.abandonable():
            with self.team.profile.phase("condense"):
                share = self.complex.morse_share(degree, self.reverse, self.negative_rows(degree), cleared)
            layer = Layer(share, self.team) if share and share.morse else None
        if layer and share and share.morse:
            self.layers[degree] = layer
            self.clear(degree + self.downstream, share.morse.pairs[:, 1])
        return share is not None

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

    def certain_pairs(self, degree: int) -> Pairs:
        """The pairs of critical cells that are certain by now, on all ranks."""
        if degree not in self.layers:
            return self.finished.get(degree, Pairs(no_keys(), no_keys()))
        coordinator = self.layers[degree].coordinator
        pivots = coordinator.pivots() if coordinator else np.empty((0, 2))
        pivots = self.team.broadcast(pivots.T.astype(index_type(self.complex.key_bound), order="C").ravel())
        return self.as_pairs(*pivots.reshape(2, -1))

    def finish(self, degree: int, pairs: Pairs) -> None:
        self.finished[degree] = pairs
        if degree in self.layers:
            self.past_effort += self.layers.pop(degree).effort()
        self.clear(degree + self.downstream, self.turn(self.columns_and_rows(degree)[1]))

    def effort(self) -> Keys:
        """Additions, xor operations, and pivots and their entries sent so far, over all ranks."""
        mine = sum((layer.effort() for layer in self.layers.values()), self.past_effort)
        return self.team.allgather_ints(*mine).sum(axis=0)
