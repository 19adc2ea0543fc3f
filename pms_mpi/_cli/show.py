"""pms-mpi show: the gist of a result, as text or as JSON."""

import json
import math
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np

from .._api import load
from .._arrays import Keys
from .._kinds.base import kind_of
from .._result import Result
from .._results import summaries
from .._results.diagrams import recorded_option
from .._views import cycles
from .._words import counted, printable
from .serial import new_parser

_PURPOSE = "For each degree: bar count, essential classes, longest bars and cycles."
_EXAMPLES = """\
  pms-mpi show input.pairs.h5
  pms-mpi show input.pairs.h5 --top 20 --json
"""
_MOST_COORDINATES = 4  # of an extent in the text


def run(argv: list[str]) -> None:
    parser = new_parser("show", _PURPOSE, _EXAMPLES)
    add = parser.add_argument
    add("result", metavar="RESULT", help="a result file")
    add("--top", type=int, default=5, metavar="N", help="list N essential and N finite bars (default: 5)")
    add("--json", action="store_true", help="print JSON, with null for an infinite value")
    arguments = parser.parse_args(argv)
    if arguments.top < 0:
        parser.error(f"--top is a whole number from 0 up, not {arguments.top}")
    result = load(arguments.result)
    gist = _gist(result, arguments.top)
    if arguments.json:
        print(json.dumps(_finite(gist), indent=2, allow_nan=False))
    else:
        print("\n".join(_lines(result, gist)))


def _gist(result: Result, top: int) -> dict[str, Any]:
    """Everything that is shown, in the form of the JSON output."""
    degrees, traced = [], cycles.traced(result)
    for degree, (diagram, essential) in enumerate(zip(result.diagrams, result.essential, strict=True)):
        lasting, finite = np.flatnonzero(essential), np.flatnonzero(~essential)
        least, most = summaries.essential_bounds(result, degree)
        entry: dict[str, Any] = {"degree": degree, "bars": len(diagram), "essential": len(lasting)}
        entry["essential_bounds"] = [least, None if most == summaries.UNBOUNDED else most]
        entry["essential_classes"] = _listed(result, degree, lasting[:top])
        entry["longest"] = _listed(result, degree, finite[summaries.longest(diagram[finite], top)])
        if result.complete and recorded_option(result.attributes, "cycles") is not None:
            entry["cycles"] = _measured(result, degree, traced[degree])
        degrees.append(entry)
    attributes = result.attributes
    return {
        **{name: attributes.get(name) for name in ("input", "taken_for", "kind")},
        "doubts": [doubt for doubt in attributes.get("doubts", "").split("\n") if doubt],
        "superlevel": bool(attributes.get("superlevel")),
        "complete": result.complete,
        "min_persistence": result.min_persistence,
        "unsettled": attributes.get("unsettled"),
        "unopened": [int(degree) for degree in result.estimate.get("unopened", ())],
        "stopped_by": attributes.get("stopped_by") or None,
        "degrees": degrees,
    }


def _listed(result: Result, degree: int, rows: Keys) -> list[dict[str, Any]]:
    diagram, (born, died) = result.diagrams[degree][rows], summaries.cells(result, degree)
    columns = *diagram.T, summaries.lengths(diagram), born[rows], died[rows], result.essential[degree][rows]
    bars = [
        {"birth": birth, "death": death, "length": length, "birth_cell": first}
        | {"death_cell": None if essential else last}
        for birth, death, length, first, last, essential in zip(*(c.tolist() for c in columns), strict=True)
    ]
    if (names := result.vertex_names if bars else None) is not None:
        for bar, end in product(bars, ("birth", "death")):
            bar[f"{end}_names"] = bar[f"{end}_cell"] and [names[vertex] for vertex in bar[f"{end}_cell"]]
    return bars


def _measured(result: Result, degree: int, traced: list[cycles.Cycle]) -> list[dict[str, Any]]:
    bars = _listed(result, degree, np.array([cycle.row for cycle in traced], np.int64))
    places, measured = kind_of(result).places(result), []
    for cycle, bar in zip(traced, bars, strict=True):
        extent = None
        if places:
            outline = places.outline(degree, cycle.cells)
            extent = np.column_stack([outline.min(axis=0), outline.max(axis=0)]).tolist()
        measured.append({"row": cycle.row, **bar, "size": len(cycle.cells), "extent": extent})
    return measured


def _finite(value: Any) -> Any:
    """The same value with None for each infinity, which JSON cannot hold."""
    if isinstance(value, dict):
        return {name: _finite(item) for name, item in value.items()}
    if isinstance(value, list):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _lines(result: Result, gist: dict[str, Any]) -> Iterator[str]:
    yield printable(": ".join(filter(None, (gist["input"], gist["taken_for"]))))
    yield from (printable(f"warning: {doubt}") for doubt in gist["doubts"])
    if not result.complete:
        lack = summaries.shortfall(result.attributes, result.estimate)
        bars = "these bars are certain, and longer ones may be missing"
        if result.attributes.get("lacks_only_cycles"):
            bars = "no bar is missing"
        yield f"PARTIAL result, stopped by {gist['stopped_by']} with {lack}: {bars}"
    for note in filter(
        None, [summaries.omitted_note(result.attributes), summaries.rounding_note(result.attributes)]
    ):
        yield f"{note} (--min-persistence)"
    noun = kind_of(result).cell_noun
    for degree in gist["degrees"]:
        yield f"\n{summaries.census(result, degree['degree'])}"
        yield from _bar_lines(degree, noun)
        yield from _cycle_lines(degree.get("cycles", []), noun)


def _bar_lines(degree: dict[str, Any], noun: str) -> Iterator[str]:
    bars = degree["essential_classes"] + degree["longest"]
    if not bars:
        return
    table = [["birth", "death", "length", f"birth {noun}", f"death {noun}"]]
    cells = ("birth_names", "death_names") if "birth_names" in bars[0] else ("birth_cell", "death_cell")
    table += [[printable(_text(bar[key])) for key in ("birth", "death", "length", *cells)] for bar in bars]
    yield from _aligned(table)
    essential = degree["essential"] - len(degree["essential_classes"])
    finite = degree["bars"] - len(bars) - essential
    rest = [counted(n, f"more {k} bar") for n, k in ((essential, "essential"), (finite, "finite")) if n]
    if rest:
        yield f"  and {' and '.join(rest)}"


def _cycle_lines(traced: list[dict[str, Any]], noun: str) -> Iterator[str]:
    if not traced:
        return
    yield f"\n  {counted(len(traced), 'cycle')}:"
    table = [["row", "birth", "death", "cells"]]
    for cycle in traced:
        table.append([*(_text(cycle[key]) for key in ("row", "birth", "death")), f"{cycle['size']:,}"])
    if traced[0]["extent"] is not None:
        width = len(traced[0]["extent"])
        cut = f", in {_MOST_COORDINATES} of {width:,} coordinates" * (width > _MOST_COORDINATES)
        table[0].append(f"extent{' in samples' * (noun == 'sample')}{cut}")
        for row, cycle in zip(table[1:], traced, strict=True):
            sides = cycle["extent"][:_MOST_COORDINATES]
            row.append(" x ".join(f"[{_text(low)}, {_text(high)}]" for low, high in sides))
    yield from _aligned(table)


def _aligned(table: list[list[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for row in table:
        yield "".join(f"  {text:>{width}}" for text, width in zip(row, widths, strict=True))


def _text(value: float | list[Any] | None) -> str:
    if isinstance(value, list):
        return f"({', '.join(map(str, value))})"
    if isinstance(value, float):
        return f"{value:.0f}" if value.is_integer() and abs(value) < 1e15 else f"{value:.6g}"
    return "-" if value is None else str(value)
