"""Files of meshes, which libraries read whole: which reader each needs, and its steps in time."""

import os
from dataclasses import replace
from importlib import import_module

from ..._options import Options
from ..binary import decoding, require_memory
from ..series import Numbered, Series
from ..sources import Source

#: By format, the module with the functions `read` and, if it has steps in time, `count_steps`.
_MODULES = {
    "VTK XML": "vtk_files",
    "legacy VTK": "vtk_files",
    "XDMF": "xdmf",
    "Gmsh": "gmsh",
    "PLY mesh": "ply",
}


def read_mesh(path: str, form: str, options: Options) -> Source:
    require_memory(f"this {form} file", os.path.getsize(path))
    with decoding(form):
        source: Source = import_module(f".{_MODULES[form]}", __package__).read(path, options)
    return source


def open_steps(path: str, form: str, options: Options) -> Series:
    with decoding(form):
        count = import_module(f".{_MODULES[form]}", __package__).count_steps(path, options)
    return Numbered(count, lambda number: read_mesh(path, form, replace(options, frame=number)))
