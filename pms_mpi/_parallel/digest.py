"""A fingerprint of arrays that are spread over the ranks."""

import numpy as np

from .. import _limits
from .._arrays import Array
from .._primitives.polling import poll
from . import hashing
from .team import Team


def digest(team: Team, *blocks: Array) -> str:
    """63 bits for each array, from this rank's block of it. They depend on no split and no integer type."""
    parts = []
    for block in blocks:
        first, total = int(team.allgather_ints(len(block))[: team.rank].sum()), 0
        for start in range(0, len(block), _limits.SLAB):
            poll()
            slab = block[start : start + _limits.SLAB]
            words = (slab + 0.0).view(np.int64) if slab.dtype.kind == "f" else slab.astype(np.int64)
            total += hashing.digest(words, first + start)
        parts.append(sum(team.allgather_ints(total % 2**63)[:, 0].tolist()) % 2**63)
    return "-".join(f"{part:016x}" for part in parts)
