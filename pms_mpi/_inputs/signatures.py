"""The format of a file or a folder, judged by its contents and never by its name."""

import codecs
import os
import re
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any, NamedTuple

import h5py

from .._errors import InputError
from .._files.opening import open_hdf5, read_head
from .._options import MAX_DIM
from .binary import decoding

ZARR_METADATA = ("zarr.json", ".zarray", ".zgroup")

_HEAD, _TEXT_HEAD = 4096, 2**16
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

#: An XTC frame gives its count of atoms twice.
_TRAJECTORIES = {
    "XTC": rb"\0\0\x07\xcb(?!\0{4})(.{4}).{44}\1",
    "TRR": rb"\0\0\x07\xc9.{8}GMX_trn_file",
    "DCD": rb"(T\0\0\0|\0\0\0T)CORD",
}

_XML = rb"(?s)\s*+(?:(?:<\?.*?\?>|<!--.*?-->|<!DOCTYPE(?:[^>[]|\[.*?\])*+>)\s*+)*+"
_MESHES = {
    "VTK XML": _XML + rb"<VTKFile\b",
    "XDMF": _XML + rb"<Xdmf\b",
    "legacy VTK": rb"# vtk DataFile",
    "Gmsh": rb"(?s)(?:\$Comments\s.*?\$EndComments\s+)?\$MeshFormat\s",
}
_VTK_POINTS = (
    rb"(?i)# vtk DataFile[^\r\n]*(\r\n?|\n)[^\r\n]*\s+ASCII\s+DATASET\s+(POLYDATA|UNSTRUCTURED_GRID)"
)

_PICTURE = "save it as PNG or TIFF"
_TABLE = "save its columns as CSV"
_POINTS = "save its points as PLY or CSV"
_UNPACK = "unpack it first"

#: Well-known formats that are not read: how each begins, its name, and a remedy. None may fit a text table.
_REFUSED = (
    (rb"\xff\xd8\xff", "a JPEG image", _PICTURE),
    (rb"\0\0\0\x0cjP  |\xff\x4f\xff\x51", "a JPEG 2000 image", _PICTURE),
    (rb"GIF8[79]a.{0,20}\0", "a GIF image", _PICTURE),
    (rb"BM.{4}\0{4}.{2}\0\0", "a BMP image", _PICTURE),
    (rb"RIFF.{4}WEBP", "a WebP image", _PICTURE),
    (rb"P[4-6]\s+(#[^\n]*\s+)*\d+\s+\d+\s", "a binary Netpbm image", _PICTURE),
    (rb"v/1\x01", "an OpenEXR image", "save one channel as TIFF"),
    (rb"\0\0.{2}ftyp|RIFF.{4}AVI ", "a video or a HEIF image", "save its frames as a folder of PNG files"),
    (rb"RIFF.{4}WAVE", "a WAV recording", "read it with scipy.io.wavfile, and save one channel as .npy"),
    (rb"(?=.{0,140}\0).{128}DICM", "a DICOM file", "convert its series to NIfTI, as dcm2niix does"),
    (rb"SIMPLE  = +[TF]", "a FITS file", "read it with astropy.io.fits.getdata, and save that as .npy"),
    (rb"ZISRAWFILE\0", "a Zeiss CZI image", "export one channel as TIFF"),
    (rb"\xda\xce\xbe\x0a", "a Nikon ND2 image", "export one channel as TIFF"),
    (rb"ObjectType *= *Image", "a MetaImage file", "save it as NRRD or NIfTI"),
    (rb"\x0e\x03\x13\x01", "an HDF4 file", "convert it to HDF5 with h4toh5"),
    (rb"CDF\x05", "a NetCDF file of the kind CDF-5", "convert it with nccopy -k nc4"),
    (rb"GRIB.{3}[\x01\x02]", "a GRIB file", "convert it to NetCDF, as grib_to_netcdf does"),
    (rb"PAR1\x15", "a Parquet table", _TABLE),
    (rb"ARROW1\0|FEA1\0", "an Arrow or Feather table", _TABLE),
    (rb"SQLite format 3\0", "an SQLite database", _TABLE),
    (rb"(RD[XA][23]\n)?X\n\0\0\0", "a data file of R", "write it with write.csv"),
    (
        rb"\x80[\x02\x03][]}()cX]|\x80[\x04\x05]\x95",
        "a Python pickle, which is never loaded",
        "use numpy.save",
    ),
    (rb"LASF.{20}\x01", "a LAS or LAZ point cloud", _POINTS),
    (rb"(#[^\n]*\n)*VERSION .*\nDATA binary", "a binary PCD point cloud", _POINTS),
    (rb"glTF[\x01\x02]\0", "a glTF scene", _POINTS),
    (rb"%PDF-\d", "a PDF document", "save the numbers themselves as CSV"),
    (rb"\xfd7zXZ\0", "compressed with xz", f"{_UNPACK}, with unxz"),
    (rb"\x28\xb5\x2f\xfd", "compressed with zstd", f"{_UNPACK}, with unzstd"),
    (rb"\x04\x22\x4d\x18", "compressed with LZ4", f"{_UNPACK}, with unlz4"),
    (rb"7z\xbc\xaf\x27\x1c", "a 7-Zip archive", _UNPACK),
    (rb"Rar!\x1a\x07", "a RAR archive", _UNPACK),
    (rb".{257}ustar(\0|  \0)", "a tar archive", _UNPACK),
)

#: Control characters, or more zeros or high bytes in a row than any encoding of a table has.
_BINARY = rb"[\x01-\x08\x0e-\x19\x1c-\x1f]|\0{8}|[\x80-\xff]{1024}"


class Recognised(NamedTuple):
    """`form` is "text" if nothing else fits. Of a compressed file, `form` and `head` describe the inside."""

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


def molecular(path: str, file: Recognised) -> Recognised:
    """The same file, under the name of its format if it is a text or a NetCDF file that holds atoms so."""
    form = ""
    with suppress(InputError, OSError, EOFError, zlib.error):  # the usual reader reports what is wrong
        if file.form == "text":
            from .text_formats.signatures import molecular_form

            with open_compressed(path, file.compression) if file.compression else open(path, "rb") as stream:
                start = stream.read(_TEXT_HEAD).removeprefix(codecs.BOM_UTF8)
            form = molecular_form(b"\n%b\n" % start.replace(b"\r\n", b"\n"))
        elif file.form == "HDF5":
            with decoding("HDF5"), open_hdf5(path) as stored:
                form = "AMBER NetCDF" * ("AMBER" in str(stored.attrs.get("Conventions")))
        elif file.form == "classic NetCDF":
            form = "AMBER NetCDF" * bool(re.search(rb"Conventions\0.{8}[ -~]*AMBER", file.head, re.S))
    return file._replace(form=form or file.form)


def meshed(file: Recognised, has_field: bool) -> Recognised:
    """The same file, under the name of its format if a library of meshes has to read it.

    Our own readers of text give the points of PLY, and of a mesh in legacy VTK's ASCII.
    """
    if has_field and file.form in ("PLY", "text") and re.match(rb"ply\s", file.head):
        return file._replace(form="PLY mesh")
    head = file.head.removeprefix(codecs.BOM_UTF8)
    if file.form != "text" or (not has_field and re.match(_VTK_POINTS, head)):
        return file
    return file._replace(
        form=next((form for form, start in _MESHES.items() if re.match(start, head)), "text")
    )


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
    if trajectory := next((form for form, start in _TRAJECTORIES.items() if re.match(start, head, re.S)), ""):
        return trajectory
    signed = next((form for form, starts in _SIGNATURES.items() if head.startswith(starts)), None)
    if signed is None and _is_matlab_4(head):
        return "MATLAB"
    if signed is None and _is_mrc(head):
        return "MRC"
    return "PHAT" if signed != "DIPHA" and _is_phat(head) else signed or "text"


def _is_matlab_4(head: bytes) -> bool:
    """A variable of version 4 starts with its type, two extents, a flag and the length of its name.

    The type's decimal digits are the byte order, a zero, the number type, and full, text or sparse.
    """
    for order, digit in (("<", "0"), (">", "1")) if len(head) > 20 else ():
        kind, rows, columns, is_complex, length = struct.unpack_from(f"{order}5i", head)
        is_typed = re.fullmatch(f"{digit}0[0-5][0-2]", f"{kind:04}") and is_complex in (0, 1)
        if (
            is_typed
            and min(rows, columns, length) >= 0
            and re.fullmatch(rb"[ -\xff]+\0+", head[20:][:length])
        ):
            return True
    return False


def _is_mrc(head: bytes) -> bool:
    """MRC starts with three extents and a mode. The stamp MAP follows, or in old files the axes' order."""
    for order in "<>" if len(head) >= 1024 else "":
        *extents, mode = struct.unpack_from(f"{order}4i", head)
        has_axes = sorted(struct.unpack_from(f"{order}3i", head, 64)) == [1, 2, 3]
        if min(extents) > 0 and 0 <= mode < 256 and (head[208:211] == b"MAP" or has_axes):
            return True
    return False


def _is_phat(head: bytes) -> bool:
    """PHAT starts with a count of cells and a dimension. Read as a count, TIFF's start is at least 2^35."""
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


@contextmanager
def unless_text(head: bytes, length: int) -> Iterator[None]:
    """Guard the reader of text, which gets every unknown file. If a binary one fails there, add advice."""
    refuse_foreign(head, length)
    try:
        yield
    except InputError as error:
        if not re.search(_BINARY, head):
            raise
        raise InputError(
            f"{error}; for raw samples give --shape and --dtype, "
            "and for Ripser's binary triangle --kind distances --dtype float32"
        ) from None


def refuse_foreign(head: bytes, length: int) -> None:
    """Refuse a format that is not read. Binary STL is known by a count that fits the file's `length`."""
    for pattern, what, remedy in _REFUSED:
        if re.match(pattern, head, re.DOTALL):
            raise InputError(f"is {what}; {remedy}")
    if b"\0" in head and 84 < length == 84 + 50 * int.from_bytes(head[80:84], "little"):
        raise InputError("is a binary STL mesh; save it as PLY, OFF or OBJ")
