"""The oracle: the standard reduction over Z/2, on sets, with no optimisation and no code of the program's."""

import math
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

import numpy as np


class Barcode(NamedTuple):
    """By degree, (n, 2) arrays of columns and of values, laid out as in a `pms_mpi.Result`."""

    pairs: list[np.ndarray]
    diagrams: list[np.ndarray]


def faces(column):
    """The entries that remain when repeated ones cancel."""
    return {row for row, count in Counter(column).items() if count % 2}


def filtration_order(filtration):
    """The given order where values never fall and faces come first, else stable by (value, dimension)."""
    cells, values = range(len(filtration)), filtration.values
    if values is None:
        return list(cells)
    never_fall = all(earlier <= later for earlier, later in pairwise(values))
    faces_first = all(face < cell for cell in cells for face in faces(filtration.columns[cell]))
    if never_fall and faces_first:
        return list(cells)
    return sorted(cells, key=lambda cell: (values[cell], filtration.dims[cell]))


def lows(columns):
    """The lowest row of each column once the matrix is reduced; -1 for an empty column."""
    reduced_with_low = {}
    found = []
    for column in map(set, columns):
        while column and max(column) in reduced_with_low:
            column ^= reduced_with_low[max(column)]
        if column:
            reduced_with_low[max(column)] = column
        found.append(max(column, default=-1))
    return found


def persistence_pairs(filtration):
    """Every (birth, death) in the input's numbering, in the filtration order of births; -1 for no death."""
    order = filtration_order(filtration)
    position = {cell: place for place, cell in enumerate(order)}
    low = lows([position[face] for face in faces(filtration.columns[cell])] for cell in order)
    death = {order[row]: cell for cell, row in zip(order, low, strict=True) if row >= 0}
    return [(cell, death.get(cell, -1)) for cell, row in zip(order, low, strict=True) if row < 0]


def barcode(filtration, *, max_dim=None, all_pairs=False):
    """What the program must report with these options."""
    values = range(len(filtration)) if filtration.values is None else filtration.values
    top = max(filtration.dims, default=0) if max_dim is None else max_dim
    pairs = [[] for _ in range(top + 1)]
    diagrams = [[] for _ in range(top + 1)]
    for birth, death in persistence_pairs(filtration):
        degree = filtration.dims[birth]
        if degree <= top and (all_pairs or death < 0 or values[birth] < values[death]):
            pairs[degree].append((birth, death))
            diagrams[degree].append((values[birth], math.inf if death < 0 else values[death]))
    return Barcode(
        [np.array(rows, dtype=np.int64).reshape(-1, 2) for rows in pairs],
        [np.array(rows, dtype=np.float64).reshape(-1, 2) for rows in diagrams],
    )


def betti(filtration, value):
    """Betti numbers of the subcomplex at `value`, from the ranks of the boundary maps alone."""
    values = range(len(filtration)) if filtration.values is None else filtration.values
    top = max(filtration.dims, default=0)
    boundaries = [[] for _ in range(top + 2)]
    for column, dim, cell_value in zip(filtration.columns, filtration.dims, values, strict=True):
        if cell_value <= value:
            boundaries[dim].append(sum(1 << face for face in faces(column)))
    ranks = [_rank(vectors) for vectors in boundaries]
    return [len(boundaries[dim]) - ranks[dim] - ranks[dim + 1] for dim in range(top + 1)]


def _rank(vectors):
    """The rank over Z/2 of vectors held as the bits of integers."""
    basis = []
    for vector in vectors:
        for member in basis:
            vector = min(vector, vector ^ member)
        if vector:
            basis.append(vector)
    return len(basis)
