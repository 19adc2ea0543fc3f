"""Opening a compressed file reads its header. Its bulk is unpacked at the first read, and only if it fits."""

import gzip
import struct
import sys
import time
import tracemalloc
import zipfile
import zlib

import mrcfile
import nibabel
import nrrd
import numpy as np
import pytest
import scipy.io
import tifffile
from PIL import Image

import pms_mpi
from pms_mpi._inputs import arrays, binary, unpacking
from pms_mpi._inputs.formats import open_source
from pms_mpi._options import Options
from support import jobs
from support.volumes import assert_refused

BLANK = np.zeros((2000, 2000), np.uint8)
WRITERS = {
    "png": lambda path: Image.fromarray(BLANK).save(path, "PNG"),
    "tiff": lambda path: tifffile.imwrite(path, BLANK, compression="zlib"),
    "nii.gz": lambda path: path.write_bytes(gzip.compress(nibabel.Nifti1Image(BLANK, None).to_bytes(), 1)),
    "npz": lambda path: np.savez_compressed(path, image=BLANK),
    "nrrd": lambda path: nrrd.write(str(path), BLANK),
    "mrc.gz": lambda path: mrcfile.new(path, BLANK.view("i1"), "gzip").close(),
    "matlab-7": lambda path: scipy.io.savemat(path, {"image": BLANK}, appendmat=False, do_compression=True),
}
CAP = (
    "import os, resource; os.environ['OPENBLAS_NUM_THREADS'] = '1'; "
    "resource.setrlimit(resource.RLIMIT_AS, (1_500_000_000,) * 2)"
)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "input.npz"  # NumPy insists on a suffix, and we ignore it


@pytest.mark.parametrize("form", WRITERS)
def test_nothing_is_unpacked_before_it_is_read_and_known_to_fit(form, path, monkeypatch):
    WRITERS[form](path)
    with open_source(str(path)) as source:
        assert source.image.resident == BLANK.nbytes and not source.image.stored(np.s_[-1:]).any()
    monkeypatch.setattr(binary, "available", lambda: ("the limit", BLANK.nbytes - 1))
    tracemalloc.start()
    with open_source(str(path)) as source:
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < BLANK.nbytes or form == "matlab-7"  # SciPy unpacks 128 KiB of it for a header
        with pytest.raises(pms_mpi.InputError, match="once unpacked, but the limit is"):
            source.image.stored(np.s_[:1])
    monkeypatch.setattr(unpacking, "UNPACKED_BYTES", BLANK.nbytes - 1)
    assert_refused(path, "declares 4 MB once unpacked, and the limit is")


def test_memory_that_runs_out_while_unpacking_is_a_refusal():
    array = unpacking.deferred(
        "it", "PNG", binary.Layout(BLANK.dtype, (9,)), lambda: np.empty(2**62, np.uint8)
    )
    with pytest.raises(pms_mpi.InputError, match="more than is left"):
        array[:1]


@pytest.mark.parametrize("order", "CF")
def test_guess_unpacks_only_a_corner(order, path, monkeypatch):
    monkeypatch.setattr(binary, "available", lambda: ("the limit", 0))
    monkeypatch.setattr(arrays, "available", lambda: ("", 2**14))
    distances = abs(np.subtract.outer(np.arange(300), np.arange(300))).copy(order)
    np.savez_compressed(path, distances)
    with open_source(str(path)) as source:
        assert source.kind == "distances"
    scipy.io.savemat(path, {"D": distances}, appendmat=False)
    assert_refused(path, "say which with --kind")
    with open_source(str(path), Options(kind="distances")) as source:
        assert source.distances.resident == distances.nbytes


def deflated(start, block, count):
    """`start` and many equal blocks as a raw deflate stream. After a full flush, each packs alike."""
    packer = zlib.compressobj(wbits=-15)
    first, each = (packer.compress(part) + packer.flush(zlib.Z_FULL_FLUSH) for part in (start, block))
    return first + each * count + packer.flush()


def huge_png(path):
    def chunk(title, data):
        return struct.pack(">I", len(data)) + title + data + struct.pack(">I", zlib.crc32(title + data))

    side = 40_000
    checksum = struct.pack(">HH", side * (side + 1) % 65521, 1)  # Adler's, of zeros
    rows = b"\x78\x9c" + deflated(b"", bytes(100 * (side + 1)), side // 100) + checksum
    chunks = chunk(b"IHDR", struct.pack(">IIB4x", side, side, 8)), chunk(b"IDAT", rows), chunk(b"IEND", b"")
    path.write_bytes(b"\x89PNG\r\n\x1a\n" + b"".join(chunks))


def huge_npz(path):
    """Its checksum is not that of its contents, which no test gets far enough to see."""
    start = b"\x93NUMPY\x01\0\x76\0"
    start += str({"descr": "<f8", "fortran_order": False, "shape": (640, 640, 640)}).ljust(118).encode()
    with zipfile.ZipFile(path, "w") as file:
        file.writestr("arr_0.npy", deflated(start, bytes(8 * 640**2), 640))
        member = file.getinfo("arr_0.npy")
        member.compress_type, member.file_size = zipfile.ZIP_DEFLATED, len(start) + 8 * 640**3


def huge_npy(path):
    """A hole of 2 GB, after a NaN that ends a run at its first brick."""
    np.lib.format.open_memmap(path, "w+", "f8", (640, 640, 640))[0, 0, 0] = np.nan


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces RLIMIT_AS")
@pytest.mark.parametrize("flags", [["--dry-run"], []], ids=["dry", "real"])
@pytest.mark.parametrize(
    ("write", "shape", "cause"),
    [
        (huge_png, "40000 x 40000", "ulimit"),
        (huge_npz, "640 x 640 x 640", "ulimit"),
        (huge_npy, "640 x 640 x 640", "NaN at (0, 0, 0)"),
    ],
    ids=["png", "npz", "npy"],
)
def test_huge_input_is_answered_at_once_under_a_cap(write, shape, cause, flags, path):
    write(path)
    started = time.monotonic()
    job = jobs.run(path, *flags, prelude=CAP)
    assert time.monotonic() - started < 20
    if flags and job.returncode == 0:
        assert f"image of {shape}" in job.stdout, job.stderr
    else:
        assert job.returncode == 2 and f"{path}: " in job.stderr and cause in job.stderr, job.stderr
