"""Data that HDF5 keeps elsewhere is read where it is whole, and never as zeros where it is missing."""

import os

import h5py
import numpy as np
import pytest

import pms_mpi
from support import complexes, jobs
from support.compare import assert_matches_textbook

GRID = complexes.noise(0, (3, 3))
VALUES = np.array(GRID.values)  # zeros in their place would make a valid input, with a wrong diagram
HALF = len(VALUES) // 2


@pytest.fixture
def path(tmp_path):
    """An input without values, in a folder that is not the working one."""
    return jobs.write_input(tmp_path / "input.h5", complexes.without_values(GRID))


def add_virtual(path, *sources, name="values", length=None):
    """Join the sources, each a file, a dataset and its length."""
    layout, start = h5py.VirtualLayout((length or len(VALUES),), "f8"), 0
    for file_name, dataset, count in sources:
        layout[start : start + count] = h5py.VirtualSource(str(file_name), dataset, (count,))
        start += count
    with h5py.File(path, "a") as file:
        file.create_virtual_dataset(name, layout)


def add_halves(path, folder=""):
    """Returns the file of the second half."""
    jobs.write_input(path.with_name("a.h5"), {"part": VALUES[:HALF]})
    second = jobs.write_input(path.with_name("b.h5"), {"part": VALUES[HALF:]})
    first, last = (os.path.join(folder, name) for name in ("a.h5", "b.h5"))
    add_virtual(path, (first, "part", HALF), (last, "part", len(VALUES) - HALF))
    return second


def add(path, **items):
    with h5py.File(path, "a") as file:
        file.update(items)


def assert_read(path):
    assert_matches_textbook(pms_mpi.persistence(path), GRID)


def assert_refused(path, cause):
    with pytest.raises(pms_mpi.InputError, match=cause):
        pms_mpi.persistence(path)


@pytest.mark.parametrize(
    "folder", ["", "{here}", "{here}/moved/since"], ids=["relative", "absolute", "moved"]
)
def test_virtual_dataset(folder, path):
    add_halves(path, folder.format(here=path.parent))
    assert_read(path)


def test_virtual_dataset_behind_a_symbolic_link(path):
    add_halves(path)
    link = path.with_name("elsewhere") / "link.h5"
    link.parent.mkdir()
    link.symlink_to(path)
    assert_read(link)


def test_virtual_source_with_a_percent_sign(path):
    jobs.write_input(path.with_name("5%.h5"), {"part": VALUES})
    add_virtual(path, ("5%%.h5", "part", len(VALUES)))
    assert_read(path)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda source: source.unlink(),
        lambda source: source.write_text("not HDF5"),
        lambda source: jobs.write_input(source, {"other": VALUES[HALF:]}),
        lambda source: jobs.write_input(source, {"part/inner": VALUES[HALF:]}),
    ],
    ids=["no-file", "not-hdf5", "no-dataset", "group"],
)
def test_missing_virtual_source(spoil, path):
    spoil(add_halves(path))
    assert_refused(path, "values is a virtual dataset, and its source part in b.h5")


@pytest.mark.parametrize("selection", [..., slice(0, len(VALUES))], ids=["whole", "slice"])
def test_virtual_source_that_is_too_short(selection, path):
    jobs.write_input(path.with_name("a.h5"), {"part": VALUES[:-1]}, maxshape=(None,))
    layout = h5py.VirtualLayout(VALUES.shape, "f8")
    layout[:] = h5py.VirtualSource("a.h5", "part", VALUES.shape)[selection]
    with h5py.File(path, "a") as file:
        file.create_virtual_dataset("values", layout)
    assert_refused(path, "source part in a.h5 is too short")


def test_virtual_dataset_that_grows_with_its_source(path):
    jobs.write_input(path.with_name("a.h5"), {"part": VALUES}, maxshape=(None,))
    layout, everything = h5py.VirtualLayout((1,), "f8", maxshape=(None,)), slice(h5py.h5s.UNLIMITED)
    layout[everything] = h5py.VirtualSource("a.h5", "part", (1,), maxshape=(None,))[everything]
    with h5py.File(path, "a") as file:
        file.create_virtual_dataset("values", layout)
    assert_read(path)


def test_virtual_source_in_the_same_file(path):
    add_virtual(path, (".", "part", len(VALUES)))
    assert_refused(path, "its source part")
    add(path, part=VALUES)
    assert_read(path)
    with h5py.File(path):  # as in a notebook: HDF5 then insists on the same locking
        assert_read(path)


def test_missing_source_of_a_virtual_source(path):
    add_virtual(path.with_name("a.h5"), ("absent.h5", "part", len(VALUES)), name="part")
    add_virtual(path, ("a.h5", "part", len(VALUES)))
    assert_refused(path, "absent.h5")


def test_virtual_dataset_that_is_its_own_source(path):
    add_virtual(path, (".", "values", len(VALUES)))
    assert_refused(path, "circle")


def test_external_link(path):
    add(path, values=h5py.ExternalLink("a.h5", "part"))
    assert_refused(path, "values cannot be opened")
    jobs.write_input(path.with_name("a.h5"), {"part": VALUES})
    assert_read(path)


def test_soft_link(path):
    add(path, values=h5py.SoftLink("/part"))
    assert_refused(path, "values cannot be opened")
    add(path, part=VALUES)
    assert_read(path)


def test_external_storage(path):
    first, second = path.with_name("a.bin"), path.with_name("b.bin")
    with h5py.File(path, "a") as file:
        places = [(first, 16, 8 * HALF), (second, 0, h5py.h5f.UNLIMITED)]
        file.create_dataset("values", data=VALUES, external=places)
    assert_read(path)
    second.write_bytes(second.read_bytes()[:-1])
    assert_refused(path, "b.bin, which is missing or too short")
    first.unlink()
    assert_refused(path, "a.bin, which is missing or too short")


def test_external_storage_under_a_prefix(path):
    VALUES.tofile(path.with_name("a.bin"))
    with h5py.File(path, "a") as file:
        file.create_dataset("values", VALUES.shape, "f8", external=[("a.bin", 0, VALUES.nbytes)])
    assert_refused(path, "a.bin")
    jobs.succeed(path, env={"HDF5_EXTFILE_PREFIX": "${ORIGIN}"})
    assert_matches_textbook(pms_mpi.load(path.with_suffix(".pairs.h5")), GRID)


@pytest.mark.parametrize("name", ["indptr", "indices", "dims", "values"])
@pytest.mark.parametrize("chunks", [None, (1024,)], ids=["contiguous", "chunked"])
def test_dataset_that_declares_far_more_than_it_holds(name, chunks, path):
    with h5py.File(path, "a") as file:
        file.pop(name, None)
        dataset = file.create_dataset(name, (10**12,), "i8", chunks=chunks)
        if chunks:
            dataset[:10] = 1
    assert_refused(path, f"{name} declares 8 TB")


def test_virtual_dataset_that_declares_far_more_than_it_maps(path):
    add(path, part=VALUES)
    add_virtual(path, (".", "part", len(VALUES)), length=10**12)
    assert_refused(path, "values declares 8 TB")


def test_number_type_that_numpy_lacks(path):
    with h5py.File(path, "a") as file:
        kind = h5py.h5t.IEEE_F64LE.copy()
        kind.set_ebias(2**30)
        h5py.h5d.create(file.id, b"values", kind, h5py.h5s.create_simple(VALUES.shape))
    assert_refused(path, "values .*type")


def test_compressed_chunks_that_have_lost_their_filter(path):
    with h5py.File(path, "a") as file:
        file.create_dataset("values", data=VALUES, compression="gzip")
    content = bytearray(path.read_bytes())
    kind = content.index(b"deflate") - 24  # of the header's message that lists the filters
    assert content[kind] == 11
    content[kind] = 0
    path.write_bytes(content)
    assert_refused(path, "values is damaged: its chunks seem compressed")


@pytest.mark.parametrize("is_virtual", [True, False], ids=["virtual", "link"])
@pytest.mark.parametrize("mode", ["r", "r+"])
@pytest.mark.parametrize("locking", [None, True, False, "best-effort"])
def test_source_that_the_caller_has_open(is_virtual, mode, locking, path):
    source = jobs.write_input(path.with_name("a.h5"), {"part": VALUES})
    if is_virtual:
        add_virtual(path, ("a.h5", "part", len(VALUES)))
    else:
        add(path, values=h5py.ExternalLink("a.h5", "part"))
    with h5py.File(source, mode, locking=locking) as file:
        assert_read(path)
        assert np.array_equal(file["part"], VALUES)
    dataset = h5py.File(source, mode, locking=locking)["part"]  # it alone keeps the file open
    assert_read(path)
    assert np.array_equal(dataset, VALUES)
