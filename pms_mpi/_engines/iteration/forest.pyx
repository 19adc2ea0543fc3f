"""Union-find, which reduces columns of at most two entries without storing them."""

from ..._primitives.sets cimport Bitmap, Word, has, rank
from ..._primitives.polls cimport poll_after
from ..._primitives.typedefs cimport index_t, int64_t, prefetch, uint64_t
from ..._primitives.union_find cimport find_root

import numpy as np


def merge(const index_t[:, ::1] edges, int64_t nodes, bint reverse):
    """For each edge in turn, the younger of the two components that it joins, or -1 if they are one.

    Nodes are numbered from the oldest, and a component is named by its oldest node. With `reverse`, edges are
    taken from the last, and the nodes after node 0 count from the youngest.
    """
    dtype = np.int32 if sizeof(index_t) == 4 else np.int64
    result = np.empty(edges.shape[0], dtype)
    cdef index_t[::1] lows = result, parents = np.arange(nodes, dtype=dtype)
    cdef int64_t n, k, side, young, old, change, is_swapped, credit = 0
    cdef int64_t last = edges.shape[0] - 1, step = -1 if reverse else 1
    for n in range(edges.shape[0]):
        poll_after(&credit, 30)
        k = last - n if reverse else n
        for side in range(2):
            prefetch(&parents[edges[k + step * min(32, last - n), side]])
            prefetch(&parents[parents[edges[k + step * min(12, last - n), side]]])
        # Most roots are within two links, and a loop that stops sooner would mispredict its end.
        young, old = parents[parents[edges[k, 0]]], parents[parents[edges[k, 1]]]
        if (parents[young] != young) | (parents[old] != old):
            young = find_root(&parents[0], parents[edges[k, 0]])
            old = find_root(&parents[0], parents[edges[k, 1]])
        parents[edges[k, 0]], parents[edges[k, 1]] = young, old
        is_swapped = (<uint64_t>(young - 1) > <uint64_t>(old - 1)) if reverse else young < old
        change = (young ^ old) & -is_swapped
        young, old = young ^ change, old ^ change
        parents[young] = old
        lows[k] = young | -<int64_t>(young == old)
    return result


def name(index_t[::1] lows, const index_t[::1] nodes):
    """Replace each low from `merge` by that of the `nodes`, which count from 1."""
    cdef int64_t k
    for k in range(lows.shape[0] if nodes.shape[0] else 0):
        lows[k] = nodes[max(lows[k] - 1, 0)] | -<index_t>(lows[k] < 0)


def number(index_t[::1] ends, Bitmap nodes, const index_t[::1] numbers):
    """Replace each end by its rank among the `nodes`, or by that element of `numbers`. A -1 stays."""
    cdef const Word* index = nodes.index()
    cdef int64_t k, last = ends.shape[0] - 1, credit = 0
    for k in range(ends.shape[0]):
        poll_after(&credit, 5)
        prefetch(index + (ends[min(k + 32, last)] >> 6))
        ends[k] = rank(index, max(ends[k], 0)) | -<int64_t>(ends[k] < 0)
    for k in range(ends.shape[0] if numbers is not None else 0):
        prefetch(&numbers[0] + ends[min(k + 32, last)])
        ends[k] = numbers[max(ends[k], 0)] | -<int64_t>(ends[k] < 0)


def split(const index_t[::1] keys, const index_t[:, ::1] ends, Bitmap pivots):
    """Separate the edges that are `pivots`. Returns their ends, and the keys and the ends of the others."""
    links, others = np.empty((keys.shape[0] + 1, 2), np.asarray(keys).dtype), np.empty_like(keys)
    cdef index_t[:, ::1] out = links
    cdef index_t[::1] other_keys = others
    cdef int64_t k, side, place, front = 0, back = 0, is_pivot, last = keys.shape[0], credit = 0
    for k in range(keys.shape[0]):  # pivots fill `links` from its back
        poll_after(&credit, 3)
        is_pivot = has(pivots.bits, keys[k])
        place = front + is_pivot * (last - back - front)
        for side in range(2):
            out[place, side] = ends[k, side]
        other_keys[front] = keys[k]
        front += 1 - is_pivot
        back += is_pivot
    return links[front + 1:], others[:front], links[:front]


def attach(const index_t[:, ::1] arrows, index_t[::1] parents, int64_t first):
    """Enter the rows of (node, parent) for this block, which holds the nodes from `first` on.

    Returns the other rows.
    """
    result = np.empty_like(arrows)
    cdef index_t[:, ::1] others = result
    cdef int64_t k, node, count = 0
    for k in range(arrows.shape[0]):
        node = arrows[k, 0] - first
        if <uint64_t>node < <uint64_t>parents.shape[0]:
            parents[node] = arrows[k, 1]
        else:
            others[count, 0], others[count, 1] = arrows[k, 0], arrows[k, 1]
            count += 1
    return result[:count]


def follow(index_t[::1] links, const index_t[::1] parents, int64_t first):
    """Move each link to its parent if that is in this block, which holds the nodes from `first` on."""
    cdef int64_t k, node, local
    for k in range(links.shape[0] if parents.shape[0] else 0):
        prefetch(&parents[0] + (links[min(k + 32, links.shape[0] - 1)] - first))
        node = links[k] - first
        local = -<int64_t>(<uint64_t>node < <uint64_t>parents.shape[0])
        links[k] = (parents[node & local] & local) | (links[k] & ~local)


def shorten(index_t[::1] parents, int64_t first, bint reverse):
    """Point each node past its earlier ancestors (later ones, with `reverse`) in this block.

    It holds the nodes from `first` on. A negative parent names a root.
    """
    cdef int64_t count = parents.shape[0], k, node, parent, step = -1 if reverse else 1
    cdef bint is_done
    for k in range(count):
        node = count - 1 - k if reverse else k
        prefetch(&parents[0] + (parents[node + step * min(32, count - 1 - k)] - first))
        parent = parents[node] - first
        is_done = <uint64_t>(count - 1 - parent if reverse else parent) < <uint64_t>k
        parents[node] = parents[parent if is_done else node]
