"""The paper's "Distributing the workload": which neighbour sets an iteration serves when not all fit."""

from collections.abc import Sequence

import numpy as np

from ..._arrays import Keys, offsets_of, pieces
from .coordinator import Coordinator


def within_budget(
    coordinators: Sequence[Coordinator], neighbours: Sequence[Keys], priority: str, budget: int
) -> tuple[list[Keys], list[Keys]]:
    """Split each layer's neighbours into those of the `budget` best sets and the rest.

    "neighbours" prefers large sets, and "negative" those with the most columns that beta shows to be
    negative. Ties, and "none", go by the leftmost member, so the choice is the same on any number of ranks.
    """
    layers = list(zip(coordinators, neighbours, strict=True))
    keys = np.concatenate([layer.keys[columns] for layer, columns in layers])
    lows = np.concatenate([layer.registry.low[columns] for layer, columns in layers])
    negative = np.concatenate([layer.registry.beta[columns] >= 0 for layer, columns in layers])
    _, first, sets = np.unique(lows, return_index=True, return_inverse=True)
    weights = {"none": np.zeros(len(lows)), "neighbours": np.ones(len(lows)), "negative": negative}[priority]
    chosen = np.zeros(len(first), bool)
    chosen[np.lexsort((keys[first], -np.bincount(sets, weights)))[:budget]] = True
    masks = pieces(chosen[sets], offsets_of(np.array([len(columns) for columns in neighbours])))
    served = [columns[mask] for columns, mask in zip(neighbours, masks, strict=True)]
    return served, [columns[~mask] for columns, mask in zip(neighbours, masks, strict=True)]
