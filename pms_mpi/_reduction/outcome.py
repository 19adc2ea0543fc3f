"""What is certain when the reduction ends or stops, and what can be said of the rest."""

from typing import NamedTuple

import numpy as np

from .._arrays import Keys, Pairs, member, no_keys
from .._complexes.base import Complex, Estimate
from .._primitives.sets import SPARSE, Bitmap
from .state import State


class Outcome(NamedTuple):
    pairs: list[Pairs]  # of critical cells, by degree
    essential: list[Keys]  # this rank's, by degree
    estimate: Estimate | None  # None if the reduction is complete


class _Doubts(NamedTuple):
    """What an unfinished degree leaves open for the cells of one of its two dimensions."""

    paired: Keys  # cells that will be paired here, with whichever partner
    unsettled: Keys  # columns that may yet turn out to be, ascending
    reach: int  # rows up to this key, along the side, may yet become a low
    more: int  # at most so many more cells will be paired here


def conclude(state: State[Complex]) -> Outcome:
    """Collective."""
    state.open_all()
    for degree, layer in list(state.layers.items()):
        if not state.team.total(layer.unsettled):
            state.finish(degree, state.certain_pairs(degree))
    dims = range(state.complex.max_dim + 1)
    pairs = [state.certain_pairs(degree) for degree in dims]
    certain, possible, counts = [], [], []
    for dim in dims:
        doubts = [_doubts(state, degree, dim) for degree in (dim - 1, dim) if degree in state.layers]
        paired = [pairs[dim].births, pairs[dim - 1].deaths if dim else no_keys()]
        cells = state.complex.critical(dim)
        if state.team.total(len(cells)) == sum(map(len, paired)):
            cells = no_keys()
        elif len(cells):
            cells = _without(cells, paired + [some.paired for some in doubts])
        possible.append(cells)
        for doubt in doubts:
            cells = cells[~member(cells, doubt.unsettled) & (state.turn(cells) > doubt.reach)]
        certain.append(cells)
        least, most = state.team.table(len(cells), len(possible[-1])).sum(axis=0)
        counts.append((max(least, most - sum(doubt.more for doubt in doubts)), most))
    if not state.layers:
        return Outcome(pairs, certain, None)
    essential = state.team.gather(np.concatenate(possible))
    return Outcome(pairs, certain, Estimate(np.array(counts), np.sort(essential), *_bounds(state)))


def _without(cells: Keys, paired: list[Keys]) -> Keys:
    """Some ascending cells, less those in any of the arrays."""
    first, last = cells[[0, -1]].tolist()
    if last - first > SPARSE * len(cells):
        near = [some.compress((some >= first) & (some <= last)) for some in paired]
        return cells[~member(cells, np.sort(np.concatenate(near)))]
    taken = Bitmap(last + 1, None, first)
    for some in paired:
        taken.add(some)
    return cells[~taken.contains(cells)]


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
    team = state.team
    paired, unsettled = (team.broadcast(np.sort(state.turn(keys))) for keys in (paired, unsettled))
    return _Doubts(paired, unsettled, *team.table(reach, count)[0].tolist())


def _bounds(state: State[Complex]) -> tuple[Keys, Keys]:
    """On rank 0, the unsettled columns and the inclusive range of each partner, along the filtration."""
    rows = [np.empty((0, 3), np.int64)]
    for layer in state.layers.values():
        if root := layer.coordinator:
            columns = root.unsettled()
            rows.append(np.column_stack([root.keys, root.registry.beta, root.registry.low])[columns])
    keys, beta, low = np.concatenate(rows).T
    bounds = state.turn(np.column_stack([low, np.maximum(beta, 0)] if state.reverse else [beta, low]))
    order = np.argsort(state.turn(keys))
    return state.turn(keys)[order], bounds[order]
