"""The oracle and the generators are right, by GUDHI and by linear algebra. The program takes no part."""

from collections import Counter

import gudhi
import numpy as np
import pytest
from hypothesis import given

from support import complexes, peers, textbook
from support.cases import KNOWN
from support.compare import assert_same_bars, assert_same_diagrams

SIMPLICIAL = [complexes.simplicial, complexes.rips, complexes.manifold, complexes.near_manifold]


@pytest.mark.parametrize("name", KNOWN)
def test_oracle_gives_the_known_answers(name):
    assert_same_bars(textbook.barcode(KNOWN[name].filtration), KNOWN[name].barcode)


@pytest.mark.parametrize("family", SIMPLICIAL)
@pytest.mark.parametrize("levels", [None, 3])
def test_oracle_equals_gudhi_on_simplicial_complexes_in_any_disguise(family, levels):
    for seed in range(5):
        filtration = family(seed, levels=levels)
        expected = peers.gudhi_diagrams(peers.to_simplex_tree(filtration))
        for form in (filtration, complexes.untidy(complexes.shuffled(filtration, seed), seed)):
            assert_same_diagrams(textbook.barcode(form).diagrams, expected)


@pytest.mark.parametrize("shape", [(20,), (6, 7), (4, 5, 4), (3, 2, 3, 2)], ids=str)
def test_oracle_equals_gudhi_on_images(shape):
    samples = np.random.default_rng(0).integers(0, 12, shape).astype(float)
    expected = peers.gudhi_diagrams(gudhi.CubicalComplex(vertices=samples))
    assert_same_diagrams(textbook.barcode(complexes.image(samples)).diagrams, expected)


@given(complexes.filtrations())
def test_oracle_bars_count_the_betti_numbers(filtration):
    diagrams = textbook.barcode(filtration).diagrams
    values = sorted(filtration.values or range(len(filtration)))
    for value in values[:: len(values) // 3 + 1] + values[-1:]:
        alive = [np.count_nonzero((bars[:, 0] <= value) & (value < bars[:, 1])) for bars in diagrams]
        assert alive == textbook.betti(filtration, value)


@pytest.mark.parametrize("family", complexes.FAMILIES)
def test_generators_make_filtered_chain_complexes(family):
    for seed in range(15):
        filtration = complexes.disguised(family, seed, size=1 + seed % 5)
        position = {cell: place for place, cell in enumerate(textbook.filtration_order(filtration))}
        for cell, column in enumerate(filtration.columns):
            assert all(filtration.dims[face] == filtration.dims[cell] - 1 for face in column)
            assert all(position[face] < position[cell] for face in column)
            assert not textbook.faces(row for face in column for row in filtration.columns[face])


@pytest.mark.parametrize(("family", "crowded"), [(complexes.manifold, []), (complexes.near_manifold, [3])])
def test_cofaces_in_codimension_one(family, crowded):
    for filtration in map(family, range(15)):
        top = max(filtration.dims)
        cells = zip(filtration.columns, filtration.dims, strict=True)
        cofaces = Counter(face for column, dim in cells if dim == top for face in column)
        assert [count for count in cofaces.values() if count > 2] == crowded


def test_cell_complexes_have_short_columns_and_empty_dimensions():
    examples = [complexes.cellular(seed) for seed in range(40)]
    shapes = {shape for cells in examples for shape in zip(cells.dims, map(len, cells.columns), strict=True)}
    assert shapes >= {(dim, entries) for dim in (1, 2, 3) for entries in (0, 1, 2, 3)}
    assert any(len(set(cells.dims)) <= max(cells.dims) for cells in examples if cells.dims)
