"""The state of the iteration as the contents of a checkpoint, and back.

Phase 0 and the untouched columns are rebuilt from the input. What is saved is the pairs of finished degrees,
and for a degree under way its registry and the non-zero columns that have changed, as all those of a Morse
reduction have. Each rank saves its own pairs and columns. Columns are saved by key, so they find their way to
whichever rank has them next.
"""

from typing import Any

import numpy as np

from ... import _limits
from ..._arrays import Array, Keys, Pairs, Sparse, index_type, member, no_keys, offsets_of, pieces
from ..._parallel.layout import Layout
from ..._parallel.team import Team
from ..._primitives import csc
from ..loop import Job
from .complex import MorseColumns, Share, busy_ranks
from .layer import Layer
from .state import State
from .stored import StoredColumns

_COLUMN_PARTS = ("keys", "lows", "sizes", "contents")


def dump(state: State[Any]) -> tuple[dict[str, Any], dict[str, Array], list[dict[str, Array]]]:
    """Collective. The fields for the manifest, this rank's part, and any further parts that it needs."""
    under_way = {degree: layer for degree, layer in state.layers.items() if layer.begun}
    arrays: dict[str, Array] = {}
    runs: list[list[dict[str, Array]]] = []
    for degree, layer in under_way.items():
        runs.append([_under(f"{degree}/columns/", some) for some in _column_runs(*layer.block.dump())])
        if layer.coordinator:
            arrays |= _under(f"{degree}/registry/", layer.coordinator.dump())
    for degree, pairs in (state.finished | {k: layer.inherited for k, layer in under_way.items()}).items():
        starts, named = (
            range(0, max(len(pairs.births), 1), _limits.PART_ENTRIES),
            _under(f"{degree}/", pairs._asdict()),
        )
        runs.append([{name: cells[k : k + starts.step] for name, cells in named.items()} for k in starts])
    for first, *_ in runs:
        arrays |= first
    fields = {
        "effort": state.effort().tolist(),
        "finished": list(state.finished),
        "under_way": list(under_way),
    }
    fields["morse"] = [degree for degree, layer in under_way.items() if layer.is_morse]
    return fields, arrays, [part for _, *further in runs for part in further]


def _column_runs(keys: Keys, lows: Keys, sizes: Keys, contents: Array) -> list[dict[str, Array]]:
    """At least one run of columns, each of which fits in a part."""
    offsets = offsets_of(sizes)
    cuts = np.searchsorted(offsets, np.arange(_limits.PART_ENTRIES, len(contents), _limits.PART_ENTRIES))
    cuts = np.concatenate([[0], np.unique(cuts), [len(keys)]])
    runs = *(pieces(some, cuts) for some in (keys, lows, sizes)), pieces(contents, offsets[cuts])
    return [dict(zip(_COLUMN_PARTS, run, strict=True)) for run in zip(*runs, strict=True)]


def restore(state: State[Any], job: Job, parts: list[dict[str, Array]]) -> None:
    """Collective. Bring a fresh state to the job's checkpoint, of which this rank has read some `parts`."""
    team, manifest, dtype = state.team, job.manifest or {}, index_type(state.complex.key_bound)
    holders = job.options.holders(team.size)

    def pairs_of(degree: int, *more: Pairs) -> Pairs:
        own = [Pairs(*(part.get(f"{degree}/{name}", no_keys()) for name in Pairs._fields)) for part in parts]
        own = [Pairs(no_keys(), no_keys()), *own, *more]
        return Pairs(*(np.concatenate(cells, dtype=dtype) for cells in zip(*own, strict=True)))

    for degree in manifest["finished"]:
        state.finish(degree, pairs_of(degree))
    for degree in manifest["under_way"]:
        registry = _within(parts[0], f"{degree}/registry/") if team.is_root else {}
        columns = [some for part in parts if (some := _within(part, f"{degree}/columns/"))]
        deaths, births = registry.get("pairs", no_keys()).reshape(-1, 2).T  # as versions 2 to 4 kept them
        if team.total(len(births)) or degree in manifest.get("morse", ()):
            busy = busy_ranks(team, holders, sum(len(some["contents"]) for some in columns))
            share = _empty_share(
                state, registry.get("keys", no_keys()), pairs_of(degree, Pairs(births, deaths)), busy
            )
            state.layers[degree] = Layer(share, team)
        layer = state.open(degree)
        layer.begun = True
        if layer.coordinator:
            layer.coordinator.restore(
                registry | {"rows": registry["rows"][~member(registry["rows"], np.sort(births))]}
            )
        _restore_columns(layer, columns, team)
    if team.is_root:
        state.past_effort[:] = manifest["effort"]


def _empty_share(state: State[Any], keys: Array, pairs: Pairs, busy: int) -> Share:
    """A Morse complex needs nothing of the input. This has room for the columns whose keys rank 0 gives."""
    team, bound = state.team, state.complex.key_bound
    keys = team.collect(pieces(keys, Layout.of_counts(team, len(keys)).even_cuts(busy)))
    empty = Sparse(np.zeros(len(keys) + 1, index_type(bound)), np.empty(0, index_type(bound)))
    columns = StoredColumns(*empty, bound, is_sparse=not state.complex.has_room_for_tree())
    morse = MorseColumns(empty, pairs, no_keys(), np.zeros(2, np.int64))
    return Share(columns, keys, keys[:0], np.full(len(keys), -1), morse=morse)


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
