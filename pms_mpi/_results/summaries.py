"""The counts and phrases that the summary, `show`, the pictures and the exports share."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._arrays import Array, Keys
from .._words import counted, listed
from .diagrams import Diagrams, recorded_option

#: In the place of an upper bound on the essential classes, where none is known.
UNBOUNDED = 2**63 - 1


def lengths(diagram: Array) -> Array:
    """Lengths are positive for superlevel sets too. A bar from an infinity to itself has length zero."""
    births, deaths = diagram.T
    with np.errstate(invalid="ignore", over="ignore"):
        return np.where(births == deaths, 0.0, np.abs(deaths - births))


def omitted_note(attributes: dict[str, Any]) -> str:
    """A line that says which bars --min-persistence left out of a result. Empty if it can have left none."""
    length = recorded_option(attributes, "min_persistence")
    if length is None or not (length or recorded_option(attributes, "all_pairs")):
        return ""
    return f"Finite bars of length {f'up to {length:.15g}' if length else 'zero'} are left out"


def rounding_note(attributes: dict[str, Any]) -> str:
    """A line that counts the bars of an alpha complex that were left out as rounding errors, if any were."""
    count = attributes.get("rounding_bars")
    return f"Left out: {counted(count, 'bar')} that the rounding of coordinates can explain" if count else ""


def longest(diagram: Array, count: int) -> Keys:
    """The rows of the longest bars, longest first. Of equal ones, the earlier comes first."""
    keys = -lengths(diagram)
    rows = np.arange(len(keys))
    if 0 < count < len(keys):
        rows = np.flatnonzero(keys <= np.partition(keys, count - 1)[count - 1])
    return rows[np.argsort(keys[rows], kind="stable")[:count]]


def cells(result: Diagrams, degree: int) -> tuple[Array, Array]:
    """Where the bars of a degree are born and die: a column number each, or a row of numbers."""
    if result.pairs:
        return result.pairs[degree][:, 0], result.pairs[degree][:, 1]
    return result.birth_cells[degree], result.death_cells[degree]


def essential_bounds(result: Diagrams, degree: int) -> list[int]:
    """The least and the greatest number of essential classes that a degree can have."""
    if result.complete:
        return [int(np.count_nonzero(result.essential[degree]))] * 2
    return [int(bound) for bound in result.estimate["essential_counts"][degree]]


def census(result: Diagrams, degree: int) -> str:
    """A line such as "H1: 12 bars, 2 essential"."""
    least, most = essential_bounds(result, degree)
    bars = counted(len(result.diagrams[degree]), "bar" if result.complete else "certain bar")
    return f"H{degree}: {bars}, {span(least, most)} essential"


def span(least: int, most: int) -> str:
    if least == most:
        return f"{least:,}"
    return f"{least:,} or more" if most == UNBOUNDED else f"{least:,} to {most:,}"


def has_started(attributes: dict[str, Any]) -> bool:
    """False for the empty result of a run that was stopped before its reduction."""
    return bool(attributes.get("started", True))


def shortfall(attributes: dict[str, Any], estimate: Mapping[str, Array]) -> str:
    """What a partial result lacks, as in "5 columns unsettled and H2 not begun"."""
    if not has_started(attributes):
        return "no degree begun"
    if attributes.get("lacks_only_cycles"):
        return "all its bars, but no cycles"
    unsettled, unopened = attributes.get("unsettled", 0), estimate.get("unopened", ())
    parts = [f"{counted(unsettled, 'column')} unsettled"] * bool(unsettled)
    parts += [f"{listed(f'H{degree}' for degree in unopened)} not begun"] * bool(len(unopened))
    return " and ".join(parts) or "its essential classes not all found"
