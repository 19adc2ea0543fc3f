"""NetCDF files give the values that the netCDF4 library shows, with inf for those that it masks."""

import h5py
import numpy as np
import pytest

import pms_mpi
from support.netcdf import netCDF4
from support.volumes import assert_doubt, assert_image, assert_refused

STORED = np.random.default_rng(0).integers(-100, 100, (4, 5, 6))
STORED[1, 1, 1:4] = -99, -98, 7
FORMATS = ["NETCDF4", "NETCDF4_CLASSIC", "NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET"]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "input.nc"


def write(path, form="NETCDF4", dtype="i2", stored=STORED, fill=None, **attributes):
    """A variable with an unlimited axis, and all that describes it. Returns what the library reads."""
    with netCDF4.Dataset(path, "w", format=form) as file:
        for name, extent in {"time": None, "points": 5, "image": 6, "ends": 2}.items():
            file.createDimension(name, extent)
        file.createVariable("time", "f8", ("time",))[:] = np.arange(4)
        file["time"].bounds = "spans"
        file.createVariable("spans", "f8", ("time", "ends"))[:] = np.ones((4, 2))
        file.createVariable("points", "f4", ("points",))[:] = np.arange(5)
        file.createVariable("latitude", "f4", ("points", "image"))[:] = np.ones((5, 6))
        file.createVariable("crs", "i4")
        variable = file.createVariable("heat", dtype, ("time", "points", "image"), fill_value=fill)
        variable[: len(stored)] = stored
        variable.setncatts(attributes | {"coordinates": "latitude"})
    with netCDF4.Dataset(path) as file:
        return np.ma.filled(file["heat"][:].astype(float), np.inf)


@pytest.mark.parametrize("form", FORMATS)
def test_packed_and_filled(form, path):
    values = write(path, form, fill=-99, scale_factor=-0.25, add_offset=273.0)
    np.testing.assert_array_equal(values, np.where(STORED == -99, np.inf, 273 - STORED / 4))
    origin = assert_image(path, values).origin
    assert "heat, axes (time, points, image), scaled by -0.25, shifted by 273, samples of -99 never" in origin
    found, expected = (
        pms_mpi.persistence(**given, superlevel=True) for given in ({"path": path}, {"image": values})
    )
    assert [bars.tolist() for bars in found.diagrams] == [bars.tolist() for bars in expected.diagrams]


@pytest.mark.parametrize("form", FORMATS[::2])
@pytest.mark.parametrize(
    "case",
    [
        {"scale_factor": np.float32(0.1), "add_offset": np.float32(3.3)},
        {"missing_value": np.int16([-99, -98])},
        {"valid_range": np.int16([-50, 50]), "scale_factor": 2.0},
        {"valid_min": np.int16(0)},
        {"valid_max": np.int32(40000), "missing_value": np.int16(7)},
        {"dtype": "f4", "valid_max": np.float32(7)},
        {"dtype": "i1", "_Unsigned": "true", "fill": -99, "valid_range": np.int8([5, -20])},
        {"dtype": "f4", "fill": np.nan, "stored": np.where(STORED == 7, np.nan, STORED)},
        {"dtype": "f4", "stored": STORED[:3]},
        {"dtype": "i2", "stored": STORED[:3]},
    ],
    ids=[
        "single",
        "missing",
        "range",
        "min",
        "wide",
        "max",
        "unsigned",
        "nan",
        "unwritten-f4",
        "unwritten-i2",
    ],
)
def test_masks(case, form, path):
    values = write(path, form, **case)
    if (
        form == "NETCDF4" and len(case.get("stored", STORED)) < 4
    ):  # HDF5 keeps no records that were not written
        assert_image(path, values[:3])
        with h5py.File(path, "a") as file:
            file["heat"].resize(4, 0)
    assert_image(path, values)
    assert np.isinf(values).any() or "add_offset" in case


def test_attributes_as_other_programs_write_them(path):
    with h5py.File(path, "w") as file:
        attributes = file.create_dataset("image", data=STORED.astype("i2")).attrs
        attributes.update(scale_factor="0.5", valid_range=[-10.0, 10.0], missing_value="none")
    assert_doubt(path, np.where(abs(STORED) > 20, np.inf, STORED / 2), "'none', which is ignored")
    with h5py.File(path, "a") as file:
        file["image"].attrs["scale_factor"] = [1, 2]
    assert_refused(path, "scale_factor of image must be one number")


@pytest.mark.parametrize("form", FORMATS[::2])
def test_choice_among_variables(form, path):
    write(path, form)
    with netCDF4.Dataset(path, "a") as file:
        file.createVariable("wind", "f4", ("time",))[:] = [3, 1, 4, 1]
    assert_refused(path, "it holds: heat, wind; name the input")
    assert_refused(path, "no dataset image", dataset="image")
    assert_image(path, np.array([3, 1, 4, 1]), dataset="wind", kind="image")
    assert_image(path, np.ones((5, 6)), dataset="latitude", kind="image")


def test_classic_file_that_cannot_be_read(path):
    write(path, "NETCDF3_CLASSIC")
    path.write_bytes(path.read_bytes()[:-40])
    assert_refused(path, "cannot be read as NetCDF")
    write(path, "NETCDF3_64BIT_DATA")
    assert_refused(path, "CDF-5.*nccopy")
