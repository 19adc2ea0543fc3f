"""The cycles of a result: which bars get one, and how they are stored."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from .. import _limits
from .._arrays import Array, Keys, Lazy, offsets_of
from .._inputs.sources import StoredArray
from .._parallel.team import Team
from .._results.bars import Bars, values_of
from .._results.summaries import lengths, longest
from .incidences import Incidences
from .representatives import representatives


class Traceable(Protocol):
    """A complex whose pairs are all known. Every method is collective."""

    def incidences(self, degree: int) -> Incidences: ...

    def ends(self, degree: int, records: Array) -> tuple[Array, Array]:
        """The keys of the births and the deaths of some of this rank's bars; a negative name for no death."""

    def name_cells(self, dim: int, names: Keys) -> Keys:
        """The result's rows for cells that all ranks give. Rank 0's count."""


def cycle_datasets(
    complex_: Traceable,
    top_cycle: Callable[[int], Lazy | None],
    bars: list[Bars],
    count: int,
    points: StoredArray | None,
    team: Team,
) -> tuple[list[Bars], dict[str, Array]]:
    """Collective. For the `count` longest bars of each degree from 1 up. Rank 0's datasets count.

    A `top_cycle` stays spread over the ranks, so its cells come back with the bars instead.
    """
    datasets: dict[str, Array] = {}
    bars = list(bars)
    for degree in range(1, len(bars)):
        team.profile.activity.degrees, records = [degree], bars[degree].records
        diagram = values_of(records)
        first = int(team.allgather_ints(len(diagram))[: team.rank].sum())
        chosen, cycles = _choose(diagram, first, count, team), []
        if len(chosen) and (block := top_cycle(degree)) is not None:
            bars[degree] = bars[degree]._replace(cells={**bars[degree].cells, "cycles/cells": block})
            datasets[f"dim_{degree}/cycles/bars"] = chosen
            datasets[f"dim_{degree}/cycles/offsets"] = np.array([0, team.total(len(block))], np.int64)
            continue
        if len(chosen):
            mine = np.sort(chosen[(chosen >= first) & (chosen < first + len(diagram))])
            places = np.argsort(np.argsort(chosen))
            ends = complex_.ends(degree, records[mine - first])
            births, deaths = (team.joined(keys)[places] for keys in ends)
            deaths["value"][deaths["name"] < 0] = np.inf
            here, below = complex_.incidences(degree), complex_.incidences(degree - 1)
            cycles = [cycle["name"] for cycle in representatives(here, below, births, deaths, team)]
            del here, below
        cells = complex_.name_cells(degree, np.concatenate([chosen[:0], *cycles]))
        offsets = offsets_of(np.array([*map(len, cycles)], np.int64))
        group = {"bars": chosen, "offsets": offsets, "cells": cells}
        if points is not None and team.is_root:
            group["vertices"] = np.unique(cells)
            group["points"] = _rows_of(points, group["vertices"])
        datasets |= {f"dim_{degree}/cycles/{name}": array for name, array in group.items()}
    return bars, datasets


def _choose(diagram: Array, first: int, count: int, team: Team) -> Keys:
    """The rows of the longest bars of all ranks, longest first. This rank's rows count from `first`."""
    rows, best = [np.empty(0, np.int64)], [np.empty((0, 2))]
    for start in range(0, len(diagram), _limits.SLAB):
        slab = diagram[start : start + _limits.SLAB]
        some = np.sort(longest(slab, min(count, len(slab))))
        rows.append(first + start + some)
        best.append(slab[some])
    spans = team.joined(lengths(np.concatenate(best)))
    return team.joined(np.concatenate(rows))[np.argsort(-spans, kind="stable")[:count]]


def _rows_of(points: StoredArray, rows: Keys) -> Array:
    """The coordinates of some ascending points."""
    width, step = (*points.shape, 1)[1], max(points.chunks[0], _limits.SLAB // 4)
    found = [np.empty((0, width))]
    for some in np.split(rows, 1 + np.flatnonzero(np.diff(rows // step))) if len(rows) else ():
        slab = points.read(slice(some[0], some[-1] + 1))
        found.append(slab.reshape(len(slab), width)[some - some[0]])
    return np.concatenate(found)
