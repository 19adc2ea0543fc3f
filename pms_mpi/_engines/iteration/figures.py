"""The figures of `--history`, which are of all degrees. Each rank counts its own part."""

import numpy as np

from ..history import Figures
from .complex import Census, Complex
from .state import State


class Tally:
    """Making one is collective. It opens all degrees, unless the complex can count them where they lie."""

    def __init__(self, state: State[Complex]) -> None:
        self._state, complex_ = state, state.complex
        self._critical = sum(len(complex_.critical(dim)) for dim in range(complex_.max_dim + 1))
        self._apparent = complex_.apparent_totals(state.reverse)
        self._censuses: dict[int, tuple[int, Census]] = {}  # with how many columns were cleared then
        if not complex_.lists_at_once:
            state.open_all()

    def figures(self) -> Figures:
        """Collective."""
        state = self._state
        (pivots, low_sum), unsettled, estimate = self._apparent, 0, self._critical
        for degree in state.degrees:
            settled, (waiting, lows, rows, negative) = self._count(degree)
            births, deaths = (negative, rows) if state.reverse else (rows, negative)
            pivots, low_sum, unsettled = pivots + settled, low_sum + lows, unsettled + waiting
            estimate -= births + deaths * (degree < state.complex.max_dim)
        *counts, low_sum = state.team.joined(np.array([[pivots, unsettled, estimate, low_sum]], float)).sum(
            axis=0
        )
        additions, xor_operations = state.effort()[:2]
        return Figures(additions, xor_operations, int(counts[0]), int(counts[1]), int(counts[2]), low_sum)

    def _count(self, degree: int) -> tuple[int, Census]:
        """This rank's pivots of a degree, and its other figures."""
        state, layer = self._state, self._state.layers.get(degree)
        if not layer and degree not in state.finished:
            return 0, self._census(degree)
        lows = state.columns_and_rows(layer.inherited if layer else state.finished[degree])[1]
        count, low_sum = len(lows), float(state.turn(lows).sum(dtype=np.float64)) + len(lows)
        if not layer or not (root := layer.coordinator):
            return count, Census(0, low_sum, count, count)
        low_sum += float((root.registry.low + 1).sum(dtype=np.float64))
        rows, negative = count + len(root.rows()), count + len(root.negative())
        return count + len(root.pivots()), Census(layer.unsettled, low_sum, rows, negative)

    def _census(self, degree: int) -> Census:
        state, cleared = self._state, self._state.cleared(degree)
        count = state.team.total(len(cleared))
        if degree not in self._censuses or self._censuses[degree][0] != count:
            self._censuses[degree] = count, state.complex.census(degree, state.reverse, cleared)
        return self._censuses[degree][1]
