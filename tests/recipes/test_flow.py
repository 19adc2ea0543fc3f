"""The recipe for a field on a mesh."""

import re

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy

from support import meshes, recipes


def test_the_recipe_shows_its_bars_and_they_lie_on_the_mesh(tmp_path):
    printed, page = recipes.follow("flow", tmp_path), (recipes.RECIPES / "flow.md").read_text()
    assert re.search(r"```text\n(.*?)```", page, re.DOTALL)[1] in printed
    assert (tmp_path / "flow.png").stat().st_size > 10_000
    flow, bars, cycles = (
        meshes.read_with_vtk(tmp_path / f"{name}.vtu") for name in ("flow", "bars", "cycles")
    )
    points, ends, corners = (
        vtk_to_numpy(grid.GetPoints().GetData()).tolist() for grid in (flow, bars, cycles)
    )
    pressure = dict(
        zip(map(tuple, points), vtk_to_numpy(flow.GetPointData().GetArray("pressure")), strict=True)
    )
    assert np.array_equal(
        vtk_to_numpy(bars.GetPointData().GetArray("value")), [pressure[*end] for end in ends]
    )
    births, deaths = (vtk_to_numpy(cycles.GetCellData().GetArray(name)) for name in ("birth", "death"))
    assert (births + deaths).min() / 2 <= min(pressure[*corner] for corner in corners) <= births.min()
