"""A result's bars for ParaView: a line from where each is born to where it dies."""

import numpy as np

from ..._arrays import Array
from ..._errors import InputError
from ..._results import summaries
from ..._results.diagrams import Diagrams
from ..._results.places import Places
from ..._words import counted
from ..space import Space, placed
from . import vtu

_VERTEX, _LINE = 1, 3  # VTK's types of cell


def places_of(result: Diagrams) -> Places:
    """Refuses a result whose bars cannot be written. Unless the places have a shape, `write` needs points."""
    places = placed(result, "bars", "Result.birth_cells")
    if places is None or not any(map(len, result.diagrams)):
        raise InputError("has no bars, so there is nothing to write")
    return places


def write(path: str, result: Diagrams, points: Array | None) -> str:
    """An essential class dies nowhere, so it is a single point."""
    places, ends = places_of(result), []
    for degree, essential in enumerate(result.essential):
        born, died = summaries.cells(result, degree)
        both = np.repeat(places.centres(born, points)[:, None], 2, axis=1)
        deaths = places.centres(died[~essential], points)
        both[~essential, 1] = (
            places.lattice.nearest(deaths, both[~essential, 0]) if places.lattice.rank else deaths
        )
        ends.append(both[np.column_stack([np.ones_like(essential), ~essential])])
    space, counts = Space(places, iter(ends), "bars"), [*map(len, result.diagrams)]
    bars, essential = np.concatenate(result.diagrams), np.concatenate(result.essential)
    cell_data = {
        "degree": np.repeat(np.arange(len(counts), dtype="<i4"), counts),
        "row": np.concatenate([np.arange(count, dtype=np.int64) for count in counts]),
        "birth": bars[:, 0],
        "death": bars[:, 1],
        "length": summaries.lengths(bars),
        "essential": essential,
    }
    exists = np.column_stack([np.ones_like(essential), ~essential])
    point_data = {"value": bars[exists], "is_death": np.broadcast_to([False, True], bars.shape)[exists]}
    spots, types = space.in_vtk(np.concatenate(ends)), np.where(essential, _VERTEX, _LINE)
    vtu.write(
        path, vtu.Grid(spots, np.arange(len(spots)), exists.sum(axis=1), types, cell_data, point_data, {})
    )
    lasting = int(essential.sum())
    remarks = [
        f"{counted(len(bars) - lasting, 'bar')} as lines and {lasting:,} essential as points, for VTK",
        *space.vtk_notes(),
        summaries.omitted_note(result.attributes).lower(),
    ]
    return "; ".join(remark for remark in remarks if remark)
