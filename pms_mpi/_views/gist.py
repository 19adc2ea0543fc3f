"""What `show` says of a result, in the form of its JSON."""

from collections import Counter
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Array, Keys
from .._kinds.base import kind_of
from .._option_types import Range
from .._results import summaries
from .._results.diagrams import Diagrams, recorded_option
from .._results.windows import in_window
from . import cycles

ORDERS = ("length", "birth", "death")


class Choice(NamedTuple):
    """Which bars are listed, and in which order."""

    top: int
    sort: str
    births: Range | None
    deaths: Range | None


class Gist:
    def __init__(self, result: Diagrams, choice: Choice, most_cycles: int | None) -> None:
        """If a degree has over `most_cycles`, all are counted, but only the first `top` are described."""
        self._result, self._choice, self._most_cycles = result, choice, most_cycles
        self._places, self._names = kind_of(result).places(result), result.vertex_names
        self._sign = -1 if result.attributes.get("superlevel") else 1

    def whole(self) -> dict[str, Any]:
        result, attributes = self._result, self._result.attributes
        return {
            **{
                name: attributes.get(name)
                for name in ("input", "frame", "taken_for", "kind", "unit", "spacing")
            },
            "doubts": [doubt for doubt in attributes.get("doubts", "").split("\n") if doubt],
            "superlevel": bool(attributes.get("superlevel")),
            "complete": result.complete,
            "min_persistence": result.min_persistence,
            "unsettled": attributes.get("unsettled"),
            "unopened": [int(degree) for degree in result.estimate.get("unopened", ())],
            "stopped_by": attributes.get("stopped_by") or None,
            "degrees": [self._degree(degree, some) for degree, some in enumerate(cycles.traced(result))],
        }

    def _degree(self, degree: int, traced: list[cycles.Cycle]) -> dict[str, Any]:
        result, choice = self._result, self._choice
        diagram, essential = result.diagrams[degree], result.essential[degree]
        least, most = summaries.essential_bounds(result, degree)
        entry: dict[str, Any] = {"degree": degree, "bars": len(diagram), "essential": int(essential.sum())}
        entry["essential_bounds"] = [least, None if most == summaries.UNBOUNDED else most]
        is_within = in_window(diagram, choice.births, choice.deaths)
        lasting, finite = np.flatnonzero(essential & is_within), np.flatnonzero(~essential & is_within)
        if choice.births or choice.deaths:
            entry["in_window"] = {"bars": len(lasting) + len(finite), "essential": len(lasting)}
        entry["essential_classes"] = self._listed(degree, self._first(diagram, lasting, choice.top))
        entry["longest"] = self._listed(degree, self._first(diagram, finite, choice.top))
        if result.complete and recorded_option(result.attributes, "cycles") is not None:
            entry |= self._cycles(degree, {cycle.row: cycle for cycle in traced if is_within[cycle.row]})
        return entry

    def _first(self, diagram: Array, rows: Keys, count: int) -> Keys:
        """The first of some rows in the chosen order. Values go as the sweep does, and ties by length."""
        if self._choice.sort == "length":
            return rows[summaries.longest(diagram[rows], count)]
        keys = self._sign * diagram[rows, ("birth", "death").index(self._choice.sort)]
        if 0 < count < len(rows):
            is_early = keys <= np.partition(keys, count - 1)[count - 1]
            rows, keys = rows[is_early], keys[is_early]
        return rows[np.lexsort((-summaries.lengths(diagram[rows]), keys))[:count]]

    def _listed(self, degree: int, rows: Keys) -> list[dict[str, Any]]:
        result = self._result
        diagram, (born, died) = result.diagrams[degree][rows], summaries.cells(result, degree)
        columns = (
            *diagram.T,
            summaries.lengths(diagram),
            born[rows],
            died[rows],
            result.essential[degree][rows],
        )
        bars = [
            {"birth": birth, "death": death, "length": length, "birth_cell": first}
            | {"death_cell": None if essential else last}
            for birth, death, length, first, last, essential in zip(
                *(c.tolist() for c in columns), strict=True
            )
        ]
        spacing = self._places and self._places.spacing
        for bar, end in product(bars, ("birth", "death")):
            cell = bar[f"{end}_cell"]
            if self._names is not None:
                bar[f"{end}_names"] = cell and [self._names[vertex] for vertex in cell]
            if spacing is not None:
                bar[f"{end}_place"] = cell and (spacing * cell).tolist()
        return bars

    def _cycles(self, degree: int, traced: dict[int, cycles.Cycle]) -> dict[str, Any]:
        rows, places = np.array([*traced], np.int64), self._places
        is_many = self._most_cycles is not None and len(rows) > self._most_cycles
        rows = self._first(self._result.diagrams[degree], rows, self._choice.top if is_many else len(rows))
        has_vertices = not self._result.pairs and not (places and places.shape)
        described = []
        for row, bar in zip(rows.tolist(), self._listed(degree, rows), strict=True):
            cycle, extent = traced[row], None
            if places:
                outline = places.outline(degree, cycle.cells) * (
                    1 if places.spacing is None else places.spacing
                )
                extent = np.column_stack([outline.min(axis=0), outline.max(axis=0)]).tolist()
            described.append({"row": row, **bar, "size": len(cycle.cells), "extent": extent})
            if has_vertices:
                described[-1] |= self._vertices(cycle)
        entry = {
            "cycles": described,
            "cycles_by_cells": _tally([len(cycle.cells) for cycle in traced.values()]),
        }
        if has_vertices:
            entry["cycles_by_vertices"] = _tally([len(np.unique(cycle.cells)) for cycle in traced.values()])
        return entry

    def _vertices(self, cycle: cycles.Cycle) -> dict[str, list[Any]]:
        vertices = cycles.vertices_of(cycle)
        known: dict[str, list[Any]] = {"vertices": vertices}
        if self._names is not None:
            known["names"] = [self._names[vertex] for vertex in vertices]
        if (species := cycles.species_of(self._result, cycle.degree, np.array(vertices))) is not None:
            known["species"] = species.tolist()
        return known


def _tally(sizes: list[int]) -> list[list[int]]:
    """Each size that occurs, ascending, with its count."""
    return sorted(map(list, Counter(sizes).items()))
