"""Well-known formats that are not read. Each is refused by its name, with a way to one that is."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from .._errors import InputError

_PICTURE = "save it as PNG or TIFF"
_TABLE = "save its columns as CSV"
_POINTS = "save its points as PLY or CSV"
_UNPACK = "unpack it first"

#: How a file begins, what it is, and the remedy. No pattern may fit a table of text.
_FORMATS = (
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
    (rb"(T\0\0\0|\0\0\0T)CORD", "a DCD trajectory", "save one frame as XYZ or PDB"),
    (rb"# vtk DataFile[^\n]*\n[^\n]*\n\s*BINARY", "a binary VTK file", f"{_POINTS}, or its volume as NRRD"),
    (rb"\s*(<\?xml[^>]*>\s*)?<VTKFile", "a VTK XML file", f"{_POINTS}, or its volume as NRRD"),
    (rb"%PDF-\d", "a PDF document", "save the numbers themselves as CSV"),
    (rb"\xfd7zXZ\0", "compressed with xz", f"{_UNPACK}, with unxz"),
    (rb"\x28\xb5\x2f\xfd", "compressed with zstd", f"{_UNPACK}, with unzstd"),
    (rb"\x04\x22\x4d\x18", "compressed with LZ4", f"{_UNPACK}, with unlz4"),
    (rb"7z\xbc\xaf\x27\x1c", "a 7-Zip archive", _UNPACK),
    (rb"Rar!\x1a\x07", "a RAR archive", _UNPACK),
    (rb".{257}ustar(\0|  \0)", "a tar archive", _UNPACK),
)


#: Control characters, or more zeros or high bytes in a row than any encoding of a table has.
_BINARY = re.compile(rb"[\x01-\x08\x0e-\x19\x1c-\x1f]|\0{8}|[\x80-\xff]{1024}")


@contextmanager
def unless_text(head: bytes, length: int) -> Iterator[None]:
    """Around the reader of text, which gets every file that has no known format. `length` is the file's."""
    refuse_foreign(head, length)
    try:
        yield
    except InputError as error:
        if not _BINARY.search(head):
            raise
        raise InputError(
            f"{error}; for raw samples give --shape and --dtype, "
            "and for Ripser's binary triangle --kind distances --dtype float32"
        ) from None


def refuse_foreign(head: bytes, length: int) -> None:
    """Binary STL has no signature, but a count of triangles that must fit its length."""
    for pattern, what, remedy in _FORMATS:
        if re.match(pattern, head, re.DOTALL):
            raise InputError(f"is {what}; {remedy}")
    if b"\0" in head and 84 < length == 84 + 50 * int.from_bytes(head[80:84], "little"):
        raise InputError("is a binary STL mesh; save it as PLY, OFF or OBJ")
