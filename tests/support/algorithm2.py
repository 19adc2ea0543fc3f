"""The paper's three algorithms, line by line, on sets. They share no code with the program.

Indices count from 0, and an empty column has low -1. Each algorithm yields a `Step` before its first
iteration and after every one.
"""

from typing import NamedTuple

from . import textbook


class Step(NamedTuple):
    """The matrix after an iteration, and what that iteration cost."""

    low: list[int]
    beta: list[int]
    pivots: frozenset[int]
    essential: frozenset[int]
    additions: int
    xor_operations: int

    @property
    def unsettled(self):
        return [j for j, low in enumerate(self.low) if low >= 0 and j not in self.pivots]

    def figures(self):
        """A row of `Result.history`."""
        return {
            "additions": self.additions,
            "xor_operations": self.xor_operations,
            "pivots": len(self.pivots),
            "unsettled": len(self.unsettled),
            "essential_estimate": len(self.essential),
            "low_sum": sum(low + 1 for low in self.low),
        }


class Matrix:
    """The boundary matrix in filtration order, or its anti-transpose. Column j stands for `cells[j]`."""

    def __init__(self, filtration, side="homology"):
        self.cells = textbook.filtration_order(filtration)
        if side == "cohomology":
            self.cells.reverse()
        place = {cell: j for j, cell in enumerate(self.cells)}
        self.columns = [set() for _ in self.cells]
        for cell, column in enumerate(filtration.columns):
            for face in textbook.faces(column):
                row, j = sorted((place[face], place[cell]))
                self.columns[j].add(row)
        self.dims = [filtration.dims[cell] for cell in self.cells]
        if side == "cohomology":
            self.dims = [max(filtration.dims) - dim for dim in self.dims]
        self.low = [max(column, default=-1) for column in self.columns]
        self.beta = [-1] * len(self.cells)  # only Phase 0 finds better bounds
        self.pivots = set()
        self.essential = set(range(len(self.cells)))
        self.additions = self.xor_operations = 0

    def of_dimension(self, dim):
        return [j for j, own in enumerate(self.dims) if own == dim]

    def add(self, j0, j):
        self.additions += 1
        self.xor_operations += len(self.columns[j] | self.columns[j0])
        self.columns[j] ^= self.columns[j0]
        self.low[j] = max(self.columns[j], default=-1)
        self.essential.discard(self.low[j])  # any low is paired, even if its column is soon cleared

    def accept(self, pivots):
        """Record new pivots, and clear the columns that they pair with."""
        for j in pivots:
            self.pivots.add(j)
            self.columns[self.low[j]] = set()
            self.low[self.low[j]] = -1

    def step(self):
        negative = self.pivots | {j for j, beta in enumerate(self.beta) if beta >= 0}
        self.essential -= negative | set(self.low)
        costs = self.additions, self.xor_operations
        self.additions = self.xor_operations = 0
        return Step(list(self.low), self.beta, frozenset(self.pivots), frozenset(self.essential), *costs)


def parallel_multiscale(matrix, budget=None, priority="none"):
    """Algorithm 2. Phase II serves the `budget` best neighbour sets; the leftmost member breaks a tie.

    It departs from the printed text twice: Phase I clears, and the loop ends once the matrix is reduced.
    """
    low, beta, pivots = matrix.low, matrix.beta, matrix.pivots
    everything = range(len(low))
    weight = {"none": lambda j: 0, "neighbours": lambda j: 1, "negative": lambda j: beta[j] >= 0}[priority]

    visited = set()
    for j, column in enumerate(matrix.columns):
        beta[j] = max(column - visited, default=-1)
        visited |= column
    matrix.accept([j for j in everything if beta[j] == low[j] >= 0])
    yield matrix.step()
    while any(low[j] >= 0 and j not in pivots for j in everything):
        found = []
        for dim in set(matrix.dims):
            lower_bound = -1
            for j in matrix.of_dimension(dim):
                if j not in pivots and low[j] > lower_bound:
                    if low[j] not in low[:j]:
                        found.append(j)
                    else:
                        lower_bound = low[j]
        matrix.accept(found)

        with_low = {}
        for j in everything:
            with_low.setdefault(low[j], []).append(j)
        sets = [(j0, [j for j in with_low[low[j0]] if j > j0]) for j0 in pivots]
        queue = sorted((-sum(map(weight, members)), members, j0) for j0, members in sets if members)
        served = [(j0, members) for _, members, j0 in queue[:budget]]
        for j0, neighbours in served:
            for j in neighbours:
                matrix.add(j0, j)
        matrix.accept([j for _, neighbours in served for j in neighbours if low[j] == beta[j] >= 0])
        yield matrix.step()


def standard(matrix):
    """The standard reduction. An iteration is one column."""
    yield matrix.step()
    for j in range(len(matrix.low)):
        _reduce(matrix, j)
        if matrix.columns[j]:
            matrix.pivots.add(j)
        yield matrix.step()


def twist(matrix):
    """The standard reduction with a twist. An iteration is one column of dimension 1 or more."""
    yield matrix.step()
    for dim in range(max(matrix.dims, default=0), 0, -1):
        for j in matrix.of_dimension(dim):
            _reduce(matrix, j)
            if matrix.columns[j]:
                matrix.accept([j])
            yield matrix.step()


def _reduce(matrix, j):
    while matrix.columns[j] and matrix.low[j] in matrix.low[:j]:
        matrix.add(matrix.low.index(matrix.low[j]), j)


METHODS = {"pms-strict": parallel_multiscale, "standard": standard, "twist": twist}
