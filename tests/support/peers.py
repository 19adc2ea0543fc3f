"""Complexes that GUDHI builds, and its answers for them."""

from itertools import combinations

import gudhi
import numpy as np

from .filtration import Filtration


def alpha_tree(seed, points):
    """The alpha complex of uniform points in the unit cube."""
    return gudhi.AlphaComplex(points=np.random.default_rng(seed).random((points, 3))).create_simplex_tree()


def from_simplex_tree(tree):
    """The tree's boundary matrix, in GUDHI's own order."""
    number, columns, dims, values = {}, [], [], []
    for vertices, value in tree.get_filtration():
        dim = len(vertices) - 1
        number[tuple(vertices)] = len(columns)
        columns.append([number[face] for face in combinations(vertices, dim) if face])
        dims.append(dim)
        values.append(value)
    return Filtration(columns, dims, values)


def to_simplex_tree(filtration):
    """The tree of a simplicial filtration whose cells are in order."""
    tree, vertices = gudhi.SimplexTree(), []
    for cell, (column, value) in enumerate(zip(filtration.columns, filtration.values, strict=True)):
        vertices.append({vertex for face in column for vertex in vertices[face]} or {cell})
        tree.insert(sorted(vertices[cell]), value)
    return tree


def gudhi_diagrams(complex_):
    """Bars of positive length over Z/2 in every degree, of a simplex tree or a cubical complex."""
    options = {"persistence_dim_max": True} if isinstance(complex_, gudhi.SimplexTree) else {}
    complex_.compute_persistence(homology_coeff_field=2, min_persistence=0, **options)
    return [complex_.persistence_intervals_in_dimension(dim) for dim in range(complex_.dimension() + 1)]
