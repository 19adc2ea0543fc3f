"""Checks that an HDF5 dataset holds what it declares. HDF5 itself reads whatever is missing as zeros."""

import math
import operator
import os
from collections import defaultdict
from contextlib import AbstractContextManager, nullcontext

import h5py

from .._errors import InputError
from .._extras import require
from .._files.opening import open_unlocked
from .._words import size
from .binary import require_memory

_SMALL = 2**28  # bytes; a smaller dataset may be left mostly unwritten, as the background of a mask is
_LEAST_SHARE = 0.01
_FILTERS = {307: "bzip2", 32001: "Blosc", 32004: "LZ4", 32008: "Bitshuffle", 32015: "Zstd", 32026: "Blosc2"}


def require_stored(name: str, dataset: h5py.Dataset, depth: int = 0) -> None:
    if dataset.shape is None:
        return
    try:
        declared = math.prod(dataset.shape) * dataset.dtype.itemsize
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} has a type that cannot be read: {error}") from None
    if dataset.chunks:
        _require_filters(name, dataset)
    if dataset.is_virtual:
        stored = _virtual_bytes(name, dataset, depth)
    elif dataset.external:
        stored = _external_bytes(name, dataset, declared)
    elif declared <= _SMALL:
        return
    elif dataset.chunks:
        stored = dataset.id.get_num_chunks() * math.prod(dataset.chunks) * dataset.dtype.itemsize
    else:
        stored = dataset.id.get_storage_size()
    if declared > _SMALL and stored < _LEAST_SHARE * declared:
        raise InputError(
            f"{name} declares {size(declared)}, but only {size(stored)} of it was ever written; "
            "the file is incomplete, so write it again"
        )


def _require_filters(name: str, dataset: h5py.Dataset) -> None:
    """Check that a chunk fits in memory, and that HDF5 has its filters. Importing hdf5plugin adds more."""
    plan = dataset.id.get_create_plist()
    if not plan.get_nfilters() and _seems_filtered(dataset):
        raise InputError(f"{name} is damaged: its chunks seem compressed, but the file does not say how")
    for k in range(plan.get_nfilters()):
        require_memory(f"a chunk of {name}", math.prod(dataset.chunks) * dataset.dtype.itemsize)
        number, _, _, given = plan.get_filter(k)
        if h5py.h5z.filter_avail(number):
            continue
        title = _FILTERS.get(number) or given.decode(errors="replace").partition(";")[0] or "without a name"
        subject = f"{name} is compressed with the HDF5 filter {title} (number {number})"
        try:
            require("hdf5plugin", "formats")
        except InputError as error:
            raise InputError(f"{subject}, and so {error}") from None
        if not h5py.h5z.filter_avail(number):
            raise InputError(
                f"{subject}, which hdf5plugin lacks; set HDF5_PLUGIN_PATH to the folder of its plug-in, "
                "or write the file again with gzip"
            )


def _seems_filtered(dataset: h5py.Dataset) -> bool:
    """Whether its first chunk is stored in another size than its own. HDF5 would read it as it is."""
    if dataset.dtype.kind not in "biuf":
        return False
    first = dataset.id.chunk_iter(lambda chunk: chunk)  # an answer ends the iteration
    return bool(first and first.size != math.prod(dataset.chunks) * dataset.id.get_type().get_size())


def _virtual_bytes(name: str, dataset: h5py.Dataset, depth: int) -> int:
    if depth > 8:
        raise InputError(f"{name} is a virtual dataset whose sources lead in a circle")
    plan = dataset.id.get_create_plist()
    mappings = defaultdict(list)
    for k in range(plan.get_virtual_count()):
        names = plan.get_virtual_filename(k), plan.get_virtual_dsetname(k)
        mappings[tuple(text.replace("%%", "%") for text in names)].append(k)
    stored = 0
    for (file_name, path), numbers in mappings.items():
        subject = f"{name} is a virtual dataset, and its source {path} in {file_name}"
        try:
            with _open_beside(file_name, dataset) as file:
                require_stored(name, file[path], depth + 1)
                shape = file[path].shape
        except (OSError, KeyError, AttributeError, RuntimeError):
            raise InputError(f"{subject} is missing or unreadable") from None
        if shape is None or not all(_covers(shape, plan, k) for k in numbers):
            raise InputError(f"{subject} is too short")
        stored += math.prod(shape) * dataset.dtype.itemsize
    return stored


def _covers(shape: tuple[int, ...], plan: h5py.h5p.PropDCID, mapping: int) -> bool:
    """Whether a source of this shape has all that a mapping takes from it."""
    target = plan.get_virtual_vspace(mapping)
    if target.get_select_type() == h5py.h5s.SEL_HYPERSLABS and target.is_regular_hyperslab():
        _, _, count, block = target.get_regular_hyperslab()
        if h5py.h5s.UNLIMITED in (*count, *block):  # it takes as much as there is
            return True
    if not target.get_select_npoints():
        return True
    taken = plan.get_virtual_srcspace(mapping)
    if taken.get_select_type() == h5py.h5s.SEL_ALL:
        return bool(target.get_select_npoints() <= math.prod(shape))
    last = taken.get_select_bounds()[1]
    return len(last) == len(shape) and all(map(operator.lt, last, shape))


def _open_beside(file_name: str, dataset: h5py.Dataset) -> AbstractContextManager[h5py.File]:
    """Open the source of a virtual dataset from the places where HDF5 looks for it, in its order."""
    if file_name == ".":
        return nullcontext(dataset.file)
    here = dataset.file.filename
    relative = os.path.basename(file_name) if os.path.isabs(file_name) else file_name
    origin = os.path.dirname(os.path.abspath(here))
    prefixes = os.environ.get("HDF5_VDS_PREFIX", "").replace("${ORIGIN}", origin).split(os.pathsep)
    folders = (*filter(None, prefixes), origin, "", os.path.dirname(os.path.realpath(here)))
    places = [file_name] * os.path.isabs(file_name) + [os.path.join(folder, relative) for folder in folders]
    return open_unlocked(next(filter(os.path.exists, places), file_name))


def _external_bytes(name: str, dataset: h5py.Dataset, declared: int) -> int:
    left = declared
    prefix = os.fsdecode(dataset.id.get_access_plist().get_efile_prefix())  # from HDF5_EXTFILE_PREFIX
    for relative, offset, room in dataset.external:
        file_name, needed = os.path.join(prefix, relative), min(left, room)
        if needed and (not os.path.isfile(file_name) or os.path.getsize(file_name) < offset + needed):
            raise InputError(f"{name} is stored in {file_name}, which is missing or too short")
        left -= needed
    return declared - left
