"""Rank 0's side of a layer: the registry, and the translation between its columns and the ranks' slots."""

import numpy as np

from ..._arrays import Array, Keys, ascending, member, no_keys, pieces
from .registry import Registry, State

CLAIM, SERVE, DEFER = range(3)  # what an order tells a block to do with a column


class Coordinator:
    """The registry numbers columns from the left; the blocks, laid end to end, number them by `place`."""

    def __init__(self, starts: Keys, keys: Keys, beta: Keys, lows: Keys) -> None:
        """`starts` has each rank's first place. The rest are the ranks' keys, beta and `changes`, joined."""
        self.starts = starts
        self._places: Keys | None = None
        self._columns: Keys | None = None
        if not ascending(keys):
            self._places = np.argsort(keys, kind="stable")
            self._columns = np.empty_like(self._places)
            self._columns[self._places] = np.arange(len(keys))
            keys, beta = keys[self._places], beta[self._places]
        self.keys = keys
        self.registry = Registry(np.array(beta), self._renumbered(lows))
        self.decided = np.zeros(len(keys), bool)  # by clearing by compression
        self.earlier_rows = no_keys()  # that were lows before the Morse reduction, and that it left unpaired
        self._provisional = False
        self._to_claim: list[Keys] = []

    def begin(self, provisional: bool) -> None:
        """With `provisional`, the leftmost column of a low may be added before it is certain.

        The blocks then claim later lows by themselves, so only their first claims are ordered from here.
        """
        self.registry.begin()
        self._provisional = provisional
        state = self.registry.state
        self._to_claim = [np.flatnonzero((state == State.PIVOT) | (state == State.LEFTMOST) & provisional)]

    def take_pivots(self, injections: bool) -> Keys:
        """The lows of the pivots found since the last call; with `injections`, after Phase I."""
        if injections:
            self.registry.find_injections()
        columns = self.registry.new_pivots()
        if not self._provisional:
            self._to_claim.append(columns)
        return self.registry.low[columns]

    def record(self, changes: Keys) -> None:
        self.registry.record(self._renumbered(changes))

    def clear(self, keys: Keys) -> None:
        keys = np.sort(keys)
        self.registry.clear(np.searchsorted(self.keys, keys[member(keys, self.keys)]))

    def unsettled(self) -> Keys:
        return np.flatnonzero(self.registry.state > State.PIVOT)

    def negative(self) -> Keys:
        """The keys of the columns that are known not to reduce to zero."""
        known = (self.registry.state == State.PIVOT) | (self.registry.beta >= 0)
        return self.keys[known]

    def pivots(self) -> Array:
        """Rows of (column, low), as keys, of the columns whose low is final."""
        columns = np.flatnonzero(self.registry.state == State.PIVOT)
        return np.column_stack([self.keys[columns], self.registry.low[columns]])

    def rows(self) -> Keys:
        """Every row that has been a low and that neither Phase 0 nor a Morse reduction paired, unsorted."""
        rows = self.registry.rows()
        return np.concatenate([rows, self.earlier_rows[~member(self.earlier_rows, rows)]])

    def orders(self, served: Keys, deferred: Keys) -> list[Keys]:
        """Each rank's orders: 4 place + CLAIM for a new pivot, or + SERVE or DEFER for a neighbour."""
        columns = [np.concatenate([no_keys(), *self._to_claim]), served, deferred]
        self._to_claim = []
        places = columns if self._places is None else [self._places[some] for some in columns]
        orders = np.concatenate([4 * some + order for order, some in enumerate(places)])
        if len(self.starts) > 2:
            orders.sort(kind="stable" if self._places is None else None)
            return pieces(orders, np.searchsorted(orders, 4 * self.starts))
        return [orders]

    def places_of(self, keys: Keys) -> Keys:
        columns = np.searchsorted(self.keys, keys)
        return columns if self._places is None else self._places[columns]

    def dump(self) -> dict[str, Array]:
        registry = self.registry
        arrays = {"keys": self.keys, "low": registry.low, "beta": registry.beta, "state": registry.state}
        return arrays | {"rows": np.sort(self.rows()), "decided": self.decided}

    def restore(self, arrays: dict[str, Array]) -> None:
        """Columns that the Morse reduction had settled were not saved in `keys`. They count as empty."""
        columns = np.searchsorted(self.keys, arrays.get("keys", self.keys))

        def spread(name: str, absent: int) -> Array:
            result = np.full(len(self.keys), absent, arrays[name].dtype)
            result[columns] = arrays[name]
            return result

        low, beta, state = spread("low", -1), spread("beta", -1), spread("state", State.ZERO)
        self.registry.restore(low, beta, state, arrays["rows"])
        self.decided = spread("decided", False)

    def _renumbered(self, changes: Keys) -> Keys:
        if self._columns is not None:
            changes[:, 0] = 2 * self._columns[changes[:, 0] >> 1] + (changes[:, 0] & 1)
        return changes
