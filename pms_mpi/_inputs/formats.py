"""Which reader a file needs. Its first bytes say so, never its name. Only that reader is imported."""

import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

import h5py

from .._errors import InputError
from .._files.opening import read_head
from .._options import MAX_DIM, Options, label
from .._parallel.team import Team
from . import hdf5
from .sources import Source

_HEAD = 4096
_GZIP = b"\x1f\x8b"
_SIGNATURES = {
    "HDF5": (b"\x89HDF\r\n\x1a\n",),
    "DIPHA": (struct.pack("<q", 8067171840),),
    ".npy": (b"\x93NUMPY",),
    ".npz": (b"PK\x03\x04", b"PK\x05\x06"),
    "MATLAB": (b"MATLAB 5.0 MAT-file", b"MATLAB 7.3 MAT-file"),
    "PNG": (b"\x89PNG\r\n\x1a\n",),
    "TIFF": (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),
}


@contextmanager
def open_source(path: str, options: Options | None = None, team: Team | None = None) -> Iterator[Source]:
    """What a file holds. The options in `READING` settle what it does not say. Collective over a `team`."""
    options = options or Options()
    kind, dataset = options.kind, options.dataset
    head = read_head(path, _HEAD)
    if h5py.is_hdf5(path):
        with hdf5.open_source(path, kind, dataset) as source:
            yield source
        return
    is_gzip = head.startswith(_GZIP) and not _is_phat(head)
    form = _format(_inflated(head) if is_gzip else head)
    if is_gzip and form != "text" and not form.startswith("NIfTI"):
        raise InputError(f"is a {form} file inside gzip; unpack it with gunzip first")
    if dataset is not None and form not in (".npz", "MATLAB"):
        raise InputError(f"{label('dataset')} is for HDF5, .npz and MATLAB files, and this is a {form} file")
    source = _read(path, form, is_gzip, options, team or Team())
    if kind not in (None, source.kind):
        raise InputError(f"{label('kind')} is {kind}, but this {form} file holds {source.kind} input")
    yield source


def _format(head: bytes) -> str:
    """A PHAT file has no signature and may begin like any other, so the order of these tests matters."""
    if head[:4] in (b"\x5c\x01\0\0", b"\0\0\x01\x5c") and head[344:348] in (b"n+1\0", b"ni1\0"):
        return "NIfTI-1"
    if head[:4] in (b"\x1c\x02\0\0", b"\0\0\x02\x1c") and head[4:8] in (b"n+2\0", b"ni2\0"):
        return "NIfTI-2"
    if _is_phat(head) and not head.startswith(_SIGNATURES["DIPHA"]):
        return "PHAT"
    return next((form for form, starts in _SIGNATURES.items() if head.startswith(starts)), "text")


def _is_phat(head: bytes) -> bool:
    """A count of cells, then a dimension. The first word of a TIFF file is at least 2^35."""
    if len(head) < 16:
        return head == bytes(8)
    cells, dim = struct.unpack_from("<QQ", head)
    return bool(0 < cells < 2**35 and dim <= MAX_DIM)


def _inflated(head: bytes) -> bytes:
    try:
        return zlib.decompressobj(wbits=31).decompress(head, _HEAD)
    except zlib.error as error:
        raise InputError(f"is a damaged gzip file: {error}") from None


def _read(path: str, form: str, is_gzip: bool, options: Options, team: Team) -> Source:
    kind, dataset = options.kind, options.dataset
    match form:
        case "PHAT":
            from .phat import read_phat

            return read_phat(path, team)
        case "DIPHA":
            from .dipha import read_dipha

            return read_dipha(path)
        case ".npy" | ".npz":
            from .numpy_files import read_npy, read_npz

            return read_npy(path, kind) if form == ".npy" else read_npz(path, kind, dataset)
        case "MATLAB":
            from .matlab import read_mat

            return read_mat(path, kind, dataset)
        case "PNG":
            from .images import read_png

            return read_png(path)
        case "TIFF":
            from .tiff import read_tiff

            return read_tiff(path)
        case "NIfTI-1" | "NIfTI-2":
            from .images import read_nifti

            return read_nifti(path, int(form[-1]), is_gzip)
    from .text import read_text

    return read_text(path, options)
