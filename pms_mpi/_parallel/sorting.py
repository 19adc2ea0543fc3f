"""Sorting values that are spread over the ranks."""

import numpy as np

from .._arrays import Array, Keys, offsets_of, pieces
from .layout import Layout

_SAMPLES = 64  # a rank, from which the ranges are cut


def sorted_positions(layout: Layout, holders: int, values: Array, ties: Keys) -> Keys:
    """Where each local element stands in the order of all by (value, tie). Ties must be distinct."""
    team = layout.team
    order = np.lexsort((ties, values))
    positions = np.empty_like(order)
    if team.size == 1:
        positions[order] = np.arange(len(order))
        return positions
    records = np.rec.fromarrays([values[order], ties[order]], names="value,tie").view(np.ndarray)
    step = max(1, layout.count // (holders * _SAMPLES))
    samples = np.sort(team.joined(records[::step]))
    cuts = np.searchsorted(records, samples[len(samples) * np.arange(1, holders) // holders])
    cuts = np.concatenate([np.zeros(team.size - holders + 1, np.int64), cuts, [len(records)]])
    parts = team.exchange(pieces(records, cuts))
    mine = np.concatenate(parts)
    before = int(team.table(len(mine))[: team.rank].sum())
    places = np.empty(len(mine), np.int64)
    places[np.lexsort((mine["tie"], mine["value"]))] = np.arange(before, before + len(mine))
    positions[order] = team.collect(pieces(places, offsets_of(np.array([len(part) for part in parts]))))
    return positions
