"""The cycles of a result: which bars get one, and how they are stored."""

import sys
from collections.abc import Callable
from typing import Protocol

import numpy as np

from .. import _limits
from .._arrays import Array, Keys, Lazy, offsets_of
from .._options import Options
from .._parallel.team import Team
from .._results.bars import Bars, values_of
from .._results.summaries import lengths, longest
from .._results.windows import in_window
from .incidences import Incidences
from .representatives import representatives


class Traceable(Protocol):
    """A complex whose pairs are all known. Every method is collective."""

    def incidences(self, degree: int) -> Incidences: ...

    def ends(self, degree: int, records: Array) -> tuple[Array, Array]:
        """The keys of the births and the deaths of some of this rank's bars; a negative name for no death."""

    def last_keys(self, values: Array) -> Array:
        """For each of some values that all ranks give, a key in the last star that has entered by then."""

    def name_cells(self, dim: int, names: Keys) -> Keys:
        """The result's rows for cells that all ranks give. Rank 0's count."""


def cycle_datasets(
    complex_: Traceable,
    top_cycle: Callable[[int], Lazy | None],
    bars: list[Bars],
    options: Options,
    vertices: Callable[[Keys], dict[str, Array]],
    team: Team,
) -> tuple[list[Bars], dict[str, Array]]:
    """Collective. For the bars that the options choose, in each degree from 1 up. Rank 0's datasets count.

    `vertices` gives the datasets that describe the vertices of some cells, if the input has any.
    A `top_cycle` stays spread over the ranks, so its cells come back with the bars instead.
    """
    datasets: dict[str, Array] = {}
    bars = list(bars)
    for degree in range(1, len(bars)):
        team.profile.activity.degrees, records = [degree], bars[degree].records
        diagram = values_of(records)
        first = int(team.allgather_ints(len(diagram))[: team.rank].sum())
        chosen, cycles = _choose(bars[degree], first, options, team), []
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
            lasts = births
            if options.cycle_slack:
                values = team.joined(diagram[mine - first])[places]
                lasts = _with_slack(complex_, births, values, options.cycle_slack)
            here, below = complex_.incidences(degree), complex_.incidences(degree - 1)
            cycles = [cycle["name"] for cycle in representatives(here, below, births, lasts, deaths, team)]
            del here, below
        cells = complex_.name_cells(degree, np.concatenate([chosen[:0], *cycles]))
        offsets = offsets_of(np.array([*map(len, cycles)], np.int64))
        group = {"bars": chosen, "offsets": offsets, "cells": cells}
        group |= vertices(cells) if team.is_root else {}
        datasets |= {f"dim_{degree}/cycles/{name}": array for name, array in group.items()}
    return bars, datasets


def _choose(bars: Bars, first: int, options: Options, team: Team) -> Keys:
    """The rows of the longest bars in the window, longest first. This rank's rows count from `first`."""
    count = options.cycles if isinstance(options.cycles, int) else sys.maxsize
    rows, best = [np.empty(0, np.int64)], [np.empty((0, 2))]
    for start in range(0, len(bars.records), _limits.SLAB):
        slab = bars.diagram(slice(start, start + _limits.SLAB))
        some = np.flatnonzero(in_window(slab, options.births, options.deaths))
        some = some[np.sort(longest(slab[some], min(count, len(some))))]
        rows.append(first + start + some)
        best.append(slab[some])
    spans = team.joined(lengths(np.concatenate(best)))
    return team.joined(np.concatenate(rows))[np.argsort(-spans, kind="stable")[:count]]


def _with_slack(complex_: Traceable, births: Array, values: Array, slack: float) -> Array:
    """For each bar, the last key that its cycle may use. A bar of no length or of no end gets no slack."""
    lasts, spans = births.copy(), lengths(values)
    rows = np.flatnonzero((spans > 0) & (spans < np.inf))
    limits = np.minimum(values[rows, 0] + slack * spans[rows], np.nextafter(values[rows, 1], -np.inf))
    keys, born = complex_.last_keys(limits), births[rows]
    is_later = (keys["value"] > born["value"]) | (
        (keys["value"] == born["value"]) & (keys["name"] > born["name"])
    )
    lasts[rows[is_later]] = keys[is_later]
    return lasts
