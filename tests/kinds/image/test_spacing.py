"""The size of a voxel: where it comes from, what the result records, and where it puts the cycles."""

import json

import mrcfile
import nibabel
import nrrd
import numpy as np
import pytest
import tifffile
import zarr
from numpy.testing import assert_allclose, assert_array_equal

import pms_mpi
from pms_mpi._kinds.image.places import GridPlaces
from support import commands

VOLUME = np.random.default_rng(0).integers(0, 200, (5, 6, 7)).astype(np.uint16)
MICRONS = "\N{MICRO SIGN}m"
TURN = np.array([[0.6, -0.8, 0], [0.8, 0.6, 0], [0, 0, 1]])
SHEAR = np.array([[1, 0, 0], [0.6, 0.8, 0], [0, 0, 1]])  # a row for each axis


def imagej(path, samples=VOLUME, **metadata):
    metadata = {"axes": "TZYX"[-samples.ndim :], "spacing": 2, "unit": "um"} | metadata
    tifffile.imwrite(path, samples, imagej=True, resolution=(4, 2), metadata=metadata)


def ome_tiff(path):
    sizes = {"PhysicalSizeZ": 2000, "PhysicalSizeZUnit": "nm", "PhysicalSizeY": 0.5, "PhysicalSizeX": 0.25}
    tifffile.imwrite(path, VOLUME, ome=True, metadata={"axes": "ZYX"} | sizes)


def nifti(path, directions=TURN, samples=VOLUME):
    affine = np.eye(4)
    affine[:3, :3] = directions.T * [2, 0.5, 0.25]
    image = nibabel.Nifti1Image(samples, affine)
    image.header.set_xyzt_units("mm")
    path.write_bytes(image.to_bytes())


def nrrd_directions(path, directions=TURN):
    header = {
        "space": "RAS",
        "space directions": directions * [[2], [0.5], [0.25]],
        "space units": ["mm"] * 3,
    }
    nrrd.write(str(path), VOLUME, header)


def nrrd_spacings(path):
    nrrd.write(str(path), VOLUME, {"spacings": [0.2, 0.5, 0.25], "units": ["cm", "mm", "mm"]})


def mrc(path, alpha=90, is_stack=False):
    with mrcfile.new(path, VOLUME) as file:
        file.voxel_size, file.header.cellb.alpha = (0.25, 0.5, 2), alpha
        file.header.ispg = not is_stack


def ome_zarr(path):
    group = zarr.open_group(path, mode="w")
    group.create_array("0", data=VOLUME)
    units = {"z": "millimeter", "y": "micrometer", "x": "micrometer"}
    axes = [{"name": name, "type": "space", "unit": unit} for name, unit in units.items()]
    level = {"path": "0", "coordinateTransformations": [{"type": "scale", "scale": [0.002, 0.5, 0.25]}]}
    group.attrs["multiscales"] = [{"axes": axes, "datasets": [level]}]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "input"


def recorded(*arguments, **options):
    attributes = pms_mpi.persistence(*arguments, **options).attributes
    return attributes["spacing"], attributes["unit"]


@pytest.mark.parametrize(
    ("write", "unit"),
    [
        (imagej, "um"),
        (lambda path: imagej(path, spacing=2000, zunit="nm"), "um"),
        (ome_tiff, MICRONS),
        (nifti, "mm"),
        (nrrd_directions, "mm"),
        (nrrd_spacings, "mm"),
        (mrc, "\xc5"),
        (ome_zarr, "micrometer"),
    ],
)
def test_each_format_gives_its_voxel_size_and_says_so_if_it_is_unused(write, unit, path, tmp_path):
    write(path)
    assert recorded(path, spacing="file") == (pytest.approx([2, 0.5, 0.25], rel=1e-14), unit)
    said = commands.main(path, "-o", tmp_path / "out.h5").stdout
    assert f"voxel size, 2 x 0.5 x 0.25 {unit}, is not used" in said
    said = commands.main(path, "--spacing", "file", "-o", tmp_path / "out.h5").stdout
    assert f"spacing 2 x 0.5 x 0.25 {unit}," in said and "not used" not in said


@pytest.mark.filterwarnings("ignore:.*stack of images")
def test_frames_and_stacks_keep_the_sizes_of_their_axes(path, tmp_path):
    imagej(path, np.stack([VOLUME] * 2))
    assert recorded(path, spacing="file", frame=1) == ([2, 0.5, 0.25], "um")
    nifti(path, samples=np.stack([VOLUME] * 2, -1))
    assert recorded(path, spacing="file", frame=1) == ([2, 0.5, 0.25], "mm")
    mrc(tmp_path / "stack", is_stack=True)
    assert recorded(tmp_path / "stack", spacing="file")[0] == [2, 0.5, 0.25]
    assert recorded(tmp_path / "stack", spacing="file", frame=1)[0] == [0.5, 0.25]


@pytest.mark.parametrize(
    "write", [lambda p: nifti(p, SHEAR), lambda p: nrrd_directions(p, SHEAR), lambda p: mrc(p, alpha=70)]
)
def test_a_sheared_grid_is_refused_but_not_its_upright_layers(write, path, tmp_path):
    write(path)
    commands.output("convert", path, tmp_path / "converted.h5")
    for each in (path, tmp_path / "converted.h5"):
        with pytest.raises(pms_mpi.InputError, match="not at right angles"):
            pms_mpi.persistence(each, spacing="file")
    assert recorded(path, spacing="file", frame=0)[0] == pytest.approx([0.5, 0.25])
    assert recorded(path, spacing=3) == ([3, 3, 3], "")


def test_sizes_that_differ_only_by_a_header_s_rounding_are_equal(path):
    nrrd.write(str(path), VOLUME, {"spacings": [0.7, float(np.float32(0.7)), 0.7001]})
    assert recorded(path, spacing="file")[0] == [0.7, 0.7, 0.7001]


@pytest.mark.parametrize(
    ("spacing", "cause"),
    [("file", "states no voxel size"), ("1,2", "has 2 sizes")]
    + [(bad, "is a positive length") for bad in (0, "1,-1,1", "nan", "inf", True, "", "2mm")],
)
def test_a_bad_spacing_is_refused(spacing, cause):
    with pytest.raises(pms_mpi.InputError, match=cause):
        pms_mpi.persistence(image=VOLUME, spacing=spacing)


def test_pages_without_a_depth_are_not_given_one(path):
    tifffile.imwrite(path, VOLUME, resolution=(20, 20), resolutionunit="centimeter")
    with pytest.raises(pms_mpi.InputError, match=r"only in part, as \? x 0.5 x 0.5 mm"):
        pms_mpi.persistence(path, spacing="file")


@pytest.mark.parametrize("options", [{}, {"construction": "cells", "periodic": 1}])
def test_spacing_moves_the_cycles_and_no_bar(options, tmp_path):
    plain, spaced = (
        pms_mpi.persistence(image=VOLUME, cycles=1, spacing=spacing, **options) for spacing in (None, "2,3,5")
    )
    assert "spacing" not in plain.attributes
    for name, array in plain._datasets.items():
        assert_array_equal(spaced._datasets[name], array)
    (cells,) = plain.cycles[1].values()
    spaced.save(tmp_path / "out.h5")
    (shown,) = json.loads(commands.output("show", tmp_path / "out.h5", "--json"))["degrees"][1]["cycles"]
    assert_array_equal(shown["extent"], (GridPlaces(plain).outline(1, cells) * [2, 3, 5]).T)


def test_cycles_lie_over_vtk_s_volume_only_if_that_has_the_spacing(path):
    nifti(path)
    plain, own, other = (pms_mpi.persistence(path, cycles=1, spacing=each) for each in (None, "file", 7))
    (cells,) = plain.cycles[1].values()
    here, there = (places.overlaid(places.corners(1, cells)) for places in map(GridPlaces, (plain, own)))
    assert_allclose(here, there)
    assert "scaled" not in GridPlaces(own).overlay and "scaled by (3.5, 14, 28)" in GridPlaces(other).overlay
