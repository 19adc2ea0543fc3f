"""VTK's own formats, legacy and XML, as its readers give them."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import unquote

from ..._errors import InputError
from ..._files.opening import read_head
from ..._options import Options, label
from ..sources import Source
from .vtk_datasets import module, source_of_dataset

_TYPES = ("UnstructuredGrid", "PolyData", "ImageData", "RectilinearGrid", "StructuredGrid")
_HEAD = 4096
_ASCII = 1
_SCALARS = re.compile(
    rb"(?im)^[ \t]*(?:SCALARS +(\S+) .*\s+LOOKUP_TABLE +\S+|([^\s\d.-]\S*) +1 +\d+ +[a-z]\w*)"
)
_WORD = re.compile(rb"(?i)\s(?!nan\s|inf\s|infinity\s)[^\s\d.+-]")
_WHERE = re.compile(r"^.*, line \d+$|\bvtk\w+ \((0x)?[0-9A-Fa-f]+\): ", re.MULTILINE)


def read(path: str, options: Options) -> Source:
    if tag := re.search(rb"<VTKFile\b[^>]*?\stype\s*=\s*[\"'](\w+)", read_head(path, _HEAD)):
        name = tag[1].decode()
        if name not in _TYPES and name.removeprefix("P") not in _TYPES:
            raise InputError(f"is a VTK file of the type {name}, which is not read; give one of its datasets")
        _require_end(path)
        reader, form = getattr(module("vtkIOXML"), f"vtkXML{name}Reader")(), f"VTK {name}"
    else:
        reader, form = module("vtkIOLegacy").vtkDataSetReader(), "legacy VTK"
        for part in ("Scalars", "Vectors", "Normals", "Tensors", "ColorScalars", "TCoords", "Fields"):
            getattr(reader, f"ReadAll{part}On")()
    dataset = updated(reader, path)
    if form == "legacy VTK" and reader.GetFileType() == _ASCII:
        _require_all_numbers(read_head(path, -1), dataset)
    if options.field and dataset.GetExtentType() == 0 and getattr(reader, "GetNumberOfPieces", int)() > 1:
        raise in_pieces(reader.GetNumberOfPieces())
    return source_of_dataset(dataset, options, [form])


def _require_end(path: str) -> None:
    """VTK does not notice that raw appended data have been cut short."""
    with open(path, "rb") as file:
        file.seek(max(0, os.path.getsize(path) - _HEAD))
        if b"</VTKFile>" not in file.read():
            raise InputError("is truncated or damaged: it does not end with </VTKFile>")


def _require_all_numbers(text: bytes, dataset: Any) -> None:
    """Nor does it notice that an array in text has too few numbers, or a word among them."""
    for head in _SCALARS.finditer(text):
        name, end = unquote((head[1] or head[2]).decode(errors="replace")), _WORD.search(text, head.end())
        arrays = [data.GetArray(name) for data in (dataset.GetPointData(), dataset.GetCellData())]
        if sizes := [array.GetNumberOfValues() for array in arrays if array]:
            count = len(text[head.end() : end and end.start()].split())
            if count not in sizes:
                raise InputError(f"is truncated or damaged: {name} has {count:,} numbers, not {sizes[0]:,}")


def in_pieces(count: int) -> InputError:
    return InputError(
        f"is a mesh in {count:,} pieces that share no vertices, so {label('field')} would see cracks between "
        "them; join them with ParaView's filters Merge Blocks or Clean to Grid, and save that as VTU"
    )


def updated(reader: Any, path: str) -> Any:
    """What a reader makes of a file."""
    reader.SetFileName(os.fsencode(path))
    with raising_errors():
        reader.Update()
    if (dataset := reader.GetOutputDataObject(0)) is None:
        raise ValueError("it holds no dataset")
    return dataset


@contextmanager
def raising_errors() -> Iterator[None]:
    """VTK only prints what goes wrong, some of it as a warning, and then goes on with what it has."""
    core = module("vtkCommonCore")
    window, usual = core.vtkStringOutputWindow(), core.vtkOutputWindow.GetInstance()
    verbosity, is_shown = core.vtkLogger.GetCurrentVerbosityCutoff(), core.vtkObject.GetGlobalWarningDisplay()
    core.vtkOutputWindow.SetInstance(window)
    core.vtkLogger.SetStderrVerbosity(core.vtkLogger.VERBOSITY_OFF)
    core.vtkObject.SetGlobalWarningDisplay(True)
    try:
        yield
    finally:
        core.vtkOutputWindow.SetInstance(usual)
        core.vtkLogger.SetStderrVerbosity(verbosity)
        core.vtkObject.SetGlobalWarningDisplay(is_shown)
    text = window.GetOutput()
    text = text.decode(errors="replace") if isinstance(text, bytes) else text
    if lines := [line for line in _WHERE.sub("", text).splitlines() if line.strip()]:
        raise ValueError(lines[0][:200])
