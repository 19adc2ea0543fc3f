"""pms-mpi show: the gist of a result, as text or as JSON."""

import json
import math
import textwrap
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from .._api import load
from .._kinds.base import kind_of
from .._option_types import RANGE
from .._options import parsed
from .._result import Result
from .._results import summaries
from .._results.diagrams import cycle_species, recorded_option
from .._views.gist import ORDERS, Choice, Gist
from .._words import counted, printable
from .serial import new_parser

_PURPOSE = "For each degree: bar count, essential classes, longest bars and cycles."
_EXAMPLES = """\
  pms-mpi show input.pairs.h5
  pms-mpi show input.pairs.h5 --top 20 --json
  pms-mpi show rock.pairs.h5 --sort birth
  pms-mpi show melt.pairs.h5 --births :1 --deaths 2.2:2.6
"""
_MOST_COORDINATES = 4  # of an extent in the text
_MOST_CYCLES = 50  # with --cycles all and more in a degree, the text lists only as many as it does bars
_MOST_VERTICES = 24  # that are named for a cycle in the text
_MOST_SIZES = 12  # more are counted in ranges


def run(argv: list[str]) -> None:
    parser = new_parser("show", _PURPOSE, _EXAMPLES)
    add = parser.add_argument
    add("result", metavar="RESULT", help="a result file")
    add("--top", type=int, default=5, metavar="N", help="list N essential and N finite bars (default: 5)")
    add("--sort", choices=ORDERS, default="length", help="the longest first (default), or the earliest")
    add("--births", metavar="A:B", help="list only the bars and cycles that are born in this range")
    add("--deaths", metavar="C:D", help="and that die in this one; either end may be left out")
    add("--json", action="store_true", help="print JSON, with null for an infinite value")
    arguments = parser.parse_args(argv)
    if arguments.top < 0:
        parser.error(f"--top is a whole number from 0 up, not {arguments.top}")
    texts = {"births": arguments.births, "deaths": arguments.deaths}
    window = [None if text is None else parsed(name, RANGE, text) for name, text in texts.items()]
    result, choice = load(arguments.result), Choice(arguments.top, arguments.sort, *window)
    has_all = recorded_option(result.attributes, "cycles") == "all"
    gist = Gist(result, choice, _MOST_CYCLES if has_all and not arguments.json else None).whole()
    if arguments.json:
        print(json.dumps(_finite(gist), indent=2, allow_nan=False))
    else:
        print("\n".join(_lines(result, gist, choice)))


def _finite(value: Any) -> Any:
    """The same value with None for each infinity, which JSON cannot hold."""
    if isinstance(value, dict):
        return {name: _finite(item) for name, item in value.items()}
    if isinstance(value, list):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _lines(result: Result, gist: dict[str, Any], choice: Choice) -> Iterator[str]:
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
    kind = kind_of(result)
    if unit := kind.quantity(result.attributes).unit:
        yield printable(f"Values are in {unit}")
    for degree in gist["degrees"]:
        window = f"; {degree['in_window']['bars']:,} in the window" if "in_window" in degree else ""
        yield f"\n{summaries.census(result, degree['degree'])}{window}"
        yield from _bar_lines(gist, degree, kind.cell_noun, choice.sort)
        if degree.get("cycles_by_cells"):
            are_atoms = cycle_species(result, degree["degree"])[1] is not None
            yield from _cycle_lines(gist, degree, kind.cell_noun, "atoms" if are_atoms else "vertices")


def _bar_lines(gist: dict[str, Any], degree: dict[str, Any], noun: str, order: str) -> Iterator[str]:
    bars = degree["essential_classes"] + degree["longest"]
    if not bars:
        return
    if order != "length":
        bars.sort(key=lambda bar: -bar[order] if gist["superlevel"] else bar[order])
    table = [["birth", "death", "length", f"birth {noun}", f"death {noun}"]]
    keys = ["birth", "death", "length"]
    keys += ["birth_names", "death_names"] if "birth_names" in bars[0] else ["birth_cell", "death_cell"]
    if "birth_place" in bars[0] and (gist["unit"] or set(gist["spacing"]) != {1}):
        table[0] += [f"{end} place{_in(gist['unit'])}" for end in ("birth", "death")]
        keys += ["birth_place", "death_place"]
    table += [[printable(_text(bar[key])) for key in keys] for bar in bars]
    yield from _aligned(table)
    counts = degree.get("in_window", degree)
    essential = counts["essential"] - len(degree["essential_classes"])
    finite = counts["bars"] - len(bars) - essential
    rest = [counted(n, f"more {k} bar") for n, k in ((essential, "essential"), (finite, "finite")) if n]
    if rest:
        yield f"  and {' and '.join(rest)}"


def _cycle_lines(gist: dict[str, Any], degree: dict[str, Any], noun: str, vertices: str) -> Iterator[str]:
    traced, total = degree["cycles"], sum(count for _, count in degree["cycles_by_cells"])
    if total > 1:
        measure = vertices if "cycles_by_vertices" in degree else "cells"
        sizes, counts = _by_size(degree.get("cycles_by_vertices", degree["cycles_by_cells"]))
        yield "\n  cycles by size:"
        yield from _aligned([[measure, *sizes], ["cycles", *counts]])
    yield f"\n  {counted(total, 'cycle')}{':' * bool(traced)}"
    if not traced:
        return
    table = [["row", "birth", "death", "cells"]]
    for cycle in traced:
        table.append([*(_text(cycle[key]) for key in ("row", "birth", "death")), f"{cycle['size']:,}"])
    if traced[0]["extent"] is not None:
        width = len(traced[0]["extent"])
        cut = f", in {_MOST_COORDINATES} of {width:,} coordinates" * (width > _MOST_COORDINATES)
        unit = "samples" if noun == "sample" and gist["spacing"] is None else gist["unit"]
        table[0].append(f"extent{_in(unit)}{cut}")
        for row, cycle in zip(table[1:], traced, strict=True):
            sides = cycle["extent"][:_MOST_COORDINATES]
            row.append(" x ".join(f"[{_text(low)}, {_text(high)}]" for low, high in sides))
    heading, *rows = _aligned(table)
    yield heading
    for line, cycle in zip(rows, traced, strict=True):
        yield line
        yield from _vertex_lines(cycle, vertices)
    if len(traced) < total:
        yield f"  and {counted(total - len(traced), 'more cycle')}, which --top or --json lists"


def _vertex_lines(cycle: dict[str, Any], noun: str) -> list[str]:
    """The names and the species of a cycle's vertices, if the input gave either."""
    if "names" not in cycle and "species" not in cycle:
        return []
    names = [*map(str, cycle.get("names", cycle["vertices"]))]
    if "species" in cycle:
        names = [f"{name}({species})" for name, species in zip(names, cycle["species"], strict=True)]
    rest = f" and {len(names) - _MOST_VERTICES:,} more" * (len(names) > _MOST_VERTICES)
    text = printable(f"{noun}: {(' ' if 'species' in cycle else ', ').join(names[:_MOST_VERTICES])}{rest}")
    return textwrap.wrap(text, 120, initial_indent=" " * 7, subsequent_indent=" " * 9, break_on_hyphens=False)


def _by_size(tally: list[list[int]]) -> tuple[list[str], list[str]]:
    """Headings and counts. Of many sizes the commonest stand alone, and the rest are cut at the quartiles."""
    sizes, counts = np.array(tally).T
    cuts = np.arange(len(sizes) + 1)
    if len(sizes) > _MOST_SIZES:
        peaks = np.argsort(-counts, kind="stable")[:4]
        peaks = peaks[counts[peaks] > max(1, counts.sum() / 50)]
        quartiles = np.searchsorted(counts.cumsum(), counts.sum() * np.array([0.25, 0.5, 0.75]), "right")
        cuts = np.unique(np.concatenate([[0, len(sizes)], peaks, peaks + 1, quartiles]))
    runs = list(pairwise(cuts.tolist()))
    headings = [f"{sizes[first]:,}" + f"-{sizes[end - 1]:,}" * (end - first > 1) for first, end in runs]
    return headings, [f"{counts[first:end].sum():,}" for first, end in runs]


def _in(unit: str | None) -> str:
    return printable(f" in {unit}") if unit else ""


def _aligned(table: list[list[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for row in table:
        yield "".join(f"  {text:>{width}}" for text, width in zip(row, widths, strict=True))


def _text(value: float | list[Any] | None) -> str:
    if isinstance(value, list):
        return f"({', '.join(map(_text, value))})"
    if isinstance(value, float):
        return f"{value:.0f}" if value.is_integer() and abs(value) < 1e15 else f"{value:.6g}"
    return "-" if value is None else str(value)
