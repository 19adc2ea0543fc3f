"""Seeded filtered complexes, the disguises in which users give them, and a Hypothesis strategy over both.

A generator returns cells in filtration order, with dimensions and values. `levels` is the number of distinct
values to draw from: few levels make many ties, and None draws from a continuum.
"""

import math
import random
from dataclasses import replace
from itertools import combinations, product

from hypothesis import strategies as st

from .filtration import Filtration
from .textbook import faces

PROJECTIVE_PLANE = [
    (0, 1, 2), (0, 2, 3), (0, 3, 4), (0, 4, 5), (0, 1, 5),
    (1, 2, 4), (2, 3, 5), (1, 3, 4), (2, 4, 5), (1, 3, 5),
]  # fmt: skip


def simplicial(seed, size=4, levels=None):
    """The closure of some random simplices, of dimension 4 at most."""
    rng = random.Random(seed)
    vertices = range(size + 3)
    facets = [rng.sample(vertices, rng.randint(1, min(5, len(vertices)))) for _ in range(2 * size)]
    return _filtered_at_random(_closure(facets), rng, levels)


def rips(seed, size=4, levels=None, *, top=3):
    """All simplices up to dimension `top` on `size + 3` points of the unit cube, by diameter."""
    rng = random.Random(seed)
    points = [[rng.random() for _ in range(3)] for _ in range(size + 3)]
    cells = _closure(combinations(range(len(points)), min(top + 1, len(points))))

    def length(simplex):
        distance = math.dist(*(points[vertex] for vertex in simplex)) if len(simplex) == 2 else 0.0
        return distance if levels is None else float(math.ceil(distance * levels))

    return _filtered(cells, length, rng)


def cubical(seed, size=4, levels=None):
    """A grid of one to four axes, each of which may wrap around."""
    rng = random.Random(seed)
    axes = rng.randint(1, 4 if size > 3 else 3)
    longest = {1: 4 * size, 2: size + 2, 3: size // 3 + 2, 4: 2}[axes]
    shape = [rng.randint(2, longest) for _ in range(axes)]
    return _filtered_at_random(_grid(shape, [rng.random() < 0.3 for _ in shape]), rng, levels)


def image(samples):
    """The sublevel filtration of the grid whose vertices hold `samples`."""
    cells = _grid(samples.shape, [False] * samples.ndim)

    def sample(cell):
        return float(samples[tuple(x // 2 for x in cell)]) if cells[cell][0] == 0 else -math.inf

    return _filtered(cells, sample, random.Random(0))


def noise(seed, shape=(5, 5, 5)):
    """A grid with an independent weight on every cell. Few pairs are apparent, so pivots have to travel.

    A slope along the first axis spreads each dimension over the filtration, and so over the ranks.
    """
    rng = random.Random(seed)
    cells = _grid(shape, [False] * len(shape))
    return _filtered(cells, lambda cell: cells[cell][0] + 1.5 * rng.random() + 0.15 * cell[0], rng)


def tube(rings):
    """A cylinder that grows ring by ring, and is then capped thrice at its far end.

    Phase 0 slides the rim of a cap along the whole tube. The three caps keep it from being a manifold.
    """
    facets = [
        tuple(3 * (ring + far) + (side + turn) % 3 for far, turn in corners)
        for ring in range(rings - 1)
        for side in range(3)
        for corners in ([(0, 0), (0, 1), (1, 0)], [(0, 1), (1, 0), (1, 1)])
    ]
    last = 3 * (rings - 1)
    facets += [(last + side, last + (side + 1) % 3, last + 3 + cap) for cap in range(3) for side in range(3)]
    return _filtered(_closure(facets), lambda simplex: max(simplex) / 3, random.Random(0))


def cellular(seed, size=4, levels=None):
    """Any chain complex over Z/2: each boundary is a sum of random cycles, and dimensions may be empty.

    So a column of any dimension may be empty or have one entry, and an edge may have three ends.
    """
    rng = random.Random(seed)
    cells, cycles = {}, []
    for dim in range(rng.randint(2, 6)):
        count = 0 if rng.random() < 0.12 else rng.randint(1, 3 * size) + len(cycles)
        most_terms = min(rng.choice([1, 2, 2, 3, 5]), len(cycles))
        boundaries = {}
        for number in range(count):
            terms = rng.sample(cycles, rng.choice([most_terms, rng.randint(0, most_terms)]))
            boundaries[dim, number] = faces(face for cycle in terms for face in cycle)
        cells.update({cell: (dim, sorted(boundary)) for cell, boundary in boundaries.items()})
        cycles = _cycle_basis(boundaries)
    return _filtered_at_random(cells, rng, levels)


def manifold(seed, size=4, levels=None):
    """Each cell of codimension 1 has at most two cofaces. The space may be closed, holed or in two parts."""
    rng = random.Random(seed)
    return _filtered_at_random(_closure(_manifold_facets(rng, size)), rng, levels)


def near_manifold(seed, size=4, levels=None):
    """A manifold with a fin: exactly one cell of codimension 1 has three cofaces."""
    rng = random.Random(seed)
    facets = _manifold_facets(rng, size)
    ridge = rng.choice(facets)[1:]
    cofaces = sum(set(ridge) <= set(facet) for facet in facets)
    fins = [(-1 - tip, *ridge) for tip in range(3 - cofaces)]
    return _filtered_at_random(_closure(facets + fins), rng, levels)


FAMILIES = (simplicial, rips, cubical, cellular, manifold, near_manifold)


def shuffled(filtration, seed):
    """The same cells under other numbers, so that only their values tell the order."""
    order = random.Random(seed).sample(range(len(filtration)), len(filtration))
    number = {cell: place for place, cell in enumerate(order)}
    return replace(
        filtration,
        columns=[[number[face] for face in filtration.columns[cell]] for cell in order],
        dims=[filtration.dims[cell] for cell in order],
        values=[filtration.values[cell] for cell in order],
    )


def untidy(filtration, seed):
    """The same matrix with unsorted entries, some of them thrice, and with further pairs that cancel."""
    rng = random.Random(seed)
    dims, values = filtration.dims, filtration.values
    columns = []
    for cell, column in enumerate(filtration.columns):
        entries = list(column)
        if column and rng.random() < 0.3:
            entries += 2 * [rng.choice(column)]
        other = rng.randint(0, cell)
        if dims[other] == dims[cell] - 1 and (values is None or values[other] <= values[cell]):
            entries += 2 * [other]
        columns.append(rng.sample(entries, len(entries)))
    return replace(filtration, columns=columns)


def without_values(filtration):
    """A cell's value becomes its index. The cells must be in filtration order."""
    return replace(filtration, values=None)


def without_dims(filtration):
    """Leave the dimensions to be inferred, unless an empty column above dimension 0 makes that impossible."""
    cells = zip(filtration.columns, filtration.dims, strict=True)
    return replace(filtration, dims_given=any(dim > 0 and not faces(column) for column, dim in cells))


def disguised(family, seed, size=4):
    """A member of the family, whose ties and disguises the seed chooses too."""
    rng = random.Random(f"disguise {seed}")
    filtration = family(seed, size, rng.choice([None, None, 1, 3, 8]))
    order = rng.choice(["values", "shuffled", "indices"])
    if order == "shuffled":
        filtration = shuffled(filtration, seed)
    elif order == "indices":
        filtration = without_values(filtration)
    if rng.random() < 0.4:
        filtration = untidy(filtration, seed)
    return without_dims(filtration) if rng.random() < 0.4 else filtration


def filtrations(family=None, max_size=6):
    """A Hypothesis strategy for `disguised` complexes, of one family or of all."""
    families = st.sampled_from(FAMILIES) if family is None else st.just(family)
    return st.builds(disguised, families, st.integers(0, 2**32), st.integers(1, max_size))


# Below, a complex is a dict from each cell to its dimension and its faces, with faces before their cofaces.


def _closure(facets):
    simplices = {
        simplex
        for facet in facets
        for count in range(1, len(facet) + 1)
        for simplex in combinations(sorted(facet), count)
    }
    return {
        simplex: (len(simplex) - 1, [face for face in combinations(simplex, len(simplex) - 1) if face])
        for simplex in sorted(simplices, key=lambda simplex: (len(simplex), simplex))
    }


def _grid(shape, periodic):
    """Cells are named by doubled coordinates: a cell extends along the axes where its coordinate is odd."""
    extents = [2 * n if wraps else 2 * n - 1 for n, wraps in zip(shape, periodic, strict=True)]
    cells = {}
    for cell in sorted(product(*map(range, extents)), key=lambda cell: sum(x % 2 for x in cell)):
        sides = [
            (*cell[:axis], (x + step) % extents[axis], *cell[axis + 1 :])
            for axis, x in enumerate(cell)
            if x % 2
            for step in (-1, 1)
        ]
        cells[cell] = (len(sides) // 2, sides)
    return cells


def _cycle_basis(boundaries):
    """A basis for the sums of these cells that have no boundary."""
    basis, eliminated = [], {}
    for cell, boundary in boundaries.items():
        chain = {cell}
        while boundary and max(boundary) in eliminated:
            other_boundary, other_chain = eliminated[max(boundary)]
            boundary, chain = boundary ^ other_boundary, chain ^ other_chain
        if boundary:
            eliminated[max(boundary)] = (boundary, chain)
        else:
            basis.append(chain)
    return basis


def _manifold_facets(rng, size):
    """A sphere or a projective plane, subdivided at random; perhaps beside a second sphere, or with holes."""
    dim = rng.randint(1, 4 if size > 3 else 3)
    sphere = list(combinations(range(dim + 2), dim + 1))
    facets = list(PROJECTIVE_PLANE if dim == 2 and rng.random() < 0.5 else sphere)
    if rng.random() < 0.3:
        facets += [tuple(vertex + 10 for vertex in facet) for facet in sphere]
    for centre in range(20, 20 + 4 * size // dim):
        facet = facets.pop(rng.randrange(len(facets)))
        facets += [(*ridge, centre) for ridge in combinations(facet, dim)]
    holes = rng.choice([0, 0, 1, len(facets) // 3])
    return rng.sample(facets, len(facets) - holes)


def _filtered_at_random(cells, rng, levels):
    """Weights on the vertices alone (a lower-star filtration), on every cell, or rising with dimension."""
    style = rng.choice(["lower star", "every cell", "rising"])

    def weight(cell):
        dim, boundary = cells[cell]
        if style == "lower star" and boundary:
            return -math.inf
        drawn = rng.random() + (dim / 2 if style == "rising" and levels != 1 else 0) - 0.5
        return drawn if levels is None else float(math.floor((drawn + 0.5) * levels))

    return _filtered(cells, weight, rng)


def _filtered(cells, weight, rng):
    """A cell enters at its weight or with its last face. Tied cells are not sorted by dimension."""
    value, turn = {}, {}
    for cell, (_, boundary) in cells.items():
        value[cell] = max([weight(cell), *(value[face] for face in boundary)])
        turn[cell] = max([0, *(turn[face] for face in boundary)]) + rng.randint(1, 100)
    order = sorted(cells, key=lambda cell: (value[cell], turn[cell]))
    number = {cell: place for place, cell in enumerate(order)}
    return Filtration(
        columns=[sorted(number[face] for face in cells[cell][1]) for cell in order],
        dims=[cells[cell][0] for cell in order],
        values=[value[cell] for cell in order],
    )
