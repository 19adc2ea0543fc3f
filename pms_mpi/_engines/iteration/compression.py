"""Clearing by compression: a column is decided when only one row is left that could be its final low."""

import numpy as np

from ..._arrays import Keys, member
from .complex import Complex
from .state import State


class Compression:
    """A column's final low lies between its beta and its low, and is no cell that is known to be paired.

    With no such row the column is zero. With one, and a beta that shows the column to be negative, that row
    is its final low: it becomes the column's beta, and its own column is cleared. The column itself turns
    into a pivot only once additions have brought its low down to that row.
    """

    def __init__(self, state: State[Complex]) -> None:
        """Collective."""
        self._state = state
        self._free: dict[int, Keys] = {}  # for each degree, the rows not known to be paired, on rank 0
        for degree in state.degrees:
            rows = state.complex.critical(state.column_dim(degree + state.downstream))
            self._free[degree] = np.sort(state.turn(state.team.gather(rows)))

    def apply(self) -> None:
        """On rank 0."""
        state = self._state
        for degree in state.degrees:
            layer, downstream = state.layers[degree].root, degree + state.downstream
            paired = [layer.pivots()[:, 1], layer.registry.beta[layer.decided]]
            if downstream in state.layers:
                paired.append(state.layers[downstream].root.negative())
            free = self._free[degree]
            self._free[degree] = free = free[~member(free, np.sort(np.concatenate(paired)))]

            columns = layer.unsettled()
            beta, low = layer.registry.beta[columns], layer.registry.low[columns]
            first = np.searchsorted(free, beta)
            candidates = np.searchsorted(free, low, "right") - first
            layer.registry.clear(columns[(candidates == 0) & (beta < 0)])
            decided = (candidates == 1) & (beta >= 0) & ~layer.decided[columns]
            layer.decided[columns[decided]] = True
            layer.registry.raise_beta(columns[decided], free[first[decided]])
            state.clear(downstream, free[first[decided]])
