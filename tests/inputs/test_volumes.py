"""Raw files, folders of slices, MRC, NRRD and Zarr give the samples that their own libraries wrote."""

import bz2
import gzip
import json
import os
import random
import shutil
import struct
import sys

import mrcfile
import nrrd
import numpy as np
import pytest
import tifffile
import zarr
from PIL import Image

import pms_mpi
from pms_mpi._inputs import boxes
from pms_mpi._inputs.formats import open_source
from pms_mpi._inputs.volumes import png
from pms_mpi._options import Options
from support import jobs
from support.compare import assert_same_bars
from support.volumes import assert_image, assert_refused

VOLUME = np.random.default_rng(0).integers(0, 2**16, (12, 6, 7), np.uint16)
SLICE_WRITERS = {
    "png": lambda path, layer: Image.fromarray(layer).save(path),
    "tif": lambda path, layer: tifffile.imwrite(path, layer, compression="zlib"),
    "npy": np.save,
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "input"


def write_slices(folder, names, suffix="png"):
    folder.mkdir()
    for name, layer in zip(names, VOLUME, strict=False):
        SLICE_WRITERS[suffix](folder / f"{name}.{suffix}", layer)
    return folder


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress], ids=["plain", "gzip", "bzip2"])
@pytest.mark.parametrize("dtype", ["uint16", ">f4"])
def test_raw(dtype, pack, path):
    path.write_bytes(pack(VOLUME.astype(dtype).tobytes()))
    source = assert_image(path, VOLUME, shape="12,6,7", dtype=dtype)
    assert ("big-endian" in source.origin, source.doubts) == (dtype == ">f4", ())
    assert_refused(path, "--shape and --dtype")
    for shape in ("12,6,6", "12,6,8"):
        assert_refused(path, "bytes", shape=shape, dtype=dtype)


def test_raw_of_another_size_is_refused_with_both(path):
    VOLUME.tofile(path)
    assert_refused(
        path, "has 1,008 bytes, but 12 x 6 x 7 samples of uint8 take 504", shape=(12, 6, 7), dtype="u1"
    )
    assert_refused(path, "needs both", shape=(12, 6, 7))
    assert_refused(path, "needs both", dtype="u2")
    assert_refused(path, "71 axes", shape=(1,) * 70 + (VOLUME.size,), dtype="u2")


@pytest.mark.parametrize("start", [b"\x1f\x8b", b"II*\0", b"\x05" + bytes(15), b"\xff\xd8\xff"])
def test_raw_may_begin_like_another_format(start, path):
    path.write_bytes(start.ljust(64, b"\x07"))
    assert_image(path, np.fromfile(path, "u1").reshape(8, 8), shape=(8, 8), dtype="u1")


def test_text_that_is_read_as_raw_is_doubted(path):
    path.write_text("1 2\n3 4\n")
    with open_source(str(path), Options(shape=(2, 4), dtype="u1")) as source:
        assert "looks like text" in source.doubts[0]


@pytest.mark.parametrize("suffix", SLICE_WRITERS)
@pytest.mark.parametrize("count", [3, 12])
def test_slices_are_in_natural_order(suffix, count, path):
    write_slices(path, [f"scan7_{k}" for k in range(1, count + 1)], suffix)
    (path / "notes.txt").write_text("a scan")
    shutil.copy(path / f"scan7_1.{suffix}", path / f"._scan7_1.{suffix}")
    source = assert_image(path, VOLUME[:count])
    assert f"from scan7_1.{suffix} to scan7_{count}.{suffix}" in source.origin
    assert source.origin.endswith(f"left out: ._scan7_1.{suffix} and notes.txt") and not source.doubts


@pytest.mark.parametrize(
    ("names", "doubt"),
    [
        (["z1", "z2", "z4"], "gaps or repeats, from z2.png to z4.png"),
        (["z01", "z1", "z2"], "gaps or repeats, from z01.png to z1.png"),
        (["preview", "z1", "z2"], "move out preview.png"),
        (["z-1", "z0", "z1"], "named alike"),
        (["c0z0", "c0z1", "c1z0", "c1z1"], "several numbers"),
        (["z0", "z5", "z10"], None),
    ],
)
def test_doubts_about_the_order_of_slices(names, doubt, path):
    with open_source(str(write_slices(path, names))) as source:
        assert [doubt in each for each in source.doubts] == [True] * bool(doubt)
        assert ("in steps of 5" in source.origin) == (doubt is None)


def test_slices_that_do_not_belong_together(path):
    write_slices(path, range(5))
    np.save(path / "mask.npy", VOLUME[0])
    Image.fromarray(np.zeros((6, 7), np.uint8)).save(path / "5.png")
    with open_source(str(path)) as source:
        assert "not mask.npy" in source.doubts[0] and "uint16 and uint8" in source.doubts[1]
    Image.fromarray(VOLUME[0, 1:]).save(path / "5.png")
    assert_refused(path, r"0.png has shape \(6, 7\) and 5.png has \(5, 7\)")
    (path / "5.png").write_bytes(b"")
    assert_refused(path, "5.png is named like the slices")
    (path / "5.png").write_bytes((path / "4.png").read_bytes()[:-30])
    assert_refused(path, "5.png: cannot be read as PNG")


def test_folder_without_slices(path):
    path.mkdir()
    assert_refused(path, "neither Zarr nor one of slices.*nothing")
    (path / "IM1").write_bytes(bytes(128) + b"DICM")
    assert_refused(path, "IM1; convert a DICOM series")
    np.save(path / "whole.npy", VOLUME)
    assert_refused(path, "whole.npy: a slice has two axes")


def test_slices_are_decoded_as_boxes_need_them(path, monkeypatch):
    write_slices(path, range(12))
    decoded, rows = [], png._rows
    monkeypatch.setattr(png, "_rows", lambda *arguments: decoded.append(1) or rows(*arguments))
    with open_source(str(path)) as source:
        assert (decoded, source.image.chunks, source.image.resident) == ([], (1, 6, 7), 0)
        for box in (np.s_[3:5, :2], np.s_[4:6, 2:]):
            np.testing.assert_array_equal(source.image.stored(box), VOLUME[box])
        assert len(decoded) == 3


@pytest.mark.skipif(sys.platform != "linux", reason="counts the entries of /proc/self/fd")
def test_few_slices_stay_open(path, monkeypatch):
    monkeypatch.setattr(boxes, "CACHE_BYTES", 2 * VOLUME[0].nbytes)
    write_slices(path, range(12), "npy")
    before = len(os.listdir("/proc/self/fd"))
    with open_source(str(path)) as source:
        source.image.stored(())
        assert len(os.listdir("/proc/self/fd")) <= before + 3


@pytest.mark.parametrize("compression", [None, "gzip", "bzip2"])
@pytest.mark.parametrize("dtype", ["i1", "<u2", ">i2", "f2", ">f4"])
def test_mrc(dtype, compression, path):
    samples = (VOLUME % 200 - 100.0 * ("u" not in dtype)).astype(dtype)
    with mrcfile.new(path, samples, compression) as file:
        file.set_extended_header(np.zeros(24, "V1"))
    assert "axes (section, row, column)" in assert_image(path, samples).origin


def test_mrc_of_older_programs(path):
    samples = (VOLUME % 256).astype(np.uint8)
    mrcfile.write(path, samples.view(np.int8))
    sound = path.read_bytes()

    def patch(place, content):
        path.write_bytes(sound[:place] + content + sound[place + len(content) :])
        return path

    assert_image(patch(152, struct.pack("<2i", 1146047817, 1)), samples.view(np.int8))
    assert "uint8" in assert_image(patch(152, struct.pack("<2i", 1146047817, 0)), samples).origin
    assert_image(patch(76, struct.pack("<2f", 0, 255)), samples)
    assert "9 bytes follow" in assert_image(patch(len(sound), bytes(9)), samples.view(np.int8)).doubts[0]
    assert_image(patch(208, bytes(8)), samples.view(np.int8))
    assert_refused(patch(12, b"\x65"), "mode")


@pytest.mark.parametrize("encoding", ["raw", "gzip", "bzip2", "ascii"])
@pytest.mark.parametrize("name", ["attached.nrrd", "detached.nhdr"])
def test_nrrd(name, encoding, tmp_path):
    nrrd.write(str(tmp_path / name), VOLUME.astype(">i4"), {"encoding": encoding})
    assert_image(tmp_path / name, VOLUME)


def test_nrrd_header_for_a_file_of_another_program(path):
    header = "NRRD0004\ntype: ushort\ndimension: 3\nsizes: 7 6 12\nendian: little\nencoding: raw\n"
    path.write_text(f"{header}data file: scan.bin\n")
    assert_refused(path, "its data file .*scan.bin: cannot be opened")
    path.with_name("scan.bin").write_bytes(b"title\nabc" + VOLUME.tobytes())
    with open_source(str(path)) as source:
        assert "9 bytes follow" in source.doubts[0]
    for skips in ("line skip: 1\nbyteskip: 3\n", "byte skip: -1\n"):
        path.write_text(f"{header}{skips}data file: scan.bin\n")
        assert_image(path, VOLUME.T)
    path.write_text(f"{header}data file: z%03d.raw 1 12 1\n")
    assert_refused(path, "several files")


def test_nrrd_with_channels(path):
    header = {"kinds": ["RGB-color", "domain", "domain"]}
    nrrd.write(str(path), VOLUME[[0, 0, 0]], header)
    assert_image(path, VOLUME[0])
    nrrd.write(str(path), VOLUME[:3], header)
    assert_refused(path, "colour image")
    nrrd.write(str(path), VOLUME, {"kinds": ["list", "domain", "domain"]})
    assert "list of 12" in assert_image(path, VOLUME).doubts[0]


@pytest.mark.parametrize("version", [2, 3])
def test_zarr_groups_in_folders_and_zip_files(version, path):
    root = zarr.open_group(path, mode="w", zarr_format=version)
    root.create_array("fields/density", data=VOLUME, chunks=(4, 4, 4))
    assert assert_image(path, VOLUME).origin.startswith("Zarr, fields/density")
    assert_refused(path / "fields/density", "single Zarr array", dataset="density")
    root.create_array("fields/mask", data=VOLUME > 99)
    assert_refused(path, "density, mask.*--dataset")
    for top, inner in ((path, "."), (path.parent, path.name)):
        assert_image(shutil.make_archive(path, "zip", top, inner), VOLUME > 99, dataset="fields/mask")


@pytest.mark.parametrize(("version", "key"), [(2, None), (3, "ome")])
def test_ome_zarr_gives_its_finest_scale(version, key, path):
    root = zarr.open_group(path, mode="w", zarr_format=version)
    axes = [{"name": "t", "type": "time"}, {"name": "c", "type": "channel"}, {"name": "y"}, {"name": "x"}]
    scales = {"multiscales": [{"axes": axes, "datasets": [{"path": "full"}, {"path": "coarse"}]}]}
    root.attrs.update({key: scales} if key else scales)
    root.create_array("full", data=VOLUME[None, :1])
    root.create_array("coarse", data=VOLUME[None, :1, ::2, ::2])
    root.create_group("labels")
    assert assert_image(path, VOLUME[0]).origin == "Zarr, full, the finest of 2 OME scales, axes (y, x)"
    assert_image(path, VOLUME[0, ::2, ::2], dataset="coarse")
    root.create_array("full", data=VOLUME[None, :2], overwrite=True)
    assert_refused(path, "2 channels differ")


@pytest.mark.parametrize("version", [2, 3])
def test_zarr_as_xarray_lays_it_out(version, path):
    root, stored = zarr.open_group(path, mode="w", zarr_format=version), VOLUME.astype("f4")
    stored[0, 0, 0] = -9999

    def add(name, data, axes):
        if version == 2:
            return root.create_array(
                name, data=data, fill_value=-9999, attributes={"_ARRAY_DIMENSIONS": axes}
            )
        return root.create_array(
            name, data=data, dimension_names=axes, attributes={"_FillValue": "AAAAAICHw8A="}
        )

    add("x", np.arange(7.0), ["x"])
    add("heat", stored, ["z", "y", "x"]).attrs["scale_factor"] = 0.5
    assert "axes (z, y, x)" in assert_image(path, np.where(stored < 0, np.inf, stored / 2)).origin


def test_zarr_is_never_unpickled_and_its_damage_is_refused(path):
    zarr.create_array(path, data=VOLUME, zarr_format=2)
    (path / "0.0.0").write_bytes(b"damage")
    assert_refused(path, "cannot be read as Zarr")
    description = json.loads((path / ".zarray").read_text())
    (path / ".zarray").write_text(json.dumps(description | {"filters": [{"id": "pickle"}]}))
    assert_refused(path, "pickled")


WRITERS = {
    "mrc": lambda path: mrcfile.write(path, VOLUME),
    "mrc.gz": lambda path: mrcfile.new(path, VOLUME, "gzip").close(),
    "nrrd": lambda path: nrrd.write(str(path), VOLUME, {"encoding": "raw"}),
    "nrrd.gz": lambda path: nrrd.write(str(path), VOLUME),
}


@pytest.mark.parametrize("form", WRITERS)
def test_file_that_is_cut_short_is_refused(form, path):
    WRITERS[form](path)
    sound = path.read_bytes()
    for length in random.Random(0).sample(range(20, len(sound)), 25):
        path.write_bytes(sound[:length])
        assert_refused(path, None)


@pytest.mark.parametrize(("form", "module"), [("mrc", "mrcfile"), ("nrrd", "nrrd")])
def test_missing_library_is_named_with_its_command(form, module, path, monkeypatch):
    WRITERS[form](path)
    monkeypatch.setitem(sys.modules, module, None)
    assert_refused(path, r'pip install "\.\[formats\]"')


@pytest.mark.parametrize("form", ["slices", "zarr"])
def test_several_ranks(form, path):
    if form == "zarr":
        zarr.create_array(path, data=VOLUME, chunks=(2, 3, 4), shards=(4, 6, 8))
    else:
        write_slices(path, range(12))
    output, prelude = path.with_name("out.h5"), "from pms_mpi import _limits; _limits.BRICK_SAMPLES = 64"
    jobs.succeed(path, "-o", output, ranks=2, prelude=prelude)
    assert_same_bars(pms_mpi.load(output), pms_mpi.persistence(image=VOLUME))
