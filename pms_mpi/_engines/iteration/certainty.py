"""What is certain when the reduction ends or stops, and what can be said of the rest."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..._arrays import Array, Keys, Pairs, index_type, member, no_keys
from ..._parallel.team import Abandoned
from ..._primitives.sets import KeySet
from ..._results.summaries import UNBOUNDED
from .complex import Complex, Estimate
from .state import State


class _Doubts(NamedTuple):
    """What an unfinished degree leaves open for the cells of one of its two dimensions."""

    paired: Keys  # on rank 0, cells that will be paired here, with whichever partner
    unsettled: Keys  # this rank's columns that may yet turn out to be, ascending
    reach: int  # rows up to this key, along the side, may yet become a low
    more: int  # at most so many more cells will be paired here


def prepare(state: State[Complex], may_open: bool) -> list[int]:
    """Collective. Do the long steps that `conclude` needs, as far as a stop allows.

    Returns the dimensions whose critical cells are at hand. A search that was abandoned is never tried again:
    it belongs to a degree that stays unopened.
    """
    if may_open:
        with suppress(Abandoned):
            state.open_all()
    dims, unopened = range(state.complex.max_dim + 1), state.unopened()
    if state.complex.lists_at_once:
        return list(dims)
    listed = []
    for dim in dims:
        if dim not in unopened and dim - 1 not in unopened:
            state.team.profile.activity.degrees = [dim]
            with suppress(Abandoned):
                with state.abandonable():
                    state.complex.critical(dim)
                listed.append(dim)
    return listed


def conclude(state: State[Complex], listed: list[int]) -> tuple[list[Pairs], list[Keys], Estimate | None]:
    """Collective. By degree, this rank's pairs of critical cells and its essential cells; and the estimate,
    unless the reduction is complete. A critical cell that an unopened degree could pair stays in doubt.
    """
    unopened = state.unopened()
    for degree, layer in list(state.layers.items()):
        if not state.team.total(layer.unsettled):
            state.finish(degree, state.certain_pairs(degree))
    dims = range(state.complex.max_dim + 1)
    pairs = [state.certain_pairs(degree) for degree in dims]
    certain, possible, counts = [], [no_keys()], []
    for dim in dims:
        if dim not in listed:
            certain.append(no_keys())
            counts.append((0, UNBOUNDED))
            continue
        doubts = [_doubts(state, degree, dim) for degree in (dim - 1, dim) if degree in state.layers]
        if dim in unopened or dim - 1 in unopened:
            doubts.append(_Doubts(no_keys(), no_keys(), state.complex.key_bound, state.complex.key_bound))
        paired = _paired(pairs, dim)
        cells = state.complex.critical(dim)
        if state.team.total(len(cells) - sum(map(len, paired))):
            cells = _without(state, cells, paired + [some.paired for some in doubts])
        else:
            cells = no_keys()
        possible.append(cells)
        for doubt in doubts:
            cells = cells[~member(cells, doubt.unsettled) & (state.turn(cells) > doubt.reach)]
        certain.append(cells)
        least, most = state.team.allgather_ints(len(cells), len(possible[-1])).sum(axis=0)
        counts.append((max(least, most - sum(doubt.more for doubt in doubts)), most))
    if not state.layers and not unopened and len(listed) == len(dims):
        return pairs, certain, None
    essential = state.team.gather(np.concatenate(possible))
    return pairs, certain, Estimate(np.array(counts), np.sort(essential), *_bounds(state, pairs))


def _paired(pairs: list[Pairs], dim: int) -> list[Array]:
    return [some.births for some in pairs[dim : dim + 1]] + [some.deaths for some in pairs[:dim][-1:]]


def _without(state: State[Complex], cells: Keys, paired: list[Array]) -> Keys:
    """Collective. Some of this rank's critical cells, less those in any rank's arrays."""
    taken = KeySet(
        state.complex.to_holders(np.concatenate(paired, dtype=index_type(state.complex.key_bound)))
    )
    return cells[taken.places(cells) < 0]


def _doubts(state: State[Complex], degree: int, dim: int) -> _Doubts:
    paired = unsettled = no_keys()
    reach = count = -1
    if layer := state.layers[degree].coordinator:
        columns = layer.unsettled()
        if dim == state.column_dim(degree):
            paired, unsettled = layer.negative(), layer.keys[columns[layer.registry.beta[columns] < 0]]
            count = len(unsettled)
        else:  # every low, now or earlier, is the final low of some column
            paired, reach = layer.rows(), int(layer.registry.low[columns].max())
            count = len(columns) - (len(paired) - len(layer.pivots()))
    unsettled = np.sort(state.complex.to_holders(state.turn(unsettled)))
    return _Doubts(state.turn(paired), unsettled, *state.team.allgather_ints(reach, count)[0].tolist())


def _bounds(state: State[Complex], pairs: list[Pairs]) -> tuple[Keys, Keys]:
    """On rank 0, the unsettled columns and the inclusive range of each partner, along the filtration."""
    rows = [np.empty((0, 3), np.int64)]
    for layer in state.layers.values():
        if root := layer.coordinator:
            columns = root.unsettled()
            rows.append(np.column_stack([root.keys, root.registry.beta, root.registry.low])[columns])
    for degree in state.unopened() if state.complex.lists_at_once else ():
        cells = state.complex.critical(dim := state.column_dim(degree))
        keys = state.team.gather(state.turn(_without(state, cells, _paired(pairs, dim))))
        rows.append(np.column_stack([keys, np.full(len(keys), -1), keys - 1])[keys > 0])  # any earlier row
    keys, beta, low = np.concatenate(rows).T
    bounds = state.turn(np.column_stack([low, np.maximum(beta, 0)] if state.reverse else [beta, low]))
    order = np.argsort(state.turn(keys))
    return state.turn(keys)[order], bounds[order]
