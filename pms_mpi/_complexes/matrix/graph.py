"""Columns of at most two entries, as a graph that is contracted along Phase 0's pairs."""

import numpy as np

from ..._arrays import Array, Keys
from ..._kernels import forest
from ..._parallel.layout import Layout


def contract(layout: Layout, pivots: Array, keys: Array, ends: Array, reverse: bool) -> Keys:
    """Rows of (key, root, root) for the edges `keys` whose `ends` lead to different roots.

    `pivots` are the rows (low, other entry) of this rank's Phase 0 pivots: each points a node at its parent.
    """
    team = layout.team
    nodes, targets = layout.deliver(pivots[:, 0], pivots[:, 1])
    parents = np.arange(layout.start, layout.stop, dtype=ends.dtype)
    parents[nodes - layout.start] = targets
    forest.shorten(parents, layout.start, reverse)
    moving = nodes - layout.start
    while team.size > 1:  # pointer jumping: each round doubles the number of blocks that a pointer spans
        targets = parents[moving]
        remote = ((targets >= 0) & (targets < layout.start)) | (targets >= layout.stop)
        moving, targets = moving[remote], targets[remote]
        if not team.total(len(moving)):
            break
        parents[moving] = further = layout.look_up(parents, targets)
        moving = moving[further != targets]
    roots = np.where(ends < 0, -1, layout.look_up(parents, np.maximum(ends, 0).ravel()).reshape(ends.shape))
    apart = roots[:, 0] != roots[:, 1]
    return np.column_stack([keys[apart], roots[apart]]).astype(np.int64, copy=False)
