"""Tables as text."""

from collections.abc import Iterable, Sequence


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A heading and a table. Whole numbers get thousands separators."""
    lines = (
        " | ".join(f"{cell:,}" if isinstance(cell, int) else str(cell) for cell in row)
        for row in (header, ["---"] * len(header), *rows)
    )
    return f"### {title}\n\n" + "\n".join(f"| {line} |" for line in lines)


def span(values: Iterable[float], spec: str = ",") -> str:
    """The least and the greatest."""
    ordered = sorted(values)
    least, greatest = format(ordered[0], spec), format(ordered[-1], spec)
    return least if least == greatest else f"{least} to {greatest}"
