"""From a Rips input to its vertices and its sorted edges."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..._arrays import Array, Keys
from ..._errors import InputError
from ..._inputs.sources import DistancesSource, PointsSource, SparseSource
from ..._options import Options
from ..._parallel.layout import Layout
from ..._parallel.sorting import sample_sort
from ..._parallel.team import Team
from . import distances, edges
from .points import Cloud

RipsSource = PointsSource | DistancesSource | SparseSource


class Filtration(NamedTuple):
    """Vertices are labelled in the order of their values. Edges are sorted by length, then by name."""

    vertices: Keys  # for each label, the vertex's number in the input
    births: Array  # and its value
    layout: Layout  # of the edges
    lengths: Array  # this rank's block
    names: Keys  # likewise: 2^32 times the higher label, plus the lower
    last_value: float  # of any vertex or edge that enters, even one that is left out here


def read_filtration(source: RipsSource, options: Options, team: Team) -> Filtration:
    """Collective. The ranks that hold columns take parts of the input in turn."""
    threshold, holders = (
        np.inf if options.threshold is None else options.threshold,
        options.holders(team.size),
    )
    place = team.rank - (team.size - holders)
    turn = range(place, 2**62, holders) if place >= 0 else range(0)
    with team.ledger.phase("read"):
        births, batches = _read(source, options, threshold, team, turn)
        vertices = np.argsort(births, kind="stable")[
            : np.count_nonzero((births <= threshold) & (births < np.inf))
        ]
        labels = np.full(len(births), -1)
        labels[vertices] = np.arange(len(vertices))
        mine = edges.named(batches, births, labels, threshold, distances.ROUNDING)
    with team.ledger.phase("order"):
        last = mine[0].max(initial=births[vertices].max(initial=-np.inf))  # before the cut
        kept = mine[0] <= _enclosing_radius(team, len(vertices), *mine)
        mine = mine if kept.all() else [array[kept] for array in mine]
        ordered = sample_sort(team, holders, mine)
    return Filtration(vertices, births[vertices], *ordered, float(team.joined(np.array([last])).max()))


def _read(
    source: RipsSource, options: Options, threshold: float, team: Team, turn: range
) -> tuple[Array, Iterable[edges.Batch]]:
    """The values of all vertices, and this rank's edges."""
    batches: Iterable[edges.Batch]
    if isinstance(source, PointsSource):
        cloud = Cloud(source.points, options.metric)
        return np.zeros(len(cloud.points)), cloud.edges(threshold, turn)
    if isinstance(source, SparseSource):
        births, batch = distances.sparse_parts(source, turn)
        batches = [batch]
    else:
        read = distances.square_edges if len(source.distances.shape) == 2 else distances.condensed_edges
        births, batches = (
            distances.diagonal(source.distances, turn),
            read(source.distances, threshold, turn),
        )
    births = team.fold(np.add, births)
    for vertex in np.flatnonzero(np.isnan(births))[:1]:
        raise InputError(f"distances has NaN at ({vertex}, {vertex})")
    if len(births) > 1 and (births == np.inf).all():
        raise InputError(
            "the diagonal is all inf, so no vertex ever enters: it holds the vertices' values. "
            "Set it to 0, and keep inf for missing edges"
        )
    return births, batches


def _enclosing_radius(team: Team, vertices: int, lengths: Array, names: Keys) -> float:
    """From this length on some vertex is joined to all. The complex is then a cone, and no bar is left."""
    highs, lows = names >> 32, names & 0xFFFFFFFF
    degrees = np.bincount(highs, minlength=vertices) + np.bincount(lows, minlength=vertices)
    complete = team.fold(np.add, degrees) == vertices - 1
    if vertices < 2 or not complete.any():
        return np.inf
    furthest = np.full(vertices, -np.inf)
    np.maximum.at(furthest, highs, lengths)
    np.maximum.at(furthest, lows, lengths)
    return float(team.fold(np.maximum, furthest)[complete].min())
