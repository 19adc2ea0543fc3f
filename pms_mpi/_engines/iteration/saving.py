"""The state of the iteration as the contents of a checkpoint, and back.

Phase 0 and the untouched columns are rebuilt from the input. What is saved is the pairs of finished degrees,
and for a degree under way its registry and the non-zero columns that have changed, as all those of a Morse
reduction have. Columns are saved by key, so they find their way to whichever rank has them next.
"""

from typing import Any

import numpy as np

from ..._arrays import Array, Pairs, no_keys, offsets_of, pieces
from ..._parallel.team import Team
from ..._primitives import csc
from .layer import Layer
from .state import State

_COLUMN_PARTS = ("keys", "lows", "sizes", "contents")


def dump(state: State[Any]) -> tuple[dict[str, Any], dict[str, Array]]:
    """Collective. The fields for the manifest, and this rank's arrays."""
    under_way = [degree for degree, layer in state.layers.items() if layer.begun]
    arrays: dict[str, Array] = {}
    for degree in under_way:
        layer = state.layers[degree]
        arrays |= _under(f"{degree}/columns/", dict(zip(_COLUMN_PARTS, layer.block.dump(), strict=True)))
        if layer.coordinator:
            arrays |= _under(f"{degree}/registry/", layer.coordinator.dump())
    for degree, pairs in state.finished.items() if state.team.is_root else ():
        arrays |= {f"{degree}/{name}": cells.astype(np.int64) for name, cells in pairs._asdict().items()}
    fields = {"effort": state.effort().tolist(), "finished": list(state.finished), "under_way": under_way}
    return fields, arrays


def restore(state: State[Any], manifest: dict[str, Any], parts: list[dict[str, Array]]) -> None:
    """Collective. Bring a fresh state to a checkpoint, of which this rank has read some `parts`."""
    team = state.team
    first = parts[0] if team.is_root else {}
    for degree in manifest["finished"]:
        cells = (team.broadcast(first.get(f"{degree}/{name}", no_keys())) for name in Pairs._fields)
        state.finish(degree, Pairs(*cells))
    for degree in manifest["under_way"]:
        layer = state.open(degree)
        layer.begun = True
        if layer.coordinator:
            layer.coordinator.restore(_within(first, f"{degree}/registry/"))
        _restore_columns(layer, [_within(part, f"{degree}/columns/") for part in parts], team)
    if team.is_root:
        state.past_effort[:] = manifest["effort"]


def _restore_columns(layer: Layer, parts: list[dict[str, Array]], team: Team) -> None:
    """Rank 0 says where each column now belongs, and the ranks send the columns there."""
    keys, lows, sizes, contents = (
        np.concatenate([no_keys(), *(part[name] for part in parts)]) for name in _COLUMN_PARTS
    )
    asked = team.exchange([keys] + [keys[:0]] * (team.size - 1))
    places = team.collect([layer.root.places_of(some) if len(some) else some for some in asked])
    order = np.argsort(places)
    sizes, contents = csc.arranged(sizes, contents, order)
    cuts = np.searchsorted(places[order], layer.starts)
    contents = team.collect(pieces(contents, offsets_of(sizes)[cuts]))
    places, lows, sizes = (team.collect(pieces(some, cuts)) for some in (places[order], lows[order], sizes))
    layer.block.restore(places - layer.starts[team.rank], lows, sizes, contents)


def _under(prefix: str, arrays: dict[str, Array]) -> dict[str, Array]:
    return {prefix + name: array for name, array in arrays.items()}


def _within(arrays: dict[str, Array], prefix: str) -> dict[str, Array]:
    return {name.removeprefix(prefix): array for name, array in arrays.items() if name.startswith(prefix)}
