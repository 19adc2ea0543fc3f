"""A filtration that is given as its boundary matrix."""

from typing import Any

from ..._arrays import index_type
from ..._capacity import Need
from ..._engines.contract import Engine
from ..._engines.iteration.engine import Iteration
from ..._engines.loop import Job
from ..._inputs.sources import BoundarySource
from ..._words import counted
from ..base import Kind

_BYTES_A_PEER = 500_000  # of MPI's buffers, which an empty run does not touch. Rank 0 uses fewer of them


class Matrix(Kind[BoundarySource]):
    default_max_dim = 0
    cell_noun = "column"

    def describe(self) -> str:
        entries = counted(len(self.source.indices), "entry", "entries")
        return f"boundary matrix of {counted(self.source.cells, 'cell')} and {entries}"

    def memory(self, ranks: int, job: Job | None = None) -> Need:
        cells, entries, holders = self.source.cells, len(self.source.indices), self.options.holders(ranks)
        width = index_type(max(cells, entries // holders)).itemsize
        block = ((width + 5) * cells + width * entries) / holders  # offsets, dims, tags and entries
        whole_halo, listed_halo = 3 * cells, 1.3 * block + _BYTES_A_PEER * ranks
        worker = 1.3 * block + (min(whole_halo, listed_halo) if holders > 1 else 0)
        root = 1.0 * cells * (ranks > 1)  # the graphs and the columns that Phase 0 typically leaves
        root += 0.3 * _BYTES_A_PEER * (ranks - 1) * (holders < ranks)
        return Need(holders, block, worker, root, "Spread it over more ranks and nodes.")

    def engine(self, job: Job) -> Engine:
        from .complex import MatrixComplex

        return Iteration(MatrixComplex(self.source, self.options, job.team), job)

    def spelled_out(self, record: dict[str, Any]) -> dict[str, Any]:
        """The highest degree is not known before the matrix is read."""
        return record

    def cell_widths(self, degree: int) -> dict[str, int]:
        return {"pairs": 2}
