"""Which reader a file needs, and which options that can honour. Only that reader is imported."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from functools import partial
from importlib import import_module

from .._errors import InputError
from .._options import Options, label
from .._parallel.team import Team
from . import framing, selection
from .series import Series
from .signatures import Recognised, meshed, molecular, recognise, refuse_foreign, unless_text
from .sources import Source

_FRAME = ("frame",)
_ARRAY = ("columns", "triangle", *_FRAME)
_MESH = ("field", "drop_isolated")
_ARRAYS = ("dataset", *_ARRAY, *_MESH)
_TEXT = (*_ARRAY, "drop_isolated")

#: For each format: the module and the function of its reader, and the options that it honours beside `kind`.
_READERS: dict[str, tuple[str, str, tuple[str, ...]]] = {
    "HDF5": ("hdf5", "open_source", _ARRAYS),
    ".npy": ("numpy_files", "read_npy", _ARRAY),
    ".npz": ("numpy_files", "read_npz", _ARRAYS),
    "MATLAB": ("matlab", "read_mat", _ARRAYS),
    "PHAT": ("phat", "read_phat", ()),
    "DIPHA": ("dipha", "read_dipha", _FRAME),
    "text": ("text", "read_text", _TEXT),
    "PLY": ("text_formats.ply", "read_ply", _TEXT),
    "spreadsheet": ("spreadsheets", "read_spreadsheet", ("dataset", *_TEXT)),
    "raw": ("volumes.headerless", "read_raw", ("shape", "dtype", *_ARRAY)),
    "Zarr": ("volumes.zarr_store", "open_zarr", _ARRAYS),
    "classic NetCDF": ("volumes.netcdf", "read_classic", _ARRAYS),
    "folder": ("volumes.slices", "read_slices", ("dataset", *_FRAME)),
    "PNG": ("volumes.png", "read_png", ()),
    "TIFF": ("volumes.tiff", "read_tiff", ("dataset", *_FRAME)),
    "NIfTI-1": ("volumes.nifti", "read_nifti", _FRAME),
    "NIfTI-2": ("volumes.nifti", "read_nifti", _FRAME),
    "MRC": ("volumes.mrc", "read_mrc", _FRAME),
    "NRRD": ("volumes.nrrd", "read_nrrd", _FRAME),
}
_BARE_ATOMS = ("XTC", "TRR", "DCD", "AMBER NetCDF")  # these need not name any species
_ATOMS_IN_TEXT = ("POSCAR", "LAMMPS data", "CIF")
_MOLECULES = (*_BARE_ATOMS, *_ATOMS_IN_TEXT)
_READERS |= dict.fromkeys(_BARE_ATOMS, ("molecules", "read_molecules", ("topology", *_FRAME)))
_READERS |= dict.fromkeys(_ATOMS_IN_TEXT, ("molecules", "read_molecules", _FRAME))
_IN_STEPS = ("XDMF", "Gmsh")
_MESHES = ("VTK XML", "legacy VTK", "PLY mesh", *_IN_STEPS)
_READERS |= {form: ("meshes.files", "read_mesh", _MESH + _FRAME * (form in _IN_STEPS)) for form in _MESHES}
_MAY_BE_COMPRESSED = ("text", "raw", "NIfTI-1", "NIfTI-2", "MRC", *_ATOMS_IN_TEXT)
_TABLES = ("text", "PLY", "spreadsheet", *_MOLECULES, *_MESHES)  # their readers apply all options themselves


@contextmanager
def open_source(path: str, options: Options | None = None, team: Team | None = None) -> Iterator[Source]:
    """What a file holds. The options in `READING` settle what it does not say. Collective over a `team`."""
    options = options or Options()
    file = _recognised(path, options)
    with ExitStack() as stack:
        source = _read(path, file, options, team or Team(), stack)
        if file.form not in _TABLES:
            source = framing.framed(source, options)
        _require_fit(file, options, source)
        yield source


@contextmanager
def open_series(path: str, options: Options) -> Iterator[Series]:
    """The frames of a file, each as `open_source` would give it."""
    options = replace(options, frame=0)  # so a reader refuses a format without frames, or gives a stack
    file = _recognised(path, options)
    with ExitStack() as stack:
        if file.form == "text":
            from .text.trajectory import TextSeries

            with unless_text(file.head, os.path.getsize(path)):
                series: Series = stack.enter_context(closing(TextSeries(path, options)))
        elif file.form in _MOLECULES:
            from .molecules import open_frames

            series = stack.enter_context(open_frames(path, file.form, options, open_source))
        elif file.form in _IN_STEPS:
            from .meshes.files import open_steps

            series = open_steps(path, file.form, options)
        else:
            series = framing.series_of(_read(path, file, options, Team(), stack), options)
        series.check = partial(_require_fit, file, options)
        yield series


def _recognised(path: str, options: Options) -> Recognised:
    """The file's format, which must be able to honour the options."""
    file = _with_options(path, recognise(path), options)
    if file.compression and file.form not in _MAY_BE_COMPRESSED:
        tool = "gunzip" if file.compression == "gzip" else "bunzip2"
        raise InputError(f"is a {_noun(file)} inside {file.compression}; unpack it with {tool} first")
    selection.allow_only(options, file.form, *_READERS[file.form][2])
    return file


def _require_fit(file: Recognised, options: Options, source: Source) -> None:
    if options.kind not in (None, source.kind):
        raise InputError(
            f"{label('kind')} is {options.kind}, but this {_noun(file)} holds {source.kind} input"
        )
    if file.form not in _TABLES:
        selection.require_applied(source, options)


def _noun(file: Recognised) -> str:
    return "folder of slices" if file.form == "folder" else f"{file.form} file"


def _with_options(path: str, file: Recognised, options: Options) -> Recognised:
    """Raw samples may begin like anything, so a length that fits them counts for more than a signature."""
    if (options.shape, options.dtype) != (None, None) and not os.path.isdir(path):
        from .volumes.headerless import fits

        if fits(path, options):
            return file._replace(form="raw", compression="")
        if file.form in ("text", "PHAT"):
            return file._replace(form="raw")
    file = meshed(file, options.field is not None or options.kind == "mesh")
    if file.form == "text" or (options.dataset is None and options.kind in (None, "points")):
        file = molecular(path, file)
    is_packed_text = file.form == "PLY" and file.compression and b"format ascii" in file.head
    return file._replace(form="text") if is_packed_text else file


def _read(path: str, file: Recognised, options: Options, team: Team, stack: ExitStack) -> Source:
    """Call the format's reader with what it needs. A file that has to stay open is left on the `stack`."""
    module, function, _ = _READERS[file.form]
    read = getattr(import_module(f".{module}", __package__), function)
    match file.form:
        case "HDF5" | "Zarr":
            return stack.enter_context(read(path, options))
        case "NIfTI-1" | "NIfTI-2" | "MRC":
            return read(path, file)
        case "DIPHA" | "PNG" | "NRRD":
            return read(path)
        case form if form in _MOLECULES:
            return read(path, form, options, open_source)
        case form if form in _MESHES:
            return read(path, form, options)
        case "raw":
            return read(path, file, options)
        case "PHAT":
            try:
                return read(path, team)
            except InputError:  # another format's short signature and some zeros look like PHAT's header
                refuse_foreign(file.head, os.path.getsize(path))
                raise
        case "text":
            with unless_text(file.head, os.path.getsize(path)):
                return read(path, options, team)
    return read(path, options)
