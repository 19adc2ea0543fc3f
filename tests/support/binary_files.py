"""Other tools' binary files: writers for tests, and the public examples with their answers."""

import numpy as np

from .compare import assert_same_diagrams
from .public import DATA

DIPHA = 8067171840

#: Each input, its options, and its diagram.
DIPHA_ANSWERS = {
    "primal_explicit": ({}, "explicit"),
    "dual_explicit": ({}, "explicit"),
    "noise_3_16": ({}, "noise_3_16_def"),
    "smooth_16": ({}, "smooth_def"),
    "sphere_3_32": ({"max_dim": 2}, "sphere_3"),
    "sphere_3_32_0.5": ({"max_dim": 1}, "sphere_2_0.5"),
}


def words(*numbers):
    return np.array(numbers, "<i8").tobytes()


def doubles(numbers, order="C"):
    return np.asarray(numbers, "<f8").tobytes(order)


def phat(filtration):
    cells = zip(filtration.dims, filtration.columns, strict=True)
    return words(len(filtration)) + b"".join(words(dim, len(faces), *faces) for dim, faces in cells)


def dipha_matrix(filtration, dual=False):
    columns, count = filtration.columns, len(filtration)
    if dual:
        columns = [[] for _ in range(count)]
        for cell, faces in enumerate(filtration.columns):
            for face in faces:
                columns[face].append(cell)
    return (
        words(DIPHA, 0, dual, count, max(filtration.dims, default=0), *filtration.dims)
        + doubles(filtration.values or range(count))
        + words(*np.cumsum([0, *map(len, columns)]), *(row for column in columns for row in column))
    )


def dipha_image(samples):
    return words(DIPHA, 1, samples.size, samples.ndim, *samples.shape) + doubles(samples, "F")


def dipha_distances(matrix):
    return words(DIPHA, 7, len(matrix)) + doubles(matrix)


def dipha_sparse(matrix):
    """Of a SciPy matrix in CSR form."""
    return words(DIPHA, 8, matrix.shape[0], *np.diff(matrix.indptr), *matrix.indices) + doubles(matrix.data)


def assert_dipha_diagram(result, name):
    """DIPHA leaves out the essential classes of a matrix's top dimension, and halves distances."""
    bars = np.fromfile(DATA / "dipha" / f"{name}.diagram", "<i8,<f8,<f8", offset=24).tolist()
    rows = np.array([(k, b, d) if k >= 0 else (-k - 1, b, np.inf) for k, b, d in bars])
    diagrams = [
        diagram / (2 if result.attributes["kind"] == "distances" else 1) for diagram in result.diagrams
    ]
    if result.pairs:
        diagrams[-1] = diagrams[-1][~result.essential[-1]]
    assert rows[:, 0].max() < len(diagrams)
    assert_same_diagrams(diagrams, [rows[rows[:, 0] == k, 1:] for k in range(len(diagrams))])


def assert_phat_pairs(result):
    pairs = np.concatenate(result.pairs)
    given = np.fromfile(DATA / "phat" / "single_triangle_persistence_pairs.bin", "<i8", offset=8)
    assert sorted(pairs[pairs[:, 1] >= 0].tolist()) == given.reshape(-1, 2).tolist()


def assert_projective_plane(result):
    assert [diagram.tolist() for diagram in result.diagrams[1:]] == [[[1, 2]], [[1, 2]]]
