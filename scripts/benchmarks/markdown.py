"""Records as Markdown tables."""

from collections.abc import Callable, Mapping, Sequence
from statistics import geometric_mean
from typing import Any

from .records import Record

Format = Callable[[Any], str]
#: By heading: the key in a record, and how its value is written.
Columns = Mapping[str, tuple[str, Format]]

whole: Format = "{:,.0f}".format
tenths: Format = "{:,.1f}".format
hundredths: Format = "{:,.2f}".format
thousandths: Format = "{:,.3f}".format
percent: Format = "{:.0%}".format
span: Format = "{0[0]:,.2f} to {0[1]:,.2f}".format


def megabytes(size: float) -> str:
    return whole(size / 1e6)


def milliseconds(seconds: float) -> str:
    return hundredths(seconds * 1e3)


def verdict(difference: str) -> str:
    return "**DIFFER**" if difference else "agree"


def table(records: Sequence[Record], columns: Columns) -> str:
    """Padded, so that it also reads as plain text. A column for which no record has a value is left out."""
    padded = []
    for heading, (key, write) in columns.items():
        cells = ["" if record.get(key) is None else write(record[key]) for record in records]
        if any(cells):
            width = max(3, *map(len, [heading, *cells]))
            pad, rule = (str.ljust, "-") if write in (str, verdict) else (str.rjust, ":")
            padded.append([pad(cell, width) for cell in (heading, rule.rjust(width, "-"), *cells)])
    return "\n".join(f"| {' | '.join(line)} |" for line in zip(*padded, strict=True))


def with_means(records: Sequence[Record], *keys: str) -> list[Record]:
    """Grouped by rank count, each group followed by the geometric mean of each key that all of it has."""
    rows = []
    for ranks in sorted({record["ranks"] for record in records}):
        group = [record for record in records if record["ranks"] == ranks]
        rows += group
        if len(group) > 1:
            shared = [key for key in keys if all(record.get(key) for record in group)]
            means = {key: geometric_mean(record[key] for record in group) for key in shared}
            rows.append({"workload": "geometric mean", "ranks": ranks, **means})
    return rows
