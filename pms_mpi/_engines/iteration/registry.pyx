"""Rank 0's record of low, beta and the pivots, for one dimension of the columns that Phase 0 left."""

cimport cython
from libcpp.vector cimport vector

from ..._primitives.sets cimport KeyMap
from ..._primitives.typedefs cimport int64_t, uint8_t
from ..._primitives.keys cimport array_of

import numpy as np

cpdef enum State:
    ZERO = 0  # reduced to nothing, or cleared
    PIVOT = 1  # its low is final
    LEFTMOST = 2  # no earlier column has its low, so far
    NEIGHBOUR = 3  # an earlier column here has its low
    APPARENT_NEIGHBOUR = 4  # a pivot of Phase 0 has its low


@cython.final
cdef class Registry:
    """Columns are numbered from the left. A column is unsettled while its state is above PIVOT.

    `_leftmost` maps every row that has ever been a low, those of Phase 0 aside, to the leftmost column that
    had it. That column keeps the low until an earlier one arrives there.
    """

    cdef readonly object low, beta, state
    cdef int64_t[::1] _low, _beta
    cdef uint8_t[::1] _state
    cdef KeyMap _leftmost
    cdef vector[int64_t] _unsettled  # ascending; may still list columns that have settled
    cdef vector[int64_t] _new_pivots
    cdef readonly int64_t unsettled
    cdef bint _changed  # since Phase I last ran

    def __init__(self, beta, const int64_t[:, ::1] lows):
        """Take each column's beta, and its first low in the form that `record` takes."""
        cdef int64_t k, column, low
        self.beta = beta
        self.low, self.state = np.empty(len(beta), np.int64), np.zeros(len(beta), np.uint8)
        self._low, self._beta, self._state = self.low, self.beta, self.state
        self._leftmost = KeyMap()
        self._leftmost.reserve(len(beta))
        for k in range(lows.shape[0]):
            self._leftmost.expect(lows[min(k + 8, lows.shape[0] - 1), 1])
            column, low = lows[k, 0] >> 1, lows[k, 1]
            self._low[column] = low
            if low >= 0:
                self.unsettled += 1
                self._state[column] = APPARENT_NEIGHBOUR if lows[k, 0] & 1 else NEIGHBOUR
                if self._state[column] == NEIGHBOUR:
                    self._leftmost.at(low)

    def restore(self, low, beta, state, const int64_t[::1] rows):
        """Before `begin`, take the arrays and the `rows` of an earlier registry of the same columns."""
        cdef int64_t k
        self.low[:], self.beta[:] = low, beta
        self.state[:] = np.where(state == <int>LEFTMOST, <int>NEIGHBOUR, state)
        self.unsettled = np.count_nonzero(state > <int>PIVOT)
        for k in range(rows.shape[0]):
            self._leftmost.at(rows[k])

    def begin(self):
        """Find the leftmost column of each low. Clear first: a cleared column must not hold a row."""
        cdef int64_t column
        self._changed = True
        for column in range(self._state.shape[0]):
            self._leftmost.expect(self._low[min(column + 8, self._state.shape[0] - 1)])
            if self._state[column] > PIVOT:
                self._unsettled.push_back(column)
            if PIVOT <= self._state[column] <= NEIGHBOUR:
                self._enter(column)

    def record(self, const int64_t[:, ::1] changes):
        """Take new lows, as rows of (2 column + whether Phase 0 paired the low, low)."""
        cdef int64_t k, column, low
        self._changed = True
        for k in range(changes.shape[0]):
            self._leftmost.expect(changes[min(k + 8, changes.shape[0] - 1), 1])
            column, low = changes[k, 0] >> 1, changes[k, 1]
            if self._state[column] <= PIVOT:
                continue
            self._low[column] = low
            if low < 0:
                self._settle(column, ZERO)
            elif changes[k, 0] & 1:
                self._state[column] = APPARENT_NEIGHBOUR
            else:
                self._state[column] = NEIGHBOUR
                self._enter(column)
        for k in range(changes.shape[0]):
            self._test_beta(changes[k, 0] >> 1)

    def find_injections(self):
        """Phase I: a leftmost column is a pivot if no earlier column can still come down to its low."""
        cdef int64_t collision = -1, column
        cdef size_t kept = 0
        if not self._changed:
            return
        self._changed = False
        for column in self._unsettled:
            if self._state[column] <= PIVOT:
                continue
            if self._low[column] > collision:
                if self._state[column] == LEFTMOST:
                    self._settle(column, PIVOT)
                    continue
                collision = self._low[column]
            self._unsettled[kept] = column
            kept += 1
        self._unsettled.resize(kept)

    def neighbours(self, bint of_pivots_only):
        """The columns whose low an earlier column has, ascending."""
        if not of_pivots_only:
            return np.flatnonzero(self.state >= <int>NEIGHBOUR)
        cdef vector[int64_t] found
        cdef int64_t column
        for column in self._unsettled:
            if self._state[column] == APPARENT_NEIGHBOUR:
                found.push_back(column)
            elif self._state[column] == NEIGHBOUR:
                if self._state[self._leftmost.get(self._low[column])] == PIVOT:
                    found.push_back(column)
        return array_of[int64_t](found)

    def clear(self, const int64_t[::1] columns):
        """Settle columns that are known to reduce to zero."""
        cdef int64_t k
        self._changed = True
        for k in range(columns.shape[0]):
            if self._state[columns[k]] > PIVOT:
                self._settle(columns[k], ZERO)

    def raise_beta(self, const int64_t[::1] columns, const int64_t[::1] rows):
        """Take better lower bounds on the final lows of unsettled columns."""
        cdef int64_t k
        for k in range(columns.shape[0]):
            self._beta[columns[k]] = rows[k]
            self._test_beta(columns[k])

    def new_pivots(self):
        """The columns that have become pivots since the last call."""
        result = array_of[int64_t](self._new_pivots)
        self._new_pivots.clear()
        return result

    def rows(self):
        """Every row that has been a low, those of Phase 0 aside, in no order."""
        return self._leftmost.keys()

    cdef int _enter(self, int64_t column) except -1:
        cdef int64_t* leftmost = self._leftmost.at(self._low[column])
        if leftmost[0] == -1 or leftmost[0] > column:
            if leftmost[0] != -1 and self._state[leftmost[0]] == LEFTMOST:
                if self._low[leftmost[0]] == self._low[column]:
                    self._state[leftmost[0]] = NEIGHBOUR
            leftmost[0] = column
        if leftmost[0] == column and self._state[column] == NEIGHBOUR:
            self._state[column] = LEFTMOST

    cdef int _test_beta(self, int64_t column) except -1:
        if self._state[column] == LEFTMOST and self._low[column] == self._beta[column]:
            self._settle(column, PIVOT)

    cdef int _settle(self, int64_t column, State state) except -1:
        self._state[column] = state
        self.unsettled -= 1
        if state == PIVOT:
            self._new_pivots.push_back(column)
        else:
            self._low[column] = -1
