"""From a Rips input to its vertices and its sorted edges."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ... import _limits
from ..._arrays import Array, Keys
from ..._errors import InputError
from ..._inputs.sources import DistancesSource, PointsSource, SparseSource
from ..._options import Options
from ..._parallel.layout import Layout
from ..._parallel.sorting import sample_sort
from ..._parallel.team import Team
from . import distances
from .listing import EdgeList, Forest
from .points import Cloud

RipsSource = PointsSource | DistancesSource | SparseSource

_MOST_RESERVED = 2**24  # edges that a list has room for from the start


class Filtration(NamedTuple):
    """Vertices are labelled in the order of their values. Edges are sorted by length, then by name.

    Edges that change no bar are left out: those beyond the enclosing radius, or all but a spanning forest.
    """

    vertices: Keys  # for each label, the vertex's number in the input
    births: Array  # and its value
    layout: Layout  # of the edges
    lengths: Array  # this rank's block
    names: Keys  # likewise: 2^32 times the higher label, plus the lower
    last_value: float  # of any vertex or edge that enters, even one that is left out here


def needs_only_forest(options: Options) -> bool:
    """The other edges do nothing in H0. But a history and the paper's methods count them."""
    return options.max_dim == 0 and options.method == "pms" and not options.history


def read_filtration(source: RipsSource, options: Options, team: Team) -> Filtration:
    """Collective."""
    vertices, births, edges, last_value = read_edges(source, options, team, needs_only_forest(options))
    with team.profile.phase("order"):
        return Filtration(vertices, births, *sample_sort(team, options.holders(team.size), edges), last_value)


def read_edges(
    source: RipsSource, options: Options, team: Team, is_forest: bool
) -> tuple[Keys, Array, list[Array], float]:
    """Collective. As a `Filtration`, but with the lengths and the names of this rank's edges in no order.

    The ranks that hold columns take parts of the input in turn.
    """
    threshold = np.inf if options.threshold is None else options.threshold
    holders = options.holders(team.size)
    place = team.rank - (team.size - holders)
    turn = range(place, 2**62, holders) if place >= 0 else range(0)
    with team.profile.phase("read"):
        births, add_edges = _open(source, options, team, turn)
        vertices, labels = _label(births, threshold)
        count = len(vertices)
        if is_forest:
            edges: EdgeList = Forest(births, labels, count, threshold, 2 * count + 16 * _limits.TILE)
        else:
            is_dense = turn and threshold == np.inf and not isinstance(source, SparseSource)
            room = min(count * (count + _limits.TILE) // (2 * holders), _MOST_RESERVED) if is_dense else 0
            edges = EdgeList(births, labels, count, threshold, room)
        add_edges(edges)
        del add_edges  # with the points or the entries that it holds
    with team.profile.phase("order"):
        births = births[vertices]
        last = team.allreduce(np.maximum, np.array([max(edges.longest, births[-1] if count else -np.inf)]))
        mine = _join_forests(team, edges) if is_forest else edges.release(_enclosing_radius(team, edges))
    return vertices, births, mine, float(last[0])


def _open(
    source: RipsSource, options: Options, team: Team, turn: range
) -> tuple[Array, Callable[[EdgeList], None]]:
    """The values of all vertices, and what adds this rank's edges to a list."""
    if isinstance(source, PointsSource):
        cloud = Cloud(source.points, options)
        return np.zeros(len(cloud.points)), lambda edges: cloud.add_edges(edges, turn)
    if isinstance(source, SparseSource):
        births, entries = distances.sparse_parts(source, turn)
        return _joined_diagonal(team, births), lambda edges: distances.add_sparse(edges, source, entries)
    matrix = source.distances
    add = distances.add_square if len(matrix.shape) == 2 else distances.add_condensed
    return _joined_diagonal(team, distances.diagonal(matrix, turn)), lambda edges: add(edges, matrix, turn)


def _joined_diagonal(team: Team, part: Array) -> Array:
    births = team.allreduce(np.add, part)
    for vertex in np.flatnonzero(np.isnan(births))[:1]:
        raise InputError(f"distances has NaN at ({vertex}, {vertex})")
    if len(births) > 1 and (births == np.inf).all():
        raise InputError(
            "the diagonal is all inf, so no vertex ever enters: it holds the vertices' values. "
            "Set it to 0, and keep inf for missing edges"
        )
    return births


def _label(births: Array, threshold: float) -> tuple[Keys, Keys]:
    """The vertices that enter, in their order, and each vertex's place in the order of all."""
    order = births.argsort(kind="stable")
    labels = np.empty_like(order)
    labels[order] = np.arange(len(order))
    return order[: np.count_nonzero(births <= threshold if threshold < np.inf else births < np.inf)], labels


def _enclosing_radius(team: Team, edges: EdgeList) -> float:
    """From this length on some vertex is joined to all. The complex is then a cone, and no bar is left."""
    degrees, furthest = edges.stars()
    reaches = team.allreduce(np.maximum, furthest)[team.allreduce(np.add, degrees) == len(degrees) - 1]
    return float(reaches.min(initial=np.inf))


def _join_forests(team: Team, forest: EdgeList) -> list[Array]:
    """The forest of all edges, on rank 0. Ranks join theirs two at a time, so that none holds more."""
    for doublings in range((team.size - 1).bit_length()):
        step = 2**doublings
        taker = team.rank - step if team.rank % (2 * step) == step else None
        mine = [np.empty(0), np.empty(0, np.int64)] if taker is None else forest.release()
        forest.extend(
            *(team.collect([array if r == taker else array[:0] for r in range(team.size)]) for array in mine)
        )
    return forest.release()
