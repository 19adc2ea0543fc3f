"""A dataset of VTK as an input: a mesh, or an image if it is a regular grid."""

from collections.abc import Iterator, Sequence
from types import ModuleType
from typing import Any

import numpy as np

from ..._arrays import Array
from ..._errors import InputError
from ..._extras import require
from ..._options import Options, label
from ..._words import listed
from ..placement import Axis, Placement
from ..selection import refuse_options
from ..sources import ImageSource, Source
from .cells import lacking
from .fields import require_scalar
from .loaded import Loaded, source_of

_EMPTY, _POLYGON = 0, 7
#: By VTK's number: our type, and the order of its corners.
_TYPES = {
    1: ("vertex", [0]),
    3: ("line", [0, 1]),
    5: ("triangle", [0, 1, 2]),
    8: ("quad", [0, 1, 3, 2]),
    9: ("quad", [0, 1, 2, 3]),
    10: ("tetra", [0, 1, 2, 3]),
    11: ("hexahedron", [0, 1, 3, 2, 4, 5, 7, 6]),
    12: ("hexahedron", [0, 1, 2, 3, 4, 5, 6, 7]),
    13: ("wedge", [0, 1, 2, 3, 4, 5]),
    14: ("pyramid", [0, 1, 2, 3, 4]),
}
#: The cells that are rows of simplices: sets of vertices, lines and strips. Each has the type of those.
_STRIPS = {2: 1, 4: 3, 6: 5}
_POLYGONS = {1: 1, 2: 3, 3: 5, 4: 9}  # by their corners


def module(name: str) -> ModuleType:
    return require(f"vtkmodules.{name}", "meshes")


def source_of_dataset(dataset: Any, options: Options, notes: Sequence[str]) -> Source:
    fields, cell_fields = _arrays(dataset.GetPointData()), _arrays(dataset.GetCellData())
    if dataset.IsA("vtkImageData"):
        return _image(dataset, fields, cell_fields, options, notes)
    if not dataset.GetNumberOfPoints():
        raise InputError("has no points")
    points = numbers_of(dataset.GetPoints().GetData())
    return source_of(Loaded(points, lambda: cells_of(dataset), fields, [*cell_fields], notes), options)


def cells_of(dataset: Any) -> Iterator[tuple[str, Array]]:
    if not dataset.GetNumberOfCells():
        return
    for types, cells in _cell_arrays(dataset):
        offsets, corners = numbers_of(cells.GetOffsetsArray()), numbers_of(cells.GetConnectivityArray())
        starts, sizes = offsets[:-1], np.diff(offsets)
        for number in np.unique(types).tolist() if len(sizes) else ():
            for size in np.unique(sizes[types == number]).tolist() if number != _EMPTY else ():
                simple = _POLYGONS.get(size) if number == _POLYGON else _STRIPS.get(number, number)
                if simple not in _TYPES:
                    name = module("vtkCommonDataModel").vtkCellTypeUtilities.GetClassNameFromTypeId(number)
                    raise lacking(f"{name}, with {size} vertices")
                (name, order), firsts = _TYPES[simple], starts[(types == number) & (sizes == size)]
                if number in _STRIPS:
                    firsts = (firsts[:, None] + np.arange(size - len(order) + 1)).reshape(-1)
                elif size != len(order):
                    raise InputError(f"is damaged: a cell of the type {name} has {size} vertices")
                yield name, np.stack([corners[firsts + corner] for corner in order], axis=1)


def _cell_arrays(dataset: Any) -> Iterator[tuple[Array, Any]]:
    """VTK's lists of cells, each with the type of every cell."""
    if dataset.IsA("vtkPolyData"):
        lists = dataset.GetVerts(), dataset.GetLines(), dataset.GetStrips(), dataset.GetPolys()
        for number, cells in zip((*_STRIPS, _POLYGON), lists, strict=True):
            yield np.full(cells.GetNumberOfCells(), number), cells
        return
    if not dataset.IsA("vtkUnstructuredGrid"):
        listing = module("vtkFiltersCore").vtkAppendFilter()
        listing.AddInputData(dataset)
        listing.Update()
        dataset = listing.GetOutput()
    yield numbers_of(dataset.GetCellTypes()), dataset.GetCells()


def _image(
    grid: Any, fields: dict[str, Array], cell_fields: dict[str, Array], options: Options, notes: Sequence[str]
) -> ImageSource:
    """Its axes are z, y and x, without those of length one. A field on its cells gives top cells."""
    refuse_options(options, "an image", "drop_isolated")
    both = cell_fields | fields
    scalars = [name for name, values in both.items() if values.ndim == 1]
    field = options.field or (scalars[0] if len(scalars) == 1 else next(iter(both)) if len(both) == 1 else "")
    if field not in both:
        cause = f"has no field {field}" if field else "is an image with several fields or none"
        raise InputError(f"{cause}; choose with {label('field')} among: {listed(scalars) or 'nothing'}")
    require_scalar(f"the field {field}", both[field].shape)
    is_on_cells, extents = field not in fields, np.array(grid.GetDimensions())
    direction, spacing = grid.GetDirectionMatrix(), np.array(grid.GetSpacing())
    steps = np.array([[direction.GetElement(j, k) for j in range(3)] for k in range(3)]) * spacing[:, None]
    first = np.array(grid.GetExtent()[::2]) + is_on_cells * (extents > 1) / 2
    kept = [k for k in (2, 1, 0) if extents[k] > 1] or [0]
    axes = tuple(Axis(spacing=abs(float(spacing[k])), step=tuple(steps[k].tolist())) for k in kept)
    placement = Placement(axes, tuple((grid.GetOrigin() + first @ steps).tolist())).directed(
        steps[kept].tolist()
    )
    samples = both[field].reshape(np.maximum(extents - is_on_cells, 1)[kept])
    notes = [
        *notes,
        f"field {field}" + " on its cells" * is_on_cells,
        f"axes {' '.join('xyz'[k] for k in kept)}",
    ]
    return ImageSource.of(samples, notes, placement=placement, construction="cells" if is_on_cells else None)


def _arrays(data: Any) -> dict[str, Array]:
    """The arrays of numbers, by name, less those that VTK adds for its own use."""
    arrays = [data.GetArray(k) for k in range(data.GetNumberOfArrays())]
    named = {array.GetName(): array for array in arrays if array and not array.IsA("vtkBitArray")}
    return {name: numbers_of(array) for name, array in named.items() if name and name != "vtkGhostType"}


def numbers_of(array: Any) -> Array:
    """A view, which keeps VTK's array alive."""
    return np.asarray(module("util.numpy_support").vtk_to_numpy(array))
