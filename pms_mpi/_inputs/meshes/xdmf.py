"""XDMF, as ParaView's XDMF Reader gives it, with its steps in time."""

import os
from dataclasses import replace
from typing import Any
from xml.etree import ElementTree

import numpy as np

from ..._errors import InputError
from ..._options import Options
from ..selection import choose_frame
from ..sources import Source
from .vtk_datasets import module, numbers_of, source_of_dataset
from .vtk_files import in_pieces, raising_errors


def count_steps(path: str, options: Options) -> int:
    return max(1, len(_opened(path)[1]))


def read(path: str, options: Options) -> Source:
    reader, times, data_file = _opened(path)
    step, notes = choose_frame(max(1, len(times)), options, "XDMF", "time step")
    with raising_errors():
        reader.UpdateTimeStep(times[step]) if times else reader.Update()
    grids = _leaves(reader.GetOutputDataObject(0))
    having = [grid for grid in grids if grid.GetPointData().HasArray(options.field or "")]
    grids = having or [grid for grid in grids if grid.GetPointData().GetNumberOfArrays()] or grids
    if not grids:
        raise ValueError("it holds no grid")
    if not all(_is_copy(grid, grids[0], options.field) for grid in grids[1:]) and (
        having or not options.field
    ):
        raise in_pieces(len(grids))
    source = source_of_dataset(grids[0], options, ["XDMF", *notes])
    return replace(source, data_file=data_file)


def _opened(path: str) -> tuple[Any, tuple[float, ...], str]:
    """A reader; the times of the steps; and of the files with the numbers, one, by choice its namesake.

    VTK rounds doubles that declare no precision, as FEniCS writes them. So it then gets a mended copy.
    """
    root, files, is_mended = ElementTree.parse(path).getroot(), [], False
    for item in (item for item in root.iter("DataItem") if item.get("Format") in ("HDF", "Binary")):
        name, colon, dataset = (item.text or "").strip().partition(":")
        files.append(file := os.path.abspath(os.path.join(os.path.dirname(path), name)))
        item.text = file + colon + dataset
        if not os.path.isfile(file):
            raise InputError(f"keeps its numbers in {file}, which is missing")
    for item in root.iter("DataItem"):
        is_float = item.get("NumberType", item.get("DataType", "Float")) == "Float"
        if is_float and item.get("Format") != "Binary" and item.get("Precision") is None:
            item.attrib["Precision"], is_mended = "8", True
    reader = module("vtkIOXdmf2").vtkXdmfReader()
    reader.SetFileName(os.fsencode(os.path.abspath(path)))
    if is_mended:
        reader.ReadFromInputStringOn()
        reader.SetInputString(ElementTree.tostring(root).decode())
    with raising_errors():
        reader.UpdateInformation()
    key = module("vtkCommonExecutionModel").vtkStreamingDemandDrivenPipeline.TIME_STEPS()
    stem = os.path.splitext(os.path.abspath(path))[0]
    nearest = max(files, key=lambda file: os.path.splitext(file)[0] == stem, default="")
    return reader, reader.GetOutputInformation(0).Get(key) or (), nearest


def _is_copy(grid: Any, other: Any, field: str | None) -> bool:
    """VTK gives a series twice if its steps refer to one mesh, as in meshio's files."""
    if not all(each.IsA("vtkPointSet") and each.GetNumberOfPoints() for each in (grid, other)):
        return False
    arrays = [
        (each.GetPoints().GetData(), each.GetPointData().GetArray(field or "")) for each in (grid, other)
    ]
    return all(
        not a or np.array_equal(numbers_of(a), numbers_of(b), True) for a, b in zip(*arrays, strict=True)
    )


def _leaves(data: Any) -> list[Any]:
    if data is None or not data.IsA("vtkMultiBlockDataSet"):
        return [data] * (data is not None)
    return [leaf for k in range(data.GetNumberOfBlocks()) for leaf in _leaves(data.GetBlock(k))]
