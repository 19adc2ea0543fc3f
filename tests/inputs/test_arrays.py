"""Arrays in NumPy, HDF5 and MATLAB files: which one is the input, and what it is taken for."""

import random

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse
from scipy.spatial.distance import pdist, squareform

import pms_mpi
from support import complexes, jobs
from support.compare import assert_matches_textbook, assert_same_bars

RNG = np.random.default_rng(0)
POINTS, IMAGE, VOLUME = RNG.random((7, 3)), RNG.random((5, 6)), RNG.random((4, 3, 5))
GRID = complexes.noise(0, (3, 3))
BOUNDARY = GRID.arguments()["boundary"]


def write_matlab(path, variables):
    """As MATLAB lays out version 7.3."""
    with h5py.File(path, "w", userblock_size=512) as file:
        file.create_group("#refs#")
        for name, data in variables.items():
            if scipy.sparse.issparse(data):
                matrix = data.tocsc()
                group = file.create_group(name)
                group.update(data=matrix.data, ir=matrix.indices.astype("u8"), jc=matrix.indptr.astype("u8"))
                group.attrs["MATLAB_sparse"] = np.uint64(matrix.shape[0])
            else:
                file[name] = np.atleast_2d(data).T.astype(float)
            file[name].attrs["MATLAB_class"] = np.bytes_("double")
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


WRITERS = {
    "hdf5": jobs.write_input,
    "npz": lambda path, arrays: np.savez(path, **arrays),
    "npz-compressed": lambda path, arrays: np.savez_compressed(path, **arrays),
    "matlab-7.3": write_matlab,
    "matlab-7": lambda path, arrays: scipy.io.savemat(path, arrays, appendmat=False, do_compression=True),
}
any_container = pytest.mark.parametrize("write", WRITERS.values(), ids=WRITERS)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "input.npz"  # whatever it holds: NumPy insists on the suffix, and we ignore it


def save(path, array):
    with open(path, "wb") as file:
        np.save(file, array)
    return path


def assert_read_as(result, **array):
    expected = pms_mpi.persistence(**array)
    assert_same_bars(result, expected)
    assert [c.tolist() for c in result.birth_cells] == [c.tolist() for c in expected.birth_cells]


def assert_refused(path, cause, **options):
    with pytest.raises(pms_mpi.InputError, match=cause):
        pms_mpi.persistence(path, **options)


@any_container
def test_our_names_need_no_option(write, path):
    write(path, GRID.datasets())
    assert_matches_textbook(pms_mpi.persistence(path), GRID)
    for kind, array in [("points", POINTS), ("distances", pdist(POINTS)), ("image", IMAGE)]:
        write(path, {kind: array, "notes": np.arange(3)})
        assert_read_as(pms_mpi.persistence(path), **{kind: array})


@any_container
def test_the_users_own_names(write, path):
    write(path, {"density": VOLUME})
    assert_read_as(pms_mpi.persistence(path), image=VOLUME)
    write(path, {"xyz": POINTS, "slice": IMAGE})
    assert_refused(path, r"(xyz, slice|slice, xyz).*--dataset")
    assert_refused(path, r"no dataset other; it holds: .*xyz", dataset="other")
    assert_refused(path, r"slice has shape \(5, 6\).*points or an image.*--kind", dataset="slice")
    assert_read_as(pms_mpi.persistence(path, dataset="xyz"), points=POINTS)
    assert_read_as(pms_mpi.persistence(path, dataset="/slice", kind="image"), image=IMAGE)


@any_container
def test_two_inputs_in_one_file(write, path):
    write(path, {"points": POINTS, "image": IMAGE})
    assert_refused(path, r"more than one input.*--dataset")
    assert_read_as(pms_mpi.persistence(path, kind="image"), image=IMAGE)
    assert_read_as(pms_mpi.persistence(path, dataset="points"), points=POINTS)


def test_groups(path):
    nested = {f"runs/first/{name}": array for name, array in GRID.datasets().items()}
    assert_matches_textbook(pms_mpi.persistence(jobs.write_input(path, nested)), GRID)
    jobs.write_input(path, nested | {"runs/second/field": VOLUME})
    assert_refused(path, r"runs has no .* first, second")
    assert_refused(path, "is a dataset, not a group", dataset="runs/second/field/x")
    assert_matches_textbook(pms_mpi.persistence(path, dataset="runs/first"), GRID)
    assert_read_as(pms_mpi.persistence(path, dataset="runs/second/field"), image=VOLUME)
    with h5py.File(path, "w") as file:
        file["loop"] = file["/"]
    assert_refused(path, "circle")
    WRITERS["matlab-7"](path, {"run": {"xyz": POINTS, "time": 1}})
    assert_read_as(pms_mpi.persistence(path, dataset="run/xyz"), points=POINTS)


@pytest.mark.parametrize("version", ["matlab-7.3", "matlab-7"])
def test_matlab_sparse(version, path):
    WRITERS[version](path, {"boundary": BOUNDARY.astype(float), "values": np.array(GRID.values)})
    assert_matches_textbook(pms_mpi.persistence(path), GRID)
    lengths = scipy.sparse.csc_array(np.triu(squareform(pdist(POINTS))))
    WRITERS[version](path, {"D": lengths})
    assert_read_as(pms_mpi.persistence(path), distances=lengths)


@pytest.mark.parametrize("form", ["csc", "csr", "coo", "bsr", "dia"])
def test_scipy_sparse(form, path):
    scipy.sparse.save_npz(path, BOUNDARY.asformat(form))
    assert_refused(path, r"--kind boundary\|distances")
    assert_matches_textbook(pms_mpi.persistence(path, kind="boundary"), complexes.without_values(GRID))


def test_sparse_matrix_with_a_wild_index(path):
    np.savez(path, format="csr", shape=[2, 2], data=[1.5], indices=[10**9], indptr=[0, 1, 1])
    assert_refused(path, "sparse matrix")


@pytest.mark.parametrize(
    ("kind", "array"),
    [
        ("points", POINTS),
        ("distances", squareform(pdist(POINTS))),
        ("image", np.asfortranarray(VOLUME, ">f4")),
    ],
)
def test_plain_npy_is_guessed_and_says_so(kind, array, path):
    result = pms_mpi.persistence(save(path, array))
    assert_read_as(result, **{kind: array})
    assert f"taken for {kind}" in result.attributes["taken_for"]


def test_vector_needs_a_kind(path):
    assert_refused(save(path, np.arange(1, 7)), r"condensed distances.*--kind")
    assert sorted(pms_mpi.persistence(path, kind="distances").diagrams[0][:, 1]) == [1, 2, 3, np.inf]


def test_what_is_not_numbers_is_refused(path):
    objects = np.array([{}, []], object)
    assert_refused(save(path, objects), "pickled")
    np.savez(path, points=objects)
    assert_refused(path, "pickled")
    assert_refused(save(path, np.array(["a"])), "real numbers")
    assert_refused(save(path, 3.0), "single number")


def test_header_that_declares_too_much(path):
    with open(path, "wb") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": (10**6,) * 3}
        np.lib.format.write_array_header_1_0(file, header)
    assert_refused(path, "truncated")


def test_result_is_no_input(path):
    pms_mpi.persistence(points=POINTS).save(path)
    assert_refused(path, "is a result of pms-mpi")


@pytest.mark.parametrize("form", ["npy", "npz", "npz-compressed"])
def test_damage_gives_the_right_answer_or_a_refusal(form, path):
    """Only a compressed file's checksum is read, so the others are cut short but not changed."""
    save(path, POINTS) if form == "npy" else WRITERS[form](path, {"points": POINTS})
    rng, sound = random.Random(0), path.read_bytes()
    for _ in range(40):
        place, content = rng.randrange(8, len(sound)), bytearray(sound)
        content[place] ^= 1 << rng.randrange(8)
        path.write_bytes(content if form == "npz-compressed" and rng.random() < 0.8 else sound[:place])
        try:
            result = pms_mpi.persistence(path)
        except pms_mpi.InputError:
            continue
        assert_read_as(result, points=POINTS)


def test_command_takes_kind_and_dataset(tmp_path):
    path = jobs.write_input(tmp_path / "run.v2.h5", {"fields/slice": IMAGE, "time": [0]})
    job = jobs.succeed(path, "--dataset", "fields/slice", "--kind", "image")
    assert "image of 5 x 6" in job.stdout and "(HDF5, fields/slice)" in job.stdout
    assert_read_as(pms_mpi.load(tmp_path / "run.v2.pairs.h5"), image=IMAGE)
