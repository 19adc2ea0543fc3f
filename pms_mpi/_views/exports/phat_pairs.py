"""A result as PHAT would have written it."""

import json

import numpy as np

from ... import _limits
from ..._errors import InputError
from ..._files.atomic import replacing
from ..._results.diagrams import Diagrams
from ..._results.summaries import has_started
from ..._words import counted


def write(path: str, result: Diagrams, binary: bool) -> str:
    """The count, then the birth and death column of every pair, sorted by birth."""
    _require_every_pair(result)
    pairs = np.concatenate([np.empty((0, 2), np.int64), *result.pairs])
    pairs = pairs[pairs[:, 1] >= 0]
    pairs = pairs[np.argsort(pairs[:, 0])].astype("<i8", copy=False)
    with replacing(path) as temporary, open(temporary, "wb") as file:
        file.write(len(pairs).to_bytes(8, "little") if binary else b"%d\n" % len(pairs))
        for start in range(0, len(pairs), _limits.SLAB):
            some = pairs[start : start + _limits.SLAB]
            file.write(some.tobytes() if binary else b"%d %d\n" * len(some) % tuple(some.ravel().tolist()))
    return f"{counted(len(pairs), 'pair')} in PHAT's {'binary' if binary else 'text'} format"


def _require_every_pair(result: Diagrams) -> None:
    """Refuse a result that may lack pairs. If its bars name every cell, it lacks none, with any options."""
    attributes = result.attributes
    if not has_started(attributes) and (result.pairs or not attributes["kind"]):
        return
    if not result.pairs:
        raise InputError(
            f"is a result for {attributes['kind']} input, and PHAT pairs are the columns of a boundary "
            "matrix; convert it to csv or dipha"
        )
    if sum(np.count_nonzero(pairs >= 0) for pairs in result.pairs) == attributes["cells"]:
        return
    options, changes = json.loads(attributes["options"]), []
    if not options["all_pairs"] and not result.min_persistence:  # above 0, --all-pairs would add nothing
        changes.append("with --all-pairs")
        if result.min_persistence is not None:
            changes.append("without --min-persistence")
    if options["max_dim"] is not None and len(result.pairs) < attributes.get("top_dim", np.inf):
        changes.append("without --max-dim")
    if changes:
        raise InputError(
            "may lack some pairs, and PHAT lists all of them, in every degree and of length zero too; "
            f"compute it again {' and '.join(changes)}"
        )
