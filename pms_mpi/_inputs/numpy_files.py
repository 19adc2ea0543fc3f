"""NumPy's .npy and .npz files, and SciPy's sparse matrices in the latter. Nothing is ever unpickled."""

import struct
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
from numpy.lib import format as npy

from .._arrays import Array, Lazy
from .._errors import InputError
from .._options import Options
from . import arrays
from .binary import Layout, decoding, require_length, require_memory
from .raw import RawFile
from .sources import Source
from .unpacking import streamed

_LOCAL_HEADER = struct.Struct("<26xHH")  # a zip member's header, which ends with two fields' lengths


def read_npy(path: str, options: Options) -> Source:
    return arrays.interpret("the array", array(path), options.kind, "NumPy .npy", options=options)


def array(path: str) -> Lazy:
    with decoding("a .npy file"), open(path, "rb") as stream:
        layout = _header("the array", stream)
        return RawFile(path).array(stream.tell(), layout)


def read_npz(path: str, options: Options) -> Source:
    with decoding("a .npz file"):
        file = zipfile.ZipFile(path)
    with file:
        members = {info.filename[:-4]: info for info in file.filelist if info.filename.endswith(".npy")}
        archive = arrays.Members(list(members), lambda name: _member(path, file, name, members[name]))
        if not archive and file.namelist():
            raise InputError("is a zip file without NumPy arrays; unpack it first")
        if options.dataset is None and {"format", "shape", "data"} <= set(archive):
            with decoding("a SciPy sparse matrix"):
                matrix = _sparse(archive)
            return arrays.interpret("the matrix", matrix, options.kind, "SciPy .npz", archive)
        return arrays.choose(archive, options, "NumPy .npz")


def _member(path: str, file: zipfile.ZipFile, name: str, member: zipfile.ZipInfo) -> Lazy:
    """An array in a .npz file. If it is not compressed, it is read where it lies."""
    with decoding("a .npz file"), file.open(member) as stream:
        layout = _header(name, stream)
        require_length(stream.tell() + layout.nbytes, member.file_size)
        if member.compress_type != zipfile.ZIP_STORED:
            return streamed(name, "a .npz file", partial(_reopened, path, member), stream.tell(), layout)
        with open(path, "rb") as raw:
            raw.seek(member.header_offset)
            skipped = sum(_LOCAL_HEADER.unpack(raw.read(_LOCAL_HEADER.size)))
            return RawFile(path).array(raw.tell() + skipped + stream.tell(), layout)


@contextmanager
def _reopened(path: str, member: zipfile.ZipInfo) -> Iterator[Any]:
    with zipfile.ZipFile(path) as file, file.open(member) as stream:
        yield stream


def _header(name: str, stream: Any) -> Layout:
    version = npy.read_magic(stream)
    read = npy.read_array_header_1_0 if version == (1, 0) else npy.read_array_header_2_0
    shape, is_fortran, dtype = read(stream)
    if dtype.hasobject:
        raise InputError(f"{name} holds pickled Python objects, which are never loaded; save it as numbers")
    return Layout(dtype, shape, "F" if is_fortran else "C")


def _sparse(archive: arrays.Group) -> Any:
    import scipy.sparse

    def load(name: str) -> Array:
        member = archive[name]
        require_memory(name, Layout(member.dtype, member.shape).nbytes)
        return np.asarray(member[()])

    form, shape, data = load("format").astype(str).item(), tuple(load("shape").tolist()), load("data")
    if form == "coo":
        places = load("coords") if "coords" in archive else (load("row"), load("col"))
        return scipy.sparse.coo_array((data, tuple(places)), shape)
    if form == "dia":
        return scipy.sparse.dia_array((data, load("offsets")), shape)
    if form not in ("csc", "csr", "bsr"):
        raise InputError(f"has the unknown sparse format {form!r}")
    return arrays.compressed_matrix(form, data, load("indices"), load("indptr"), shape)
