"""Which reader a file needs, and which options that can honour. Only that reader is imported."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module

from .._errors import InputError
from .._options import READING, Options, label
from .._parallel.team import Team
from . import hdf5, selection
from .signatures import Recognised, recognise
from .sources import Source

_ARRAY = ("columns", "triangle")
_ARRAYS = ("dataset", *_ARRAY)
_TEXT = (*_ARRAY, "frame", "drop_isolated")

#: The reading options, beside the kind, that a format may honour. Other formats honour none.
_OPTIONS = {
    **dict.fromkeys(("HDF5", ".npz", "MATLAB", "Zarr", "classic NetCDF"), _ARRAYS),
    ".npy": _ARRAY,
    "raw": ("shape", "dtype", *_ARRAY),
    "text": _TEXT,
    "PLY": _TEXT,
    "spreadsheet": ("dataset", *_TEXT),
}

#: The readers that take a path and the options, as module and function.
_READERS = {
    ".npy": ("numpy_files", "read_npy"),
    ".npz": ("numpy_files", "read_npz"),
    "MATLAB": ("matlab", "read_mat"),
    "classic NetCDF": ("volumes.netcdf", "read_classic"),
    "PLY": ("text_formats.ply", "read_ply"),
    "spreadsheet": ("spreadsheets", "read_spreadsheet"),
}
_MAY_BE_COMPRESSED = ("text", "raw", "NIfTI-1", "NIfTI-2", "MRC")


@contextmanager
def open_source(path: str, options: Options | None = None, team: Team | None = None) -> Iterator[Source]:
    """What a file holds. The options in `READING` settle what it does not say. Collective over a `team`."""
    options = options or Options()
    file = _settled(path, recognise(path), options)
    what = "folder of slices" if file.form == "folder" else f"{file.form} file"
    if file.compression and file.form not in _MAY_BE_COMPRESSED:
        tool = "gunzip" if file.compression == "gzip" else "bunzip2"
        raise InputError(f"is a {what} inside {file.compression}; unpack it with {tool} first")
    for name in READING:
        is_given = getattr(options, name) != getattr(Options, name)
        if is_given and name not in ("kind", *_OPTIONS.get(file.form, ())):
            raise InputError(f"{label(name)} does not apply to this {what}")
    with ExitStack() as stack:
        source = _read(path, file, options, team or Team(), stack)
        if options.kind not in (None, source.kind):
            raise InputError(f"{label('kind')} is {options.kind}, but this {what} holds {source.kind} input")
        if file.form not in ("text", "PLY", "spreadsheet"):  # their readers have done so
            selection.require_applied(source, options)
        yield source


def _settled(path: str, file: Recognised, options: Options) -> Recognised:
    """Raw samples may begin like anything, so a length that fits them counts for more than a signature."""
    if (options.shape, options.dtype) != (None, None) and not os.path.isdir(path):
        from .volumes.headerless import fits

        if fits(path, options):
            return file._replace(form="raw", compression="")
        if file.form in ("text", "PHAT"):
            return file._replace(form="raw")
    is_packed_text = file.form == "PLY" and file.compression and b"format ascii" in file.head
    return file._replace(form="text") if is_packed_text else file


def _read(path: str, file: Recognised, options: Options, team: Team, stack: ExitStack) -> Source:
    """A file that has to stay open is left on the `stack`."""
    match file.form:
        case "HDF5":
            return stack.enter_context(hdf5.open_source(path, options))
        case "Zarr":
            from .volumes.zarr_store import open_zarr

            return stack.enter_context(open_zarr(path, options))
        case "PHAT":
            from .foreign import refuse_foreign
            from .phat import read_phat

            try:
                return read_phat(path, team)
            except InputError:  # a short signature and some zeros look like its header
                refuse_foreign(file.head, os.path.getsize(path))
                raise
        case "DIPHA":
            from .dipha import read_dipha

            return read_dipha(path)
        case "text":
            from .foreign import unless_text
            from .text import read_text

            with unless_text(file.head, os.path.getsize(path)):
                return read_text(path, options)
        case "raw":
            from .volumes.headerless import read_raw

            return read_raw(path, file, options)
        case "folder" | "PNG" | "TIFF" | "NIfTI-1" | "NIfTI-2" | "MRC" | "NRRD":
            from .volumes.images import read_image

            return read_image(path, file)
    module, function = _READERS[file.form]
    source: Source = getattr(import_module(f".{module}", __package__), function)(path, options)
    return source
