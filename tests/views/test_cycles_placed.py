"""Exported cycles lie on their feature when VTK's own reader opens the volume.

The places are checked against VTK itself, once `pip install vtk` has brought it, by:

PMS_MPI_VTK=1 scripts/test tests/views/test_cycles_placed.py
"""

import os

import meshio
import numpy as np
import pytest
import tifffile

from support.commands import output, saved
from support.overlays import FILES, VOLUME


def exported(source, **options):
    """The corners of the cycle round the bright sample."""
    result = saved(source.parent, source, cycles=1, construction="cells", **options)
    output("convert", result, source.with_name("cycles.vtu"))
    return meshio.read(source.with_name("cycles.vtu")).points


def assert_round(corners, place):
    """The cycle is the boundary of that sample's cell, which is off centre only where spacing is uneven."""
    least, most = corners.min(axis=0), corners.max(axis=0)
    assert (np.abs((least + most) / 2 - place) <= (most - least) / 10 + 1e-9).all(), (least, most)


@pytest.mark.parametrize("name", FILES)
def test_cycles_surround_the_feature_also_after_a_conversion(name, tmp_path):
    write, _, place = FILES[name]
    write(tmp_path / name)
    corners = exported(tmp_path / name)
    assert_round(corners, place)
    output("convert", tmp_path / name, tmp_path / "copy.h5")
    np.testing.assert_array_equal(exported(tmp_path / "copy.h5"), corners)


def test_frame_lies_where_its_pages_do(tmp_path):
    series = np.stack([VOLUME] * 2)
    tifffile.imwrite(tmp_path / "series.tif", series, imagej=True, metadata={"axes": "TZYX"})
    assert_round(exported(tmp_path / "series.tif", frame=1), (4, 2, 15))


@pytest.mark.skipif(not os.environ.get("PMS_MPI_VTK"), reason="set PMS_MPI_VTK=1, with vtk installed")
@pytest.mark.parametrize("name", FILES)
def test_vtk_puts_the_feature_there(name, tmp_path):
    import vtk
    from vtk.util.numpy_support import vtk_to_numpy

    (write, form, place), path = FILES[name], tmp_path / name
    write(path)
    reader = getattr(vtk, f"vtk{form}Reader")()
    if path.is_dir():
        names = vtk.vtkStringArray()
        for file in sorted(path.iterdir()):
            names.InsertNextValue(str(file))
        reader.SetFileNames(names)
    else:
        reader.SetFileName(str(path))
    reader.Update()
    volume = reader.GetOutputDataObject(0)
    bright = volume.GetPoint(int(vtk_to_numpy(volume.GetPointData().GetArray(0)).argmax()))
    assert bright == pytest.approx(place)
    exported(path)
    cycles = vtk.vtkXMLUnstructuredGridReader()
    cycles.SetFileName(str(tmp_path / "cycles.vtu"))
    cycles.Update()
    assert_round(vtk_to_numpy(cycles.GetOutput().GetPoints().GetData()), bright)
