"""Any box of an array in a file is read as NumPy would slice it, and without holding the rest."""

import gzip
import os
import sys
import tracemalloc

import h5py
import mrcfile
import nibabel
import nrrd
import numpy as np
import pytest
import scipy.io
import tifffile
import zarr

import pms_mpi
from pms_mpi._inputs import boxes, memory, raw
from pms_mpi._inputs.formats import open_source
from pms_mpi._options import Options
from support import faults, jobs
from support.netcdf import netCDF4

VOLUME = np.random.default_rng(0).integers(0, 2**16, (6, 20, 9), np.uint16)
ANY, PAGE = (1, 1, 1), (1, 20, 9)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "input.npz"  # NumPy insists on a suffix, and we ignore it


def npy(path, array):
    with open(path, "wb") as file:
        np.save(file, array)


def hdf5(**storage):
    return lambda path, array: jobs.write_input(path, {"image": array}, **storage)


def matlab(**storage):
    def write(path, array):
        with h5py.File(path, "w", userblock_size=512) as file:
            file.create_dataset("image", data=array.T, **storage).attrs["MATLAB_class"] = np.bytes_("uint16")

    return write


def tiff(**options):
    return lambda path, array: tifffile.imwrite(path, array, **options)


def tiff_pages(**options):
    def write(path, array):
        with tifffile.TiffWriter(path) as file:
            for page in array:
                file.write(page, **options)

    return write


def tiff_rgba(**options):
    def write(path, array):
        pixels = np.stack([array] * 3 + [np.ones_like(array)], axis=-1)
        tifffile.imwrite(path, pixels, photometric="rgb", extrasamples=[2], **options)

    return write


def nifti(pack):
    return lambda path, array: path.write_bytes(pack(nibabel.Nifti1Image(array, None).to_bytes()))


def netcdf_records(path, array):
    with netCDF4.Dataset(path, "w", format="NETCDF3_CLASSIC") as file:
        for name, extent in zip("tyx", (None, *array.shape[1:]), strict=True):
            file.createDimension(name, extent)
        file.createVariable("t", "f8", ("t",))[:] = range(len(array))
        file.createVariable("image", "f4", tuple("tyx"))[:] = array


def slices(path, array):
    path.mkdir()
    for number, page in enumerate(array):
        tifffile.imwrite(path / f"{number}.tif", page, compression="zlib")


#: How to write the volume, the chunks that it then has, and whether it is unpacked whole.
FORMS = {
    "npy": (npy, ANY, False),
    "npz": (lambda path, array: np.savez(path, image=array), ANY, False),
    "npz-compressed": (lambda path, array: np.savez_compressed(path, image=array), ANY, True),
    "hdf5": (hdf5(), ANY, False),
    "hdf5-big-endian": (hdf5(dtype=">u2"), ANY, False),
    "hdf5-gzip": (hdf5(chunks=(2, 5, 3), compression="gzip"), (2, 5, 3), False),
    "hdf5-growing": (hdf5(chunks=(64, 5, 3), maxshape=(None, 20, 9)), (6, 5, 3), False),
    "matlab-7.3": (matlab(), ANY, False),
    "matlab-7.3-chunks": (matlab(chunks=(3, 5, 2)), (2, 5, 3), False),
    "matlab-7": (lambda path, array: scipy.io.savemat(path, {"image": array}, appendmat=False), ANY, True),
    "tiff": (tiff(byteorder=">"), ANY, False),
    "tiff-zlib": (tiff(compression="zlib", predictor=True), PAGE, False),
    "tiff-tiles": (tiff(tile=(16, 16)), PAGE, False),
    "tiff-apart": (tiff_pages(metadata=None), ANY, False),
    "tiff-series": (tiff_pages(), ANY, False),
    "tiff-series-lzw": (tiff_pages(compression="lzw"), PAGE, False),
    "tiff-rgba": (tiff_rgba(), ANY, False),
    "tiff-rgba-zlib": (tiff_rgba(compression="zlib"), PAGE, False),
    "nii": (nifti(bytes), ANY, False),
    "nii.gz": (nifti(gzip.compress), ANY, True),
    "mrc": (mrcfile.write, ANY, False),
    "nrrd": (lambda path, array: nrrd.write(str(path), array, {"encoding": "raw"}), ANY, False),
    "nrrd-gzip": (lambda path, array: nrrd.write(str(path), array), ANY, True),
    "zarr": (lambda path, array: zarr.create_array(path, data=array, chunks=(2, 5, 3)), (2, 5, 3), False),
    "netcdf-records": (netcdf_records, ANY, False),
    "slices": (slices, PAGE, False),
}


def assert_boxes(table, array, count=40):
    rng = np.random.default_rng(1)
    assert table.shape == array.shape
    np.testing.assert_array_equal(table.stored(()), array)
    for _ in range(count):
        ends = [sorted(rng.integers(0, extent + 2, 2).tolist()) for extent in array.shape]
        box = [slice(*pair, rng.choice([1, 1, 2])) if rng.random() < 0.7 else slice(None) for pair in ends]
        box = tuple(box[: rng.integers(1, 2 * array.ndim)])
        found = table.stored(box)
        assert found.dtype == table.dtype
        np.testing.assert_array_equal(found, array[box], err_msg=str(box))


@pytest.mark.parametrize("form", FORMS)
def test_boxes_of_every_format(form, path, monkeypatch):
    monkeypatch.setattr(boxes, "CACHE_BYTES", 800)
    write, chunks, is_whole = FORMS[form]
    write(path, VOLUME)
    with open_source(str(path)) as source:
        table = source.image
        assert_boxes(table, VOLUME)
        assert table.dtype.newbyteorder("=") == ("f4" if "netcdf" in form else VOLUME.dtype)
        assert (table.chunks, table.resident) == (chunks, VOLUME.nbytes * is_whole)


@pytest.mark.parametrize(("gap", "scratch"), [(0, 0), (8, 64), (100, 300), (2**14, 2**18)])
@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize(
    ("shape", "dtype"), [((50,), ">f8"), ((9, 13), "?"), ((7, 1, 6), ">i2"), ((4, 5, 3, 6), "<f4")]
)
def test_rows_are_joined_or_not(shape, dtype, order, gap, scratch, path, monkeypatch):
    monkeypatch.setattr(raw, "GAP_BYTES", gap)
    monkeypatch.setattr(raw, "SCRATCH_BYTES", scratch)
    array = np.random.default_rng(2).integers(0, 2 if dtype == "?" else 999, shape).astype(dtype, order)
    npy(path, array)
    with open_source(str(path), Options(kind="image")) as source:
        assert source.image.dtype == array.dtype
        assert_boxes(source.image, array)


def test_reads_are_few_and_small_and_may_come_short(path, monkeypatch):
    array = np.random.default_rng(3).random((40, 100, 128), np.float32)
    npy(path, array)
    sizes, preadv, box = [], os.preadv, np.s_[3:36, 10:75, 20:53]
    with open_source(str(path)) as source:
        monkeypatch.setattr(os, "preadv", lambda *args: sizes.append(len(args[1][0])) or preadv(*args))
        tracemalloc.start()
        found = source.image.stored(box)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert len(sizes) == len(found) and peak < found.nbytes + raw.SCRATCH_BYTES
        monkeypatch.setattr(os, "preadv", lambda file, rooms, place: preadv(file, [rooms[0][:999]], place))
        for some in (box, np.s_[5:7]):
            np.testing.assert_array_equal(source.image.stored(some), array[some])


@pytest.mark.parametrize("form", ["npy", "npz", "hdf5", "tiff", "tiff-zlib", "nii"])
@pytest.mark.parametrize("box", [np.s_[5:], np.s_[:, :, 8:]], ids=["page", "column"])
def test_file_that_shrinks(form, box, path):
    FORMS[form][0](path, VOLUME)
    with open_source(str(path)) as source:
        os.truncate(path, path.stat().st_size // 2)
        with pytest.raises(pms_mpi.InputError, match="became shorter"):
            source.image.stored(box)


@pytest.mark.parametrize("pack", [bytes, gzip.compress], ids=["plain", "gzip"])
def test_nifti_scaled_and_in_colours(pack, path):
    volume = nibabel.Nifti1Image(VOLUME, None)
    volume.header.set_slope_inter(0.5, 3)
    path.write_bytes(pack(volume.to_bytes()))
    with open_source(str(path)) as source:
        assert_boxes(source.image, 0.5 * VOLUME + 3)
        assert (source.image.dtype, source.image.resident) == (float, VOLUME.nbytes * (pack is not bytes))
    greys = VOLUME.astype(np.uint8)
    nifti(pack)(path, np.rec.fromarrays([greys] * 3, names="R,G,B").view(np.ndarray))
    with open_source(str(path)) as source:
        assert_boxes(source.image, greys)


def test_hdf5_that_is_not_as_numpy_would_store_it(path):
    kind = h5py.h5t.STD_U16LE.copy()
    kind.set_precision(12)
    kind.set_offset(4)
    with h5py.File(path, "w", userblock_size=512) as file:
        h5py.Dataset(h5py.h5d.create(file.id, b"shifted", kind, h5py.h5s.create_simple(VOLUME.shape)))
        file["shifted"][...] = VOLUME >> 4
        file.create_dataset("unwritten", VOLUME.shape, "u2", fillvalue=7)
    for name, array in {"shifted": VOLUME >> 4, "unwritten": np.full(VOLUME.shape, 7)}.items():
        with open_source(str(path), Options(dataset=name)) as source:
            assert_boxes(source.image, array)


def test_hdf5_that_the_caller_has_not_flushed(path):
    with h5py.File(path, "w") as file:
        dataset = file.create_dataset("image", data=np.zeros_like(VOLUME))
        file.flush()
        dataset[...] = VOLUME
        with open_source(str(path)) as source:
            assert_boxes(source.image, VOLUME)


def test_callers_array_and_few_compressed_pages(path):
    assert memory.array_source("image", VOLUME).image.resident == 0
    tifffile.imwrite(path, VOLUME[0], compression="zlib")
    with open_source(str(path)) as source:
        assert (source.image.chunks, source.image.resident) == ((1, 1), VOLUME[0].nbytes)


@pytest.mark.parametrize(("channel", "cause"), [(1, "colour image"), (3, "transparent")])
def test_colour_in_one_pixel_of_a_stack(channel, cause, path):
    pixels = np.stack([VOLUME] * 3 + [np.ones_like(VOLUME)], axis=-1)
    pixels[-1, -1, -1, channel] += 1
    tifffile.imwrite(path, pixels, photometric="rgb", extrasamples=[2])
    with open_source(str(path)) as source, pytest.raises(pms_mpi.InputError, match=cause):
        source.image.stored(np.s_[-1:, -1:, -1:])


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces RLIMIT_AS")
def test_file_larger_than_the_address_space_is_converted(path):
    np.lib.format.open_memmap(path, "w+", "f8", (64, 256, 512))[-1, -1, -1] = 5
    limits = {"SLAB": 2**12}
    prelude = faults.prelude("pms_mpi._inputs.formats:recognise", faults.cap_memory, 2**25, limits=limits)
    jobs.succeed("convert", path, path.with_name("copy.h5"), prelude=prelude)
    with h5py.File(path.with_name("copy.h5")) as file:
        assert file["image"][-1, -1, -2:].tolist() == [0, 5]
