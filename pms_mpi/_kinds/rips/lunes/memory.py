"""What the lunes store, how large their buffers are, and how much memory a run is likely to take."""

from collections.abc import Callable
from enum import Flag, auto

from .... import _limits
from ...._capacity import Need

_MOST_SLOTS = 2**20
_BYTES_A_VERTEX = 300  # for each degree: the critical cells, their columns and their bars, in a typical cloud
_MOST_DENSE = 2**16  # vertices; in more, a class that lives until the graph is dense is not to be expected
_DENSE_SHARE = 4  # given distances are kept as a matrix if at least one pair in so many is an edge
_LISTS_SHARE = 16  # points have their edges listed if at most one pair in so many is one

# The more coordinates there are, the less a k-d tree helps, and the more it pays to store lengths. Each way
# is tried from so many on. With fewer, only a quarter as many vertices get rounded lengths.
_FEW_ROUNDED_AXES, _LISTS_AXES, _ROUNDED_AXES, _MATRIX_AXES = 4, 5, 7, 17


class Stored(Flag):
    """How the lengths between points are kept."""

    NOT = 0
    LISTS, MATRIX, ROUNDED = auto(), auto(), auto()


def how_stored(vertices: int, axes: int, count_edges: Callable[[], float]) -> Stored:
    """The edges are counted only if that matters."""
    most_rounded = _limits.ROUNDED_VERTICES // (1 if axes >= _FEW_ROUNDED_AXES else 4)
    if axes >= _LISTS_AXES and vertices > most_rounded:
        edges = count_edges()
        if 2 * _LISTS_SHARE * edges <= vertices**2 and 24 * edges <= _limits.STORED_BYTES:
            return Stored.LISTS
    fits = axes >= _ROUNDED_AXES and 2 * vertices**2 <= _limits.STORED_BYTES
    stored = Stored.ROUNDED if fits or vertices <= most_rounded else Stored.NOT
    is_matrix = axes >= _MATRIX_AXES and 10 * vertices**2 <= _limits.STORED_BYTES
    return stored | Stored.MATRIX if is_matrix else stored


def stored_bytes(vertices: int, axes: int, edges: float) -> float:
    """Of the lengths between points, on each node."""
    stored = how_stored(vertices, axes, lambda: edges)
    each_pair = 8 * (Stored.MATRIX in stored) + 2 * (Stored.ROUNDED in stored)
    return 24 * edges if Stored.LISTS in stored else each_pair * vertices**2


def is_dense(vertices: int, edges: float) -> bool:
    return 2 * _DENSE_SHARE * edges >= vertices**2


def band_edges(vertices: int) -> int:
    """The edges that a rank lists at a time. In a large dense graph they take about the room of its bits."""
    if vertices <= _limits.DENSE_VERTICES:
        return _limits.BAND_EDGES
    return max(_limits.BAND_EDGES, min(vertices, _MOST_DENSE) ** 2 // 256)


def gradient_slots(vertices: int, edges: float, max_dim: int, workers: int) -> int:
    """For how many edges a rank remembers the centre of the lune."""
    share = max(vertices // workers, min(vertices, _limits.BLOCK_VERTICES))
    each = 256 if max_dim > 1 and vertices <= _limits.DENSE_VERTICES else 32
    return 1 + int(min(edges, share * each, _MOST_SLOTS))


def graph_need(vertices: int, workers: int, cause: str) -> Need:
    """Of the rows of bits of a dense graph, which each worker keeps."""
    advice = f"{cause}The graph is dense, and takes a bit for each pair of points on each rank. Give a "
    advice += "--threshold, or a lower one, or take fewer points or fewer ranks on a node."
    return Need(workers, vertices**2 / 8, vertices**2 / 8, 0, advice)


def working_bytes(vertices: int, edges: float, max_dim: int, workers: int) -> tuple[float, float]:
    """What each worker is likely to take beside the input, and what rank 0 takes on top of that."""
    cells = _BYTES_A_VERTEX * vertices * max(max_dim, 0.5)
    own = cells * (1 + 1 / workers) / 3 + 16 * gradient_slots(vertices, edges, max_dim, workers) * bool(
        max_dim
    )
    may_be_dense = 2 * _limits.SPARSE_SHARE * edges >= vertices**2 and (
        max_dim > 1 or vertices <= _MOST_DENSE
    )
    if max_dim and (vertices <= _limits.DENSE_VERTICES or may_be_dense):
        own += vertices**2 / 8 + 32 * min(edges / workers, band_edges(vertices))
    return own, cells / 3
