"""Columns of at most two entries, as the edges of a graph."""

from collections.abc import Sequence

from ..._arrays import Array, Edges
from ..._primitives import csc
from ..._primitives.sets import Bitmap
from .block import MatrixBlock
from .contract import Graph, contract
from .phase0 import ApparentPairs


def contracted_graphs(
    block: MatrixBlock, found: ApparentPairs, holders: int, sides: Sequence[tuple[int, bool]], zero: Bitmap
) -> list[Edges | None]:
    """See `Reducible.graphs`. The `zero` cells, Phase 0's deaths among them, are no edges of a dual graph."""
    layout, team, dtype = block.layout, block.layout.team, block.entries.dtype
    cells = [
        block.cells(degree, zero) if dual else block.cells(degree + 1, found.births) for degree, dual in sides
    ]
    most = 2 * team.total(sum(some.count() for some, (_, dual) in zip(cells, sides, strict=True) if dual))
    drafts = [
        _cofaces(block, some, degree, zero, most) if dual else _faces(block, some)
        for some, (degree, dual) in zip(cells, sides, strict=True)
    ]
    graphs, is_graph = [], []
    nodes = Bitmap(layout.stop, None, layout.start)
    for some, (degree, dual) in zip(cells, sides, strict=True):
        ends = _completed(block, some, drafts.pop(0))
        is_graph.append(ends is not None)
        if ends is not None:
            graphs.append(
                Graph(Edges(some.members(dtype), ends), found.births if dual else found.deaths, dual)
            )
            nodes |= block.cells(degree + dual)
        del ends
    roots = (nodes - found.births - found.deaths).members(dtype)
    contracted = contract(layout, holders, graphs, nodes, roots) if graphs else []
    return [contracted.pop(0) if present else None for present in is_graph]


#: The ends of a block's edges that lie in the block. For a dual graph, also its entries in the rows of
#: earlier blocks, as rows and cells: those cells are ends of the earlier blocks' edges.
_Draft = tuple[Array, tuple[Array, Array] | None]


def _faces(block: MatrixBlock, cells: Bitmap) -> _Draft | None:
    columns = cells.members(block.entries.dtype) - block.layout.start
    ends = csc.face_pairs(block.offsets, block.entries, columns)
    return None if ends is None else (ends, None)


def _cofaces(block: MatrixBlock, cells: Bitmap, dim: int, skipped: Bitmap, most: int) -> _Draft | None:
    columns = block.offsets, block.entries, block.layout.start, block.cells(dim + 1)
    if (earlier := csc.earlier_entries(*columns, skipped, most)) is None:
        return None
    ends = csc.coface_pairs(*columns, cells)
    return None if ends is None else (ends, earlier)


def _completed(block: MatrixBlock, cells: Bitmap, draft: _Draft | None) -> Array | None:
    """Collective. The ends of this block's edges, or None if one on any rank has three."""
    layout, team = block.layout, block.layout.team
    if team.total(draft is None) or draft is None:
        return None
    ends, earlier = draft
    if earlier is None:
        return ends
    rows, cofaces = layout.deliver(*earlier)
    return None if team.total(not csc.join_pairs(ends, cells.ranks(rows), cofaces)) else ends
