"""Finding and fetching the pivots that some columns lead to.

`arrays` has the offsets and the entries of two matrices: the rank's block, and the pivots that it was sent.
Each of its `own` lows has a source, which is a column of the first or, if negative, ~column of the second.
A column's last entry is its low.
"""

from libcpp.vector cimport vector

from ..._primitives.sets cimport Bitmap, Word, has, rank
from ..._primitives.polls cimport poll_after
from ..._primitives.typedefs cimport bit, index_t, int64_t, prefetch, uint64_t
from ..._primitives.vectors cimport array_of

import numpy as np

cdef enum:
    BATCH = 256  # pivots that are read together: a loop for each link, so that its cache misses overlap


cdef struct Run:
    const void* entries
    int64_t size


cdef inline void _locate(
    const index_t** matrices, const index_t* sources, const Word* own, const index_t* lows, int64_t count,
    Run* runs,
) noexcept:
    """Set `runs` to the entries of the pivots of some lows, each without its low."""
    cdef int64_t k, source, late
    cdef const index_t* offsets
    for k in range(count):
        prefetch(own + (lows[k] >> 6))
    for k in range(count):
        runs[k].size = rank(own, lows[k])
        prefetch(sources + runs[k].size)
    for k in range(count):
        source = runs[k].size = sources[runs[k].size]
        late = source < 0
        prefetch(matrices[2 * late] + (source ^ -late))
    for k in range(count):
        late = runs[k].size < 0
        offsets = matrices[2 * late] + (runs[k].size ^ -late)
        runs[k] = Run(matrices[2 * late + 1] + offsets[0], offsets[1] - offsets[0] - 1)
        prefetch(runs[k].entries)


cdef inline int _point(const index_t** matrices, tuple arrays) except -1:
    cdef const index_t[::1] view
    cdef int k
    for k in range(4):
        view = arrays[k]
        matrices[k] = &view[0] if view.shape[0] else NULL


def visit(
    const index_t[::1] rows, Bitmap unseen, int64_t first, int64_t stop,
    tuple arrays, const index_t[::1] sources, Bitmap own,
):
    """Take out of `unseen` the lows among `rows`, and all that the pivots here lead to from those.

    Returns the ones that were taken out and lie outside this block, the rows from `first` up to `stop`.
    """
    cdef const index_t* matrices[4]
    _point(matrices, arrays)
    cdef const Word* index = own.index()
    cdef vector[index_t] waiting, others, batch
    cdef Run runs[BATCH]
    cdef int64_t k, n, count, start = 0, credit = 0
    while waiting.size() or start < rows.shape[0]:
        poll_after(&credit, 50 * BATCH)
        count = min(<int64_t>waiting.size(), BATCH)
        if count < BATCH and start < rows.shape[0]:
            count = min(4 * BATCH, rows.shape[0] - start)
            _sift(&rows[start], count, unseen.bits, first, stop, waiting, others)
            start += count
            continue
        _locate(matrices, &sources[0], index, waiting.data() + waiting.size() - count, count, runs)
        waiting.resize(waiting.size() - count)
        batch.clear()
        for n in range(count):
            for k in range(runs[n].size):
                batch.push_back((<const index_t*>runs[n].entries)[k])
        _sift(batch.data(), batch.size(), unseen.bits, first, stop, waiting, others)
    return array_of[index_t](others)


cdef inline int _sift(
    const index_t* rows, int64_t count, uint64_t* unseen, int64_t first, int64_t stop,
    vector[index_t]& here, vector[index_t]& others,
) except -1:
    cdef int64_t k, row, is_new, is_here, near = here.size(), far = others.size()
    here.resize(near + count)
    others.resize(far + count)
    for k in range(count):
        prefetch(unseen + (rows[min(k + 32, count - 1)] >> 6))
        here[near] = others[far] = row = rows[k]
        is_new = has(unseen, row)
        unseen[row >> 6] &= ~bit(row)
        is_here = <uint64_t>(row - first) < <uint64_t>(stop - first)
        near += is_new & is_here
        far += is_new & ~is_here
    here.resize(near)
    others.resize(far)


def pivots(
    const index_t[::1] lows, tuple arrays, const index_t[::1] sources, Bitmap own, Bitmap dropped,
    int64_t room,
):
    """The offsets and the entries of the pivots of some lows, without those lows and the `dropped` rows."""
    cdef const index_t* matrices[4]
    _point(matrices, arrays)
    dtype = np.asarray(lows).dtype
    new_offsets, new_entries = np.zeros(lows.shape[0] + 1, dtype), np.empty(room + 1, dtype)
    cdef index_t[::1] offsets = new_offsets, out = new_entries
    cdef const Word* index = own.index()
    cdef const uint64_t* bits = dropped.bits if dropped is not None else NULL
    cdef Run runs[BATCH]
    cdef int64_t start, k, n, count, row, filled = 0, credit = 0
    for start in range(0, lows.shape[0], BATCH):
        poll_after(&credit, 50 * BATCH)
        count = min(BATCH, lows.shape[0] - start)
        _locate(matrices, &sources[0], index, &lows[start], count, runs)
        for n in range(count):
            for k in range(runs[n].size):
                out[filled] = row = (<const index_t*>runs[n].entries)[k]
                filled += bits == NULL or not has(bits, row)
            offsets[start + n + 1] = filled
    out = None
    new_entries.resize(filled, refcheck=False)
    return new_offsets, new_entries
