"""NumPy's .npy and .npz files, and SciPy's sparse matrices in the latter. Nothing is ever unpickled."""

import struct
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
from numpy.lib import format as npy

from .._arrays import Array, Lazy
from .._errors import InputError
from .._options import Options
from . import arrays
from .binary import Order, byte_count, decoding, require_length, require_memory
from .raw import RawFile
from .sources import Source
from .unpacking import streamed

_LOCAL_HEADER = struct.Struct("<26xHH")  # of a member of a zip file: ends with the lengths of what follows


def read_npy(path: str, options: Options) -> Source:
    return arrays.interpret("the array", array(path), options.kind, "NumPy .npy", options=options)


def array(path: str) -> Lazy:
    with decoding("a .npy file"), open(path, "rb") as stream:
        header = _header("the array", stream)
        return RawFile(path).array(stream.tell(), *header)


def read_npz(path: str, options: Options) -> Source:
    with decoding("a .npz file"):
        file = zipfile.ZipFile(path)
    with file:
        archive = _Archive(path, file)
        if not archive and file.namelist():
            raise InputError("is a zip file without NumPy arrays; unpack it first")
        if options.dataset is None and {"format", "shape", "data"} <= set(archive):
            with decoding("a SciPy sparse matrix"):
                matrix = _sparse(archive)
            return arrays.interpret("the matrix", matrix, options.kind, "SciPy .npz", archive)
        return arrays.choose(archive, options, "NumPy .npz")


class _Archive(Mapping[str, Lazy]):
    """Members that are not compressed are read where they lie."""

    def __init__(self, path: str, file: zipfile.ZipFile) -> None:
        self._path, self._file = path, file
        self._members = {info.filename[:-4]: info for info in file.filelist if info.filename.endswith(".npy")}

    def __iter__(self) -> Iterator[str]:
        return iter(self._members)

    def __len__(self) -> int:
        return len(self._members)

    def __contains__(self, name: object) -> bool:
        return name in self._members

    def __getitem__(self, name: str) -> Lazy:
        member = self._members[name]
        with decoding("a .npz file"), self._file.open(member) as stream:
            dtype, shape, order = _header(name, stream)
            require_length(stream.tell() + byte_count(dtype, shape), member.file_size)
            if member.compress_type != zipfile.ZIP_STORED:
                opener = partial(_member, self._path, member)
                return streamed(name, "a .npz file", opener, stream.tell(), dtype, shape, order)
            with open(self._path, "rb") as raw:
                raw.seek(member.header_offset)
                skipped = sum(_LOCAL_HEADER.unpack(raw.read(_LOCAL_HEADER.size)))
                return RawFile(self._path).array(raw.tell() + skipped + stream.tell(), dtype, shape, order)

    def whole(self, name: str) -> Array:
        member = self[name]
        require_memory(name, byte_count(member.dtype, member.shape))
        return np.asarray(member[()])


@contextmanager
def _member(path: str, member: zipfile.ZipInfo) -> Iterator[Any]:
    with zipfile.ZipFile(path) as file, file.open(member) as stream:
        yield stream


def _header(name: str, stream: Any) -> tuple[np.dtype[Any], tuple[int, ...], Order]:
    version = npy.read_magic(stream)
    read = npy.read_array_header_1_0 if version == (1, 0) else npy.read_array_header_2_0
    shape, is_fortran, dtype = read(stream)
    if dtype.hasobject:
        raise InputError(f"{name} holds pickled Python objects, which are never loaded; save it as numbers")
    return dtype, shape, "F" if is_fortran else "C"


def _sparse(archive: _Archive) -> Any:
    import scipy.sparse

    form, shape = archive.whole("format").astype(str).item(), tuple(archive.whole("shape").tolist())
    data = archive.whole("data")
    if form == "coo":
        places = archive.whole("coords") if "coords" in archive else map(archive.whole, ("row", "col"))
        return scipy.sparse.coo_array((data, tuple(places)), shape)
    if form == "dia":
        return scipy.sparse.dia_array((data, archive.whole("offsets")), shape)
    if form not in ("csc", "csr", "bsr"):
        raise InputError(f"has the unknown sparse format {form!r}")
    return arrays.compressed_matrix(form, data, archive.whole("indices"), archive.whole("indptr"), shape)
