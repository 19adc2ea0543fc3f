"""Finding the pivots that some columns lead to, and replacing rows by their expansions.

A pivot of Phase 0 says that its low equals the sum of its other rows. That sum is an expansion of the low,
and so is whatever comes of replacing its rows by theirs. Putting an expansion in the place of a row adds
earlier columns, so it is a valid step of the reduction.

Each expansion has a slot. places[slot, 0] is its size, or -1 while it is unknown. places[slot, 1] is where
its terms begin in the `arena`, or the term itself if there is only one, which spares a cache miss.

Each of the `held` lows has one of the `sources`: the local column of its pivot, whose last entry it is.
"""

from libcpp.vector cimport vector

from ..._primitives.sets cimport Bitmap, Word, has, holds, rank
from ..._primitives.polls cimport poll_after
from ..._primitives.typedefs cimport bit, index_t, int64_t, prefetch, uint64_t
from ..._primitives.keys cimport array_of

import numpy as np

cdef enum:
    AHEAD = 24
    BATCH = 256  # pivots that are read together: a loop for each link, so that its cache misses overlap


cdef struct Run:
    const void* entries
    int64_t size


cdef inline void _locate(
    const index_t* offsets, const index_t* entries, const index_t* sources, const Word* held,
    const index_t* lows, int64_t count, Run* runs,
) noexcept:
    """Set `runs` to the entries of the pivots of some lows, each without its low."""
    cdef int64_t k, column
    for k in range(count):
        runs[k].size = rank(held, lows[k])
        prefetch(sources + runs[k].size)
    for k in range(count):
        runs[k].size = sources[runs[k].size]
        prefetch(offsets + runs[k].size)
    for k in range(count):
        column = runs[k].size
        runs[k] = Run(entries + offsets[column], offsets[column + 1] - offsets[column] - 1)
        prefetch(runs[k].entries)


def visit(
    const index_t[::1] rows, Bitmap unseen, const index_t[::1] offsets, const index_t[::1] entries,
    const index_t[::1] sources, Bitmap held,
):
    """Take out of `unseen` the lows among `rows`, and all that the pivots here lead to from those.

    Returns the ones that were taken out and are not held here.
    """
    cdef const Word* index = held.index()
    cdef vector[index_t] waiting, others, batch
    cdef Run runs[BATCH]
    cdef int64_t k, n, count, start = 0, credit = 0
    while waiting.size() or start < rows.shape[0]:
        poll_after(&credit, 50 * BATCH)
        count = min(<int64_t>waiting.size(), BATCH)
        if count < BATCH and start < rows.shape[0]:
            count = min(4 * BATCH, rows.shape[0] - start)
            _sift(&rows[start], count, unseen.bits, index, waiting, others)
            start += count
            continue
        _locate(&offsets[0], &entries[0], &sources[0], index, &waiting[waiting.size() - count], count, runs)
        waiting.resize(waiting.size() - count)
        batch.clear()
        for n in range(count):
            for k in range(runs[n].size):
                batch.push_back((<const index_t*>runs[n].entries)[k])
        _sift(batch.data(), batch.size(), unseen.bits, index, waiting, others)
    return array_of[index_t](others)


cdef inline int _sift(
    const index_t* rows, int64_t count, uint64_t* unseen, const Word* held, vector[index_t]& here,
    vector[index_t]& others,
) except -1:
    """Append the rows that are unseen to those that are held `here`, or to the `others`."""
    cdef int64_t k, row, is_here, near = here.size(), far = others.size(), new = near
    here.resize(near + count)
    for k in range(count):
        prefetch(unseen + (rows[min(k + 32, count - 1)] >> 6))
        here[new] = row = rows[k]
        prefetch(held + (row >> 6))
        new += has(unseen, row)
        unseen[row >> 6] &= ~bit(row)
    others.resize(far + new - near)
    for k in range(near, new):
        here[near] = others[far] = row = here[k]
        is_here = holds(held, row)
        near, far = near + is_here, far + 1 - is_here
    here.resize(near)
    others.resize(far)


def pivots(
    const index_t[::1] lows, const index_t[::1] offsets, const index_t[::1] entries,
    const index_t[::1] sources, Bitmap held, Bitmap dropped,
):
    """The offsets and the entries of the pivots of some lows, without those lows and the `dropped` rows."""
    dtype = np.asarray(lows).dtype
    new_offsets, new_entries = np.zeros(lows.shape[0] + 1, dtype), np.empty(entries.shape[0] + 1, dtype)
    cdef index_t[::1] ends = new_offsets[1:], out = new_entries
    cdef const Word* index = held.index()
    cdef const uint64_t* bits = dropped.bits if dropped is not None else NULL
    cdef Run runs[BATCH]
    cdef int64_t start, k, n, count, row, filled = 0, credit = 0
    for start in range(0, lows.shape[0], BATCH):
        poll_after(&credit, 50 * BATCH)
        count = min(BATCH, lows.shape[0] - start)
        _locate(&offsets[0], &entries[0], &sources[0], index, &lows[start], count, runs)
        for n in range(count):
            for k in range(runs[n].size):
                out[filled] = row = (<const index_t*>runs[n].entries)[k]
                filled += bits == NULL or not has(bits, row)
            ends[start + n] = filled
    out = None
    new_entries.resize(filled, refcheck=False)
    return new_offsets, new_entries


def refer(index_t[::1] entries, Bitmap lows):
    """Turn each entry that is the k-th of the `lows` into ~k, a reference to slot k."""
    cdef const Word* index = lows.index()
    cdef int64_t k, row, is_low
    for k in range(entries.shape[0]):
        prefetch(index + (entries[min(k + AHEAD, entries.shape[0] - 1)] >> 6))
        row = entries[k]
        is_low = -<int64_t>holds(index, row)
        entries[k] = (~rank(index, row) & is_low) | (row & ~is_low)


def expand(
    index_t[::1] offsets, index_t[::1] entries, index_t[::1] slots, index_t[:, ::1] places,
    index_t[::1] arena, int64_t filled, int64_t work,
):
    """Expand into its slot, in turn, each column whose references are known. The others move to the front.

    Returns how many those are, how far the arena is `filled`, how many entries may still be merged, and
    whether a column was left for lack of room. That `work` is negative if it has run out.
    """
    cdef vector[index_t] current, spare
    cdef const index_t* total = NULL
    cdef const index_t* term
    cdef index_t* place
    cdef int64_t column, k, size, length, start = 0, stop, kept = 0, last = offsets[slots.shape[0]] - 1, known
    cdef int64_t credit = 0, before = work
    cdef bint is_full = False
    for column in range(slots.shape[0]):
        stop, known, size = offsets[column + 1], -<int64_t>is_full, 0
        poll_after(&credit, 50 + 3 * (before - work))
        before = work
        for k in range(start, stop):
            prefetch(&places[max(~entries[min(k + 2 * AHEAD, last)], 0), 0])
            place = &places[max(~entries[min(k + AHEAD, last)], 0), 0]
            prefetch(&arena[0] + (place[1] & -<index_t>(place[0] > 1)))
            known |= places[max(~entries[k], 0), 0] & entries[k]
        for k in range(start, stop if known >= 0 else start):
            place = &places[max(~entries[k], 0), 0]
            length = 1 if entries[k] >= 0 else place[0]
            term = &entries[k] if entries[k] >= 0 else &arena[0] + place[1] if length > 1 else place + 1
            if size == 0:
                total, size = term, length
            elif length:
                work -= size + length
                if work < 0:
                    return kept, filled, -1, False
                if <int64_t>spare.size() < size + length:
                    spare.resize(2 * (size + length))
                size = _add(total, size, term, length, spare.data())
                current.swap(spare)
                total = current.data()
        is_full |= filled + size >= arena.shape[0]
        if known < 0 or is_full:
            for k in range(stop - start):
                entries[offsets[kept] + k] = entries[start + k]
            slots[kept], offsets[kept + 1] = slots[column], offsets[kept] + stop - start
            kept, start = kept + 1, stop
            continue
        for k in range(size):
            arena[filled + k] = total[k]
        places[slots[column], 0], places[slots[column], 1] = size, arena[filled] if size == 1 else filled
        filled, start = filled + size, stop
    return kept, filled, work, is_full


def pack(
    index_t[:, ::1] owed, int64_t[::1] cuts, const index_t[:, ::1] places, const index_t[::1] arena,
    int64_t most,
):
    """Pack the known expansions that other ranks wait for. Returns the messages and where each starts.

    The rows of `owed` from cuts[r] up to cuts[r + 1] are the requests of rank r, as (slot here, slot there).
    An answer is the slot there, the size and the terms, and its request is taken out. A message ends once it
    has `most` entries.
    """
    cdef vector[index_t] message
    starts = np.zeros(cuts.shape[0], np.int64)
    cdef int64_t[::1] ends = starts[1:]
    cdef int64_t peer, n, k, size, slot, limit, start = 0, kept = 0
    for peer in range(cuts.shape[0] - 1):
        limit = message.size() + most
        for n in range(start, cuts[peer + 1]):
            prefetch(&places[owed[min(n + AHEAD, cuts[peer + 1] - 1), 0], 0])
            slot = owed[n, 0]
            size = places[slot, 0]
            if size < 0 or <int64_t>message.size() > limit:
                owed[kept, 0], owed[kept, 1] = slot, owed[n, 1]
                kept += 1
                continue
            message.push_back(owed[n, 1])
            message.push_back(size)
            for k in range(size):
                message.push_back(arena[places[slot, 1] + k] if size > 1 else places[slot, 1])
        start, cuts[peer + 1], ends[peer] = cuts[peer + 1], kept, message.size()
    return array_of[index_t](message), starts


def unpack(const index_t[::1] message, index_t[:, ::1] places, index_t[::1] arena, int64_t filled):
    """Enter the expansions of a message. Returns how far the arena, which must have room, is `filled`."""
    cdef int64_t n = 0, k, size
    while n < message.shape[0]:
        size = places[message[n], 0] = message[n + 1]
        places[message[n], 1] = message[n + 2] if size == 1 else filled
        if size > 1:
            for k in range(size):
                arena[filled + k] = message[n + 2 + k]
            filled += size
        n += 2 + size
    return filled


cdef inline int64_t _add(
    const index_t* one, int64_t size, const index_t* other, int64_t length, index_t* out,
) noexcept:
    """The sum of two ascending columns. Returns its size."""
    cdef int64_t i = 0, j = 0, count = 0
    cdef index_t a, b
    while i < size and j < length:
        a, b = one[i], other[j]
        out[count] = min(a, b)
        count += a != b
        i += a <= b
        j += b <= a
    if i == size:
        one, i, size = other, j, length
    while i < size:
        out[count] = one[i]
        count += 1
        i += 1
    return count
