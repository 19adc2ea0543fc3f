"""The sublevel or superlevel sets of a field on a mesh or a graph."""

from typing import Any

import numpy as np

from ... import _limits
from ..._arrays import Array, Keys
from ..._capacity import Need
from ..._engines.contract import Engine
from ..._engines.loop import Job
from ..._errors import InputError
from ..._inputs.sources import MeshSource
from ..._options import Options
from ..._results.diagrams import Diagrams
from ..._results.places import PointPlaces
from ..base import Kind, Quantity
from ..clouds import rows_of
from .shapes import plan_height, slots_of

_MOST_VERTICES = 2**31 - 1
_MOST_CORNERS = 12  # of a simplex, which has 2^corners faces
#: Bytes: for a corner of a cell; for a vertex, with its bars; for a face of a top cell in a brick at work,
#: and in all of a rank's bricks while cycles are traced; and for a vertex on a cut through the mesh.
_CORNER, _VERTEX, _AT_WORK, _TRACED, _CUT = 12, 100, 22, 40, 2500


class Mesh(Kind[MeshSource]):
    cell_noun = "vertex"

    def __init__(self, source: MeshSource, options: Options) -> None:
        options.require_bricks("a mesh")
        if (count := len(source.values)) > _MOST_VERTICES:
            raise InputError(f"there are {count:,} vertices, and at most {_MOST_VERTICES:,} fit a mesh")
        for _, rows in source.blocks:
            if rows.shape[1] > _MOST_CORNERS:
                raise InputError(
                    f"{rows.name} has shape {rows.shape}, but a row is one simplex, and has at most "
                    f"{_MOST_CORNERS} vertices; if the columns are the simplices, transpose it"
                )
        super().__init__(source, options)
        self.default_max_dim = source.top_dim

    def describe(self) -> str:
        sweep = "superlevel" if self.options.superlevel else "sublevel"
        return f"{self.source.describe()}, {sweep} sets of {self.source.field or 'its values'}"

    def memory(self, ranks: int, job: Job | None = None) -> Need:
        source, workers, height = self.source, self.options.workers(ranks), plan_height(self.source)
        corners, slots = sum(rows.shape[0] * rows.shape[1] for _, rows in source.blocks), slots_of(source)
        vertices, resident = len(source.values), sum(rows.resident for _, rows in source.blocks)
        kept = _CORNER * corners + _VERTEX * vertices + _TRACED * slots * bool(self.options.cycles)
        worker = resident + kept / min(workers, 1 << height) + _AT_WORK * min(slots, _limits.BRICK_FACES)
        root = _CUT * vertices ** (1 - 1 / max(1, source.top_dim)) * bool(height)
        advice = "Use more nodes, and give the mesh as HDF5, which pms-mpi convert writes."
        caveat = "The figures are for a mesh. A network that has no small cuts is reduced on few ranks."
        return Need(workers, (4 * corners + 8 * vertices) / workers, worker, root, advice, caveat=caveat)

    def engine(self, job: Job) -> Engine:
        from ..._engines.bricks.engine import InBricks
        from .bricks import MeshBricks

        return InBricks(MeshBricks(self.source, self.options, self.max_dim, job.team, job.manifest), job)

    def attributes(self) -> dict[str, Any]:
        points, attributes = self.source.points, super().attributes()
        attributes.update(superlevel=self.options.superlevel, field=self.source.field)
        return attributes | ({"shape": [len(self.source.values), (*points.shape, 1)[1]]} if points else {})

    def cell_widths(self, degree: int) -> dict[str, int]:
        return {"birth_cell": 1, "death_cell": 1}

    def vertices(self, cells: Keys) -> dict[str, Array]:
        rows, points = np.unique(cells), self.source.points
        return {"vertices": rows, "points": rows_of(points, rows)} if points else {}

    @staticmethod
    def quantity(attributes: dict[str, Any]) -> Quantity:
        return Quantity(attributes.get("field", ""))

    @staticmethod
    def places(result: Diagrams) -> PointPlaces | None:
        return MeshPlaces(result) if "shape" in result.attributes else None


class MeshPlaces(PointPlaces):
    def ordered(self, degree: int, cells: Array) -> Array:
        """A row goes round a quadrilateral, as in VTK. The corners of a cube are wanted in binary order."""
        if cells.ndim == 2 and cells.shape[1] > degree + 1:
            cells = cells[:, [0, 1, 3, 2, 4, 5, 7, 6][: cells.shape[1]]]
        return cells
