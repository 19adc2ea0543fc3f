"""The faces of a simplex tree's simplices, against a plain look-up."""

from itertools import combinations

import gudhi
import numpy as np
import pytest

from pms_mpi import InputError
from pms_mpi._inputs.simplices import boundary_of


@pytest.mark.parametrize("size", [0, 1, 2, 4, 7])
def test_faces_in_any_dimension_and_numbering(size):
    generator, tree = np.random.default_rng(size), gudhi.SimplexTree()
    labels = [-7, 0, 1, 5, 6, 40, 99, 10**6, 2**31 - 1]
    for _ in range(6 if size else 0):
        tree.insert(generator.choice(labels, size, replace=False).tolist(), generator.random())
    filtration = list(tree.get_filtration())
    numbers = {tuple(simplex): number for number, (simplex, _) in enumerate(filtration)}
    indptr, indices, dims, values = boundary_of(tree.get_filtration())
    assert len(indptr) == len(filtration) + 1
    for cell, (simplex, value) in enumerate(filtration):
        faces = [numbers[face] for face in combinations(simplex, len(simplex) - 1) if face]
        assert indices[indptr[cell] : indptr[cell + 1]].tolist() == faces
        assert (dims[cell], values[cell]) == (len(simplex) - 1, value)


@pytest.mark.parametrize("missing", [[1], [5], [1, 3], [3, 5]])
def test_missing_face_is_named(missing):
    simplices = [list(face) for size in (1, 2, 3) for face in combinations([1, 3, 5], size)]
    with pytest.raises(InputError, match=rf"lacks the face \{missing}"):
        boundary_of((simplex, 0.0) for simplex in simplices if simplex != missing)
