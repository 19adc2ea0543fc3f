"""The binary files of PHAT, DIPHA and MATLAB 4 give the right answer, or are refused."""

import struct

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

import pms_mpi
from support import binary_files as files
from support import complexes, limits, texts
from support.binary_files import DIPHA, words
from support.compare import assert_matches_textbook, assert_same_diagrams
from support.filtration import Filtration
from support.public import DATA, needs_data


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("binary") / "input"

    def read(content, **options):
        path.write_bytes(content)
        return pms_mpi.persistence(path, **options)

    return read


@needs_data
@pytest.mark.parametrize("name", files.DIPHA_ANSWERS)
def test_diphas_own_files(name):
    options, answer = files.DIPHA_ANSWERS[name]
    files.assert_dipha_diagram(pms_mpi.persistence(DATA / "dipha" / f"{name}.complex", **options), answer)


@needs_data
def test_phats_and_ripsers_own_files():
    files.assert_phat_pairs(pms_mpi.persistence(DATA / "phat" / "single_triangle.bin"))
    files.assert_projective_plane(pms_mpi.persistence(DATA / "ripser" / "projective_plane.dipha", max_dim=2))
    with pytest.raises(pms_mpi.InputError, match="persistence pairs"):
        pms_mpi.persistence(DATA / "phat" / "single_triangle_persistence_pairs.bin")


@settings(max_examples=15)
@given(
    family=st.sampled_from(complexes.FAMILIES), seed=st.integers(0, 999), slab=st.sampled_from([3, 11, 2**18])
)
def test_any_matrix(read, family, seed, slab):
    ordered = complexes.without_values(complexes.untidy(family(seed, 3), seed))
    mixed = complexes.untidy(complexes.shuffled(family(seed, 3), seed), seed)
    with pytest.MonkeyPatch.context() as patch:
        limits.lower(patch, SLAB=slab)
        assert_matches_textbook(read(files.phat(ordered)), ordered)
        for dual in (False, True):
            assert_matches_textbook(read(files.dipha_matrix(mixed, dual)), mixed)


def test_no_cells(read):
    empty = Filtration([], [])
    for content in (files.phat(empty), files.dipha_matrix(empty), files.dipha_matrix(empty, dual=True)):
        assert_matches_textbook(read(content), empty)


@pytest.mark.parametrize("cells", [348, 0x8B1F], ids=["nifti", "gzip"])
def test_phat_file_that_begins_like_another_format(read, cells):
    assert len(read(words(cells) + bytes(16 * cells)).pairs[0]) == cells


def test_first_extent_of_a_dipha_image_is_the_fastest(read):
    samples = np.random.default_rng(0).random((5, 3, 4))
    result, expected = read(files.dipha_image(samples)), pms_mpi.persistence(image=samples)
    assert result.birth_cells[0].tolist() == expected.birth_cells[0].tolist()
    assert result.attributes["taken_for"].endswith("(DIPHA image)")


GRID = complexes.noise(0, (2, 3))
LENGTHS = np.array([[0.0, 1, 2], [1, 0, 3], [2, 3, 0]])
SOUND = [
    files.phat(GRID),
    files.dipha_matrix(GRID),
    files.dipha_matrix(GRID, dual=True),
    files.dipha_image(LENGTHS),
    files.dipha_distances(LENGTHS),
    files.dipha_sparse(scipy.sparse.csr_array(LENGTHS)),
]


def test_file_cut_to_the_length_of_an_empty_mesh_is_not_taken_for_one(read):
    with pytest.raises(pms_mpi.InputError, match=r"truncated|damaged"):
        read(files.phat(GRID)[:84])


@given(content=st.sampled_from(SOUND), data=st.data())
def test_file_of_the_wrong_length_is_refused(read, content, data):
    length = data.draw(st.integers(16, len(content) + 16).filter(lambda length: length != len(content)))
    with pytest.raises(pms_mpi.InputError, match=r"truncated|damaged"):
        read((content + bytes(16))[:length])


@pytest.mark.parametrize("content", SOUND, ids=["phat", "primal", "dual", "image", "distances", "sparse"])
def test_wild_word_is_refused_unless_it_is_a_value(read, content):
    """As doubles, these numbers are ordinary values. As counts or cells, they are all impossible."""
    rng, sound = np.random.default_rng(0), np.frombuffer(content, "<i8")
    is_value = np.abs(sound) > 2**40
    is_free = is_value | (np.arange(len(sound)) == 4) & (sound[0] == DIPHA) & (sound[1] == 0)  # top dimension
    for place in np.flatnonzero(~is_free)[1:]:
        changed = sound.copy()
        changed[place] = rng.choice([-1, -(2**63) + 1, 10**6, 2**34, 2**61, 2**63 - 1])
        try:
            read(changed.tobytes())
        except pms_mpi.InputError:
            continue
        assert sound[place] == 0 and sound[1] in (1, 7)  # the value 0.0


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (words(DIPHA, 2, 0), {}, "persistence diagram"),
        (words(DIPHA, 5, 0), {}, "type 5"),
        (words(DIPHA, 7, 10**9), {}, "truncated"),
        (words(2**33, 0, 0), {}, "cell 1 does not fit"),
        (SOUND[3], {"kind": "points"}, "holds image input"),
        (SOUND[0], {"dataset": "x"}, "--dataset"),
    ],
    ids=["diagram", "type", "huge-distances", "huge-matrix", "kind", "dataset"],
)
def test_refusals(read, content, options, cause):
    with pytest.raises(pms_mpi.InputError, match=cause):
        read(content, **options)


@pytest.mark.parametrize("dtype", ["f8", "f4", "i4", "i2", "u2", "u1"])
def test_matlab_4(dtype, tmp_path):
    path, corners = tmp_path / "input", np.array([[0, 0], [3, 0], [3, 4], [0, 4]], dtype)
    scipy.io.savemat(path, {"X": corners}, appendmat=False, format="4")
    assert_same_diagrams(pms_mpi.persistence(path).diagrams, texts.R)
    scipy.io.savemat(path, {"note": "a rectangle", "X": corners, "Y": corners.T}, appendmat=False, format="4")
    assert_same_diagrams(pms_mpi.persistence(path, dataset="X").diagrams, texts.R)


def test_matlab_4_that_is_sparse_big_endian_or_cut_short(tmp_path):
    path, edges = tmp_path / "input", scipy.sparse.coo_array(([1.0, 2, 3, 4], ([0, 1, 2, 3], [1, 2, 3, 0])))
    scipy.io.savemat(path, {"distances": edges}, appendmat=False, format="4")
    assert_same_diagrams(pms_mpi.persistence(path).diagrams, texts.G)
    data = struct.pack(">5i2s8d", 1000, 4, 2, 0, 2, b"X", 0, 3, 3, 0, 0, 0, 4, 4)
    path.write_bytes(data)
    assert_same_diagrams(pms_mpi.persistence(path).diagrams, texts.R)
    path.write_bytes(data[:-8])
    with pytest.raises(pms_mpi.InputError, match="MATLAB"):
        pms_mpi.persistence(path)
