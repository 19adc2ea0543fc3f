"""A PLY file with a field. Our reader gives the vertices and their properties, and VTK's the faces."""

from ..._errors import InputError
from ..._options import Options
from ..sources import PointsSource, Source
from ..text_formats.ply import declared, read_ply
from .loaded import Loaded, source_of
from .vtk_datasets import cells_of, module
from .vtk_files import updated


def read(path: str, options: Options) -> Source:
    elements = declared(path)
    names, (faces, on_faces) = elements["vertex"][1], elements.get("face", (0, []))
    table = read_ply(path, Options(columns=tuple(names)))
    assert isinstance(table, PointsSource)
    columns = dict(zip(names, table.points.read(()).T, strict=True))
    if not ({"x", "y", "z"} <= set(names) and {"vertex_indices", "vertex_index"} & set(on_faces) and faces):
        raise InputError("is no mesh: a field needs vertices with x, y and z, and faces with vertex_indices")
    reader = module("vtkIOPLY").vtkPLYReader()
    reader.SetDuplicatePointsForFaceTexture(False)
    surface = updated(reader, path)
    if (surface.GetNumberOfPoints(), surface.GetNumberOfCells()) != (len(columns["x"]), faces):
        raise ValueError(f"{surface.GetNumberOfCells():,} of its {faces:,} faces were found")
    notes = ["PLY", *(f"{name} elements left out" for name in elements if name not in ("vertex", "face"))]
    points = table.points.read(())[:, [names.index(axis) for axis in "xyz"]]
    return source_of(Loaded(points, lambda: cells_of(surface), columns, on_faces, notes), options)
