"""Options and names beside the arrays of binary files, plug-in filters, and what is refused by name."""

import gzip
import io
import lzma
import pickle
import sqlite3
import struct
import sys
import tarfile
from contextlib import closing

import h5py
import hdf5plugin
import imagecodecs
import numpy as np
import pytest
import scipy.io
from PIL import Image
from scipy.spatial.distance import pdist, squareform

import pms_mpi
from pms_mpi._inputs.formats import open_source
from pms_mpi._options import Options
from support import jobs, limits
from support.compare import assert_same_bars
from support.volumes import assert_image, assert_refused

POINTS = np.random.default_rng(0).random((20, 5))
UPPER = pdist(POINTS).astype(np.float32)
LOWER = squareform(UPPER)[np.tril_indices(20, -1)]
GREY = (POINTS * 255).astype(np.uint8)
WRITERS = {
    "npy": lambda path, array: np.save(path, array),
    "hdf5": lambda path, array: jobs.write_input(path, {"data": array}, compression="gzip"),
    "matlab": lambda path, array: scipy.io.savemat(path, {"data": array}, appendmat=False),
}
any_container = pytest.mark.parametrize("write", WRITERS.values(), ids=WRITERS)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "input.npy"  # NumPy insists on a suffix, and we ignore it


def assert_condensed(path, said, **options):
    with open_source(str(path), Options(**options)) as source:
        np.testing.assert_array_equal(source.distances.read(()), UPPER)
        assert source.origin.endswith(said)


def test_ripsers_binary_triangle(path, monkeypatch):
    limits.lower(monkeypatch, SLAB=4)
    options = {"kind": "distances", "dtype": "float32"}
    LOWER.tofile(path)
    assert_condensed(path, "lower triangle, which --triangle overrides", **options)
    assert_same_bars(pms_mpi.persistence(path, **options), pms_mpi.persistence(distances=UPPER))
    assert_refused(path, "--kind distances --dtype float32")
    assert_refused(path, "760 bytes, which is not n", kind="distances", dtype="float64")
    UPPER.tofile(path)
    assert_condensed(path, "upper triangle", triangle="upper", **options)


@any_container
def test_triangle(write, path):
    write(path, UPPER)
    assert_condensed(path, "upper triangle, which --triangle overrides", kind="distances")
    write(path, LOWER)
    assert_condensed(path, "lower triangle", triangle="lower")
    assert_refused(path, "--triangle.* is for distances", triangle="lower", kind="image")
    write(path, LOWER[1:])
    assert_refused(path, "189 elements", triangle="lower")
    write(path, squareform(UPPER))
    assert_refused(path, "--triangle.* one vector", triangle="lower")


@any_container
def test_columns(write, path):
    write(path, POINTS)
    result = pms_mpi.persistence(path, columns="3,1")
    assert_same_bars(result, pms_mpi.persistence(points=POINTS[:, [3, 1]]))
    assert "columns 3 and 1 of 5" in result.attributes["taken_for"]
    for columns in ("x", [5]):
        assert_refused(path, "only the numbers 0 to 4", columns=columns)
    assert_refused(path, "twice", columns=[1, "1"])
    assert_refused(path, "--columns.* is for a table of points", columns=[0], kind="image")


@pytest.mark.parametrize(
    "option",
    [{"frame": 0}, {"drop_isolated": True}, {"dataset": "x"}, {"shape": (5, 20)}, {"dtype": "u1"}],
    ids=str,
)
def test_option_that_a_format_cannot_honour(option, path):
    flag = next(iter(option)).replace("_", "-")
    np.save(path, GREY)
    subject = "the array" if flag == "frame" else "this .npy file"
    assert_refused(path, f"--{flag}. does not apply to {subject}", **option)
    Image.fromarray(GREY).save(path, "PNG")
    assert_refused(path, f"--{flag}. does not apply to this PNG file", **option)


EDGES = {"distances/rows": [0], "distances/columns": [1], "distances/lengths": [2.0], "distances/vertices": 3}


@pytest.mark.parametrize(
    ("datasets", "place"),
    [
        ({"points": POINTS[:3]}, "names"),
        ({"distances": [1, 2, 3]}, "names"),
        ({"distances": squareform([1, 2, 3])}, "names"),
        (EDGES, "distances/names"),
        (EDGES, "names"),
    ],
)
def test_names_beside_an_input(datasets, place, path):
    names = ["a", "\N{GREEK SMALL LETTER BETA}", "007"]
    for stored in (names, np.char.encode(names, "utf-8")):
        with open_source(str(jobs.write_input(path, datasets | {place: stored}))) as source:
            assert source.names == names
    for stored in (names[:2], [1, 2, 3]):
        with open_source(str(jobs.write_input(path, datasets | {place: stored}))) as source:
            assert source.names is None and "names left out" in source.origin


def test_hdf5_with_a_plugin_filter(path):
    """Zstd in new processes, since this one has the filters."""
    image = np.tile(GREY, (5, 20))
    assert_image(jobs.write_input(path, {"image": image}, **hdf5plugin.Blosc()), image)
    jobs.write_input(path, {"image": image}, **hdf5plugin.Zstd())
    jobs.succeed("convert", path, path.with_name("copy.h5"))
    assert_image(path.with_name("copy.h5"), image)
    job = jobs.run(path, prelude="import sys; sys.modules['hdf5plugin'] = None")
    jobs.assert_refused(job, "filter Zstd", "pip install", "hdf5plugin")


def test_hdf5_filters_that_need_no_plugin_or_have_none(path, monkeypatch):
    with h5py.File(path, "w") as file:
        file.create_dataset("image", data=GREY, compression=40000, allow_unknown_filter=True)
    assert_refused(path, "number 40000.*HDF5_PLUGIN_PATH")
    monkeypatch.setitem(sys.modules, "hdf5plugin", None)
    assert_image(jobs.write_input(path, {"image": GREY}, compression="lzf", shuffle=True), GREY)


@pytest.mark.parametrize("title", ["table", "datetime"])
def test_matlab_object_is_refused(title, path):
    with h5py.File(path, "w", userblock_size=512) as file:
        file["T"] = np.uint32([[0xDD000000, 2, 1, 1, 1, 1]])
        file["T"].attrs.update(MATLAB_class=np.bytes_(title), MATLAB_object_decode=np.int32(3))
    for kind in (None, "points"):
        assert_refused(path, f"T is a MATLAB {title}.*table2array", kind=kind)


def test_object_in_an_older_matlab_file(path):
    def element(code, data):
        return struct.pack("<II", code, len(data)) + data + bytes(-len(data) % 8)

    def matrix(code, *parts):
        return element(14, element(6, struct.pack("<II", code, 0)) + b"".join(parts))

    words = element(6, struct.pack("<6I", 0xDD000000, 2, 1, 1, 1, 1))
    reference = matrix(13, element(5, struct.pack("<2i", 6, 1)), element(1, b""), words)
    table = matrix(17, *(element(1, text) for text in (b"T", b"MCOS", b"table")), reference)
    scipy.io.savemat(path, {}, appendmat=False)
    path.write_bytes(path.read_bytes() + table)
    assert_refused(path, "table2array")
    scipy.io.savemat(path, {"image": GREY}, appendmat=False)
    path.write_bytes(path.read_bytes() + table)
    assert_image(path, GREY)


def picture(form):
    return lambda path: Image.fromarray(GREY).save(path, form)


def content(data):
    return lambda path: path.write_bytes(data)


def tar(path):
    with tarfile.open(path, "w:gz") as file:
        file.addfile(tarfile.TarInfo("points.csv"), io.BytesIO())


def database(path):
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("create table points (x, y)")


FOREIGN = {
    "JPEG": picture("JPEG"),
    "GIF": picture("GIF"),
    "BMP": picture("BMP"),
    "WebP": picture("WEBP"),
    "Netpbm": picture("PPM"),
    "pickle": content(pickle.dumps(POINTS)),
    "xz": content(lzma.compress(b"0 0\n")),
    "zstd": content(imagecodecs.zstd_encode(b"0 0\n")),
    "tar": tar,
    "SQLite": database,
    "DICOM": content(bytes(128) + b"DICM\x02\0\0\0UL"),
    "Parquet": content(b"PAR1\x15\x04\x15\x40"),
    "LAS": content(b"LASF" + bytes(20) + b"\x01\x04"),
    "FITS": content(b"SIMPLE  =                    T".ljust(2880)),
    "STL": content(b"solid".ljust(80) + b"\x02\0\0\0" + bytes(100)),
    "PNG file inside gzip": content(gzip.compress(imagecodecs.png_encode(GREY))),
}


@pytest.mark.parametrize("name", FOREIGN)
def test_other_formats_are_refused_by_name_with_a_remedy(name, path):
    FOREIGN[name](path)
    assert_refused(path, f": is .*{name}.*; [a-z]+ ")


@pytest.mark.parametrize("header", ["PAR1,PAR2", "BMI,age", "LASF,x", "GIF89a,b", "P5 P6", "CDF,x"])
def test_table_whose_header_begins_like_a_signature(header, path):
    path.write_text(f"{header}\n" + "0.5,1.5\n2.5,7.5\n".replace(",", " " if " " in header else ","))
    assert len(pms_mpi.persistence(path).diagrams[0]) == 2


def test_ply_goes_to_its_reader(path):
    header = "ply\nformat binary_little_endian 1.0\nelement vertex 20\n"
    header += "".join(f"property double {name}\n" for name in "xyz") + "end_header\n"
    path.write_bytes(header.encode() + POINTS[:, :3].astype("<f8").tobytes())
    assert_same_bars(pms_mpi.persistence(path), pms_mpi.persistence(points=POINTS[:, :3]))
