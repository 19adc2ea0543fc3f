"""The format of a file or a folder. Its contents say so, never its name."""

import os
import struct
import zlib
from contextlib import suppress
from importlib import import_module
from typing import Any, NamedTuple

import h5py

from .._files.opening import read_head
from .._options import MAX_DIM
from .binary import decoding

ZARR_METADATA = ("zarr.json", ".zarray", ".zgroup")

_HEAD = 4096
_COMPRESSIONS = {"gzip": (b"\x1f\x8b", "gzip"), "bzip2": (b"BZh", "bz2")}  # signature and standard module
_SIGNATURES = {
    "HDF5": (b"\x89HDF\r\n\x1a\n",),
    "DIPHA": (struct.pack("<q", 8067171840),),
    ".npy": (b"\x93NUMPY",),
    "zip": (b"PK\x03\x04", b"PK\x05\x06"),
    "MATLAB": (b"MATLAB 5.0 MAT-file", b"MATLAB 7.3 MAT-file"),
    "PNG": (b"\x89PNG\r\n\x1a\n",),
    "TIFF": (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),
    "NRRD": (b"NRRD000",),
    "classic NetCDF": (b"CDF\x01", b"CDF\x02"),
    "PLY": (b"ply\n", b"ply\r"),
    "spreadsheet": (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1",),
}


class Recognised(NamedTuple):
    """`form` is "text" if nothing else fits. It and `head` are of what is inside any `compression`."""

    form: str
    head: bytes = b""
    compression: str = ""


def recognise(path: str) -> Recognised:
    if os.path.isdir(path):
        is_zarr = any(os.path.isfile(os.path.join(path, name)) for name in ZARR_METADATA)
        return Recognised("Zarr" if is_zarr else "folder")
    head = read_head(path, _HEAD)
    if h5py.is_hdf5(path):
        return Recognised("HDF5", head)
    form = form_of(head)
    if form == "zip":
        return Recognised(_zipped(path), head)
    if form == "text" and (compression := compression_of(head)):
        with suppress(OSError, EOFError, zlib.error), open_compressed(path, compression) as stream:
            inner = stream.read(_HEAD)  # if this fails, the reader of text reports the damage
            return Recognised(form_of(inner), inner, compression)
    return Recognised(form, head)


def compression_of(head: bytes) -> str:
    return next((name for name, (signature, _) in _COMPRESSIONS.items() if head.startswith(signature)), "")


def open_compressed(file: Any, compression: str) -> Any:
    """A stream of what is inside a file, which is a path or an open file."""
    return import_module(_COMPRESSIONS[compression][1]).open(file, "rb")


def form_of(head: bytes) -> str:
    """A PHAT file has no signature and may begin like any other, so the order of these tests matters."""
    if head[:4] in (b"\x5c\x01\0\0", b"\0\0\x01\x5c") and head[344:348] in (b"n+1\0", b"ni1\0"):
        return "NIfTI-1"
    if head[:4] in (b"\x1c\x02\0\0", b"\0\0\x02\x1c") and head[4:8] in (b"n+2\0", b"ni2\0"):
        return "NIfTI-2"
    signed = next((form for form, starts in _SIGNATURES.items() if head.startswith(starts)), None)
    if signed is None and _is_mrc(head):
        return "MRC"
    return "PHAT" if signed != "DIPHA" and _is_phat(head) else signed or "text"


def _is_mrc(head: bytes) -> bool:
    """Three extents and a mode; then a stamp, or in an old file at least the order of the axes."""
    for order in "<>" if len(head) >= 1024 else "":
        *extents, mode = struct.unpack_from(f"{order}4i", head)
        has_axes = sorted(struct.unpack_from(f"{order}3i", head, 64)) == [1, 2, 3]
        if min(extents) > 0 and 0 <= mode < 256 and (head[208:211] == b"MAP" or has_axes):
            return True
    return False


def _is_phat(head: bytes) -> bool:
    """A count of cells, then a dimension. The first word of a TIFF file is at least 2^35."""
    if len(head) < 16:
        return head == bytes(8)
    cells, dim = struct.unpack_from("<QQ", head)
    return bool(0 < cells < 2**35 and dim <= MAX_DIM)


def _zipped(path: str) -> str:
    import zipfile

    with decoding("a zip or .npz file"), zipfile.ZipFile(path) as file:
        names = file.namelist()
    if any(name.startswith("xl/workbook.") for name in names) or {"mimetype", "content.xml"} <= set(names):
        return "spreadsheet"
    return "Zarr" if any(os.path.basename(name) in ZARR_METADATA for name in names) else ".npz"
