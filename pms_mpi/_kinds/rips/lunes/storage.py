"""Stored lengths, which the ranks of a node share: as a matrix, as lists, or rounded."""

from typing import NamedTuple

import numpy as np

from .... import _limits
from ...._arrays import Array, Keys, offsets_of
from ...._parallel.layout import Layout
from ...._parallel.node import node_array, replicate
from ...._parallel.team import Team
from . import kernels
from .kernels import Space


class Lists(NamedTuple):
    """For each vertex its neighbours, ascending, and the powers of those edges."""

    starts: Keys
    adjacent: Array
    powers: Array


def measured_matrix(space: Space, count: int, team: Team) -> Array:
    """Collective. The powers of all pairs."""
    matrix, rows = _square(count, np.float64, team)
    space.write_rows(matrix[rows], rows.start)
    team.barrier()
    return matrix


def rounded_matrix(space: Space, count: int, team: Team) -> Array:
    """Collective. The same, in two bytes each."""
    matrix, rows = _square(count, np.int16, team)
    space.round_rows(matrix[rows], rows.start)
    team.barrier()
    return matrix


def matrix_of(count: int, powers: Array, names: Keys, team: Team) -> Array:
    """Collective. The edges go round in slabs, and the ranks that share a matrix each enter a part."""
    shared, step = (
        node_array(team, count * _padded(count), np.float64),
        max(1, 16 * _limits.SLAB // team.size),
    )
    matrix = shared.array.reshape(count, _padded(count))
    matrix[slice(*shared.part(count))] = np.inf
    for start in range(0, int(team.allgather_ints(len(names)).max()), step):
        slab = [team.joined(array[start : start + step]) for array in (names, powers)]
        kernels.fill_matrix(matrix, *(array[slice(*shared.part(len(array)))] for array in slab))
    team.barrier()
    return matrix


def lists_of(count: int, edges: list[Array], team: Team) -> Lists:
    """Collective. Each rank sorts the lists of some vertices. `edges`, its powers and names, is emptied."""
    layout, names = Layout.even(team, team.size, count), _both_ways(edges.pop())
    _, names, powers = layout.deliver(names >> 32, names, np.tile(edges.pop(), 2))
    places = np.argsort(names)
    return Lists(*_neighbours(names[places], layout, team), replicate(team, powers[places]))


def local_order(count: int, names: Keys, team: Team) -> Array:
    """Collective. The vertices of a graph in an order that keeps neighbours together."""
    layout, names = Layout.even(team, team.size, count), _both_ways(names)
    _, names = layout.deliver(names >> 32, names)
    return kernels.ball_order(*_neighbours(np.sort(names), layout, team))


def _both_ways(names: Keys) -> Keys:
    return np.concatenate([names, names << 32 | names >> 32])


def _neighbours(names: Keys, layout: Layout, team: Team) -> tuple[Keys, Array]:
    """From the ascending edges of this rank's vertices, where each vertex's list starts, and all lists."""
    sizes = np.bincount((names >> 32) - layout.start, minlength=len(layout.own))
    return offsets_of(team.joined(sizes)), replicate(team, names.astype(np.int32))


def _square(count: int, dtype: type, team: Team) -> tuple[Array, slice]:
    """A matrix with padded rows, and those that this rank is to fill."""
    shared = node_array(team, count * _padded(count), dtype)
    return shared.array.reshape(count, _padded(count)), slice(*shared.part(count))


def _padded(count: int) -> int:
    return count + -count % 64
