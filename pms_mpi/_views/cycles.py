"""A result's cycles with their bars."""

from typing import NamedTuple

from .._arrays import Array
from .._errors import InputError
from .._kinds.base import kind_of
from .._options import label
from .._results.diagrams import Diagrams, recorded_option
from .._results.places import Places


class Cycle(NamedTuple):
    degree: int
    row: int  # of the diagram
    birth: float
    death: float
    essential: bool
    cells: Array


def traced(result: Diagrams) -> list[list[Cycle]]:
    """For each degree, the essential ones first and then by falling length."""
    return [
        [Cycle(degree, row, bars[row, 0], bars[row, 1], lasts[row], cells) for row, cells in found.items()]
        for degree, (found, bars, lasts) in enumerate(
            zip(result.cycles, result.diagrams, result.essential, strict=True)
        )
    ]


def were_traced(result: Diagrams) -> bool:
    return result.complete and recorded_option(result.attributes, "cycles") is not None


def drawable(result: Diagrams) -> tuple[list[Cycle], Places]:
    """All cycles, of which there are some, in a space that can be drawn. Otherwise it says why not."""
    places, kind = kind_of(result).places(result), result.attributes.get("kind")
    if kind and places is None:
        raise InputError(
            f"the result is for {'a boundary matrix' if result.pairs else kind}, so its cycles have no "
            "coordinates to be drawn at; reduce points or an image, or place the cells of "
            "Result.cycles yourself"
        )
    if (axes := sum(length > 1 for length in places.shape) if places else 0) > 3:
        raise InputError(
            f"the result is for an image with {axes} axes, and cycles can be drawn in at most three; "
            "reduce a slice of it, or take the cells from Result.cycles"
        )
    if recorded_option(result.attributes, "cycles") is None:
        option = f"{label('cycles')}, the number to trace in each degree"
        raise InputError(f"the result has no cycles; compute it again with {option}")
    if not result.complete or places is None:
        raise InputError("the result is PARTIAL, and only a complete one has cycles; finish the run")
    if len(result.diagrams) < 2:
        raise InputError(f"the result has only H0, which has no cycles; raise {label('max_dim')}")
    cycles = [cycle for some in traced(result) for cycle in some]
    if not cycles:
        raise InputError("the result has no bar above H0, so no cycle; plot its diagram instead")
    if axes == 1:
        raise InputError(
            "the result is for a periodic series, whose one cycle is all of it; plot its diagram"
        )
    return cycles, places
