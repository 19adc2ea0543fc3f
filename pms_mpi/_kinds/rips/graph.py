"""From the ranks' edges to the graph that every rank reads, and to the keys of its simplices."""

import math
from itertools import accumulate

import numpy as np

from ..._arrays import Keys, offsets_of
from ..._errors import InputError
from ..._parallel.node import node_array, replicate
from ..._parallel.team import Team
from . import graphs
from .simplices import Simplices


def build_graph(team: Team, vertices: int, names: Keys, alternative: str = "") -> tuple[graphs.Graph, int]:
    """The graph of the sorted edges, of which `names` is this rank's block, and its largest degree.

    It is a matrix only where a quarter of all pairs are edges, so that lists would be about as large.
    """
    count = team.total(len(names))
    if count >= graphs.MOST_EDGES:
        raise InputError(
            f"there are {count:,} edges, and at most {graphs.MOST_EDGES - 1:,} fit; "
            f"lower the threshold{alternative}"
        )
    sizes, edges = team.allreduce(np.add, graphs.degrees(names, vertices)), replicate(team, names)
    if vertices**2 <= 8 * count:
        ranks = node_array(team, vertices**2, np.int32)
        ranks.array[slice(*ranks.part(vertices**2))] = graphs.MOST_EDGES
        team.barrier()
        graphs.fill_matrix(ranks.array, vertices, edges, *ranks.part(count))
        graph = graphs.Graph(vertices, edges, ranks.array)
    else:
        lists, starts = node_array(team, 4 * count, np.int32), offsets_of(sizes)
        adjacent, their_ranks = lists.array.reshape(2, 2 * count)
        graphs.fill_lists(adjacent, their_ranks, starts, edges, *lists.part(vertices))
        graph = graphs.Graph(vertices, edges, their_ranks, starts, adjacent)
    team.barrier()
    return graph, int(sizes.max(initial=0))


def numbered_simplices(graph: graphs.Graph, edges: int, top: int, alternative: str) -> Simplices:
    """Refuses a dimension whose keys would not fit in 62 bits."""
    positions = graph.longest_list
    bases = [0, *accumulate(math.comb(positions, others) for others in range(max(top, 1)))]
    fits = [((edges + 2) << (base - 1).bit_length()) + graph.vertices < 2**62 for base in bases[1:]]
    if not all(fits):
        raise InputError(
            f"with {edges:,} edges and up to {positions:,} neighbours a point, the simplices of dimension "
            f"{fits.index(False) + 1} cannot be numbered in 64 bits; use --max-dim {fits.index(False) - 1} "
            f"or a lower --threshold{alternative}"
        )
    binomials = np.zeros((max(top, 1), positions + 1), np.int64)
    binomials[0] = 1
    for others in range(1, len(binomials)):
        np.cumsum(binomials[others - 1, :-1], out=binomials[others, 1:])
    return Simplices(graph, np.array(bases), binomials)
