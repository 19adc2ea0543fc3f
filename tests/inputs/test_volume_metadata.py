"""What NIfTI, NRRD, MRC, PNG, NetCDF, MINC and Zarr files say about their values and axes."""

import gzip

import h5py
import mrcfile
import nibabel
import nrrd
import numpy as np
import pytest
import scipy.io
import zarr
from PIL import Image

import pms_mpi
from support.netcdf import netCDF4
from support.volumes import HOLLOW, assert_doubt, assert_image, assert_plain, assert_refused, bars, write_minc

VOLUME = np.random.default_rng(0).integers(0, 200, (5, 6, 7), np.uint8)
NRRD = "NRRD0004\ntype: uchar\ndimension: 3\nsizes: 7 6 5\n"
INF = np.inf


@pytest.fixture
def path(tmp_path):
    return tmp_path / "input"


def sizes(source):
    return [axis.spacing for axis in source.placement.axes], source.placement.unit


@pytest.mark.parametrize("shape", [(5, 6, 7, 1, 3), (5, 6, 7, 3)])
def test_nifti_of_vectors(shape, path):
    samples = np.stack([VOLUME] * 3, -1).reshape(shape)
    image = nibabel.Nifti1Image(samples, np.eye(4))
    image.header.set_intent("vector")
    path.write_bytes(image.to_bytes())
    assert_doubt(path, samples, f"axis {len(shape) - 1} is the components of a vector", "save it alone")


def test_nifti_voxel_size_and_surplus(path):
    image = nibabel.Nifti1Image(VOLUME, np.diag([-2, 3, 0.5, 1]))
    image.header.set_xyzt_units("mm")
    path.write_bytes(image.to_bytes())
    assert sizes(assert_plain(path, VOLUME)) == ([2, 3, 0.5], "mm")
    path.write_bytes(image.to_bytes() + bytes(210))
    assert_doubt(path, VOLUME, "210 bytes follow")


def test_nrrd_axis_without_a_direction(path):
    directions = [[np.nan] * 3, [0, 3, 4], [2, 0, 0]]
    nrrd.write(str(path), VOLUME, {"space": "RAS", "space directions": directions, "space units": ["mm"] * 3})
    assert_doubt(path, VOLUME, "axis 0 is without a direction", "--frame")
    assert sizes(assert_plain(path, VOLUME[2], frame=2)) == ([5, 2], "mm")


def test_nrrd_that_was_quantised(path):
    nrrd.write(str(path), VOLUME, {"old min": -1.5, "old max": 4})
    assert_doubt(path, VOLUME, "quantised from the range -1.5 to 4")


@pytest.mark.parametrize(
    ("fields", "content"),
    [
        ("encoding: raw", VOLUME.tobytes() + b"\n"),
        ("Encoding: RAW", VOLUME.tobytes()),
        ("encoding: raw\ntype:=a user's key\nnote:=a: b", VOLUME.tobytes()),
        ("encoding: gzip\nbyte skip: -1", gzip.compress(b"title" + VOLUME.tobytes())),
        ("encoding: gzip", gzip.compress(VOLUME.tobytes()) + b"\n"),
        ("ENCODING: ASCII\nline skip: 1", b"title\n" + " ".join(map(str, VOLUME.ravel())).encode()),
    ],
    ids=["newline", "capitals", "keys", "skip", "gzip-newline", "text"],
)
@pytest.mark.filterwarnings("error")
def test_nrrd_as_other_programs_write_it(fields, content, path):
    path.write_bytes(f"{NRRD}{fields}\n\n".encode() + content)
    assert_plain(path, VOLUME.T)
    path.with_name("donn\xe9es.raw").write_bytes(content)
    path.write_text(f"{NRRD}{fields}\ndata file: donn\xe9es.raw\n", "utf-8")
    assert bars(path) == bars(image=VOLUME)


def test_nrrd_with_more_data_than_it_declares(path):
    path.write_text(f"{NRRD}encoding: raw\ndata file: long.raw\n")
    path.with_name("long.raw").write_bytes(VOLUME.tobytes() + bytes(42))
    assert_doubt(path, VOLUME.T, "42 bytes follow")
    path.write_bytes(f"{NRRD}encoding: gzip\n\n".encode() + gzip.compress(VOLUME.tobytes() + bytes(42)))
    with pytest.warns(pms_mpi.InputWarning, match="more bytes follow"):
        assert bars(path) == bars(image=VOLUME)
    path.write_text(f"{NRRD}encoding: raw\ndata file: LIST\na.raw\nb.raw\n")
    assert_refused(path, "several files")


def test_mrc_stacks_and_voxel_size(path):
    samples = VOLUME.astype("f4")
    with mrcfile.new(path, samples) as file:
        file.voxel_size = 1, 2, 3
    assert sizes(assert_plain(path, samples)) == ([3, 2, 1], "\xc5")
    with mrcfile.open(path, "r+") as file:
        file.set_image_stack()
    assert_doubt(path, samples, "axis 0 is a stack of images", "--frame")
    assert_plain(path, samples[3], frame=3)
    mrcfile.write(path, np.stack([samples, -samples]), overwrite=True)
    assert_doubt(path, np.stack([samples, -samples]), "axis 0 is a stack of volumes", "--frame")


def test_png_with_a_transparent_grey(path):
    Image.fromarray(VOLUME[0]).save(path, "PNG", transparency=7)
    assert_doubt(path, VOLUME[0], "marked as transparent")


def write_bytes(path, **attributes):
    with scipy.io.netcdf_file(path, "w") as file:
        file.createDimension("x", 3)
        variable = file.createVariable("image", "b", ("x",))
        variable[:] = np.uint8([0, 200, 5]).view(np.int8)
        for key, value in attributes.items():
            setattr(variable, key, value)
    return path


@pytest.mark.parametrize(
    "attributes",
    [
        {"valid_range": np.int16([0, 255])},
        {"valid_min": np.int16(0), "valid_max": np.int16(250)},
        {"valid_range": np.int8([0, -1])},
        {"signtype": "unsigned"},
        {"signtype": "unsigned", "valid_range": np.float64([0, 255])},
        {"_Unsigned": "true", "valid_range": np.int16([0, 300])},
    ],
    ids=str,
)
def test_unsigned_bytes_of_classic_netcdf(attributes, path):
    assert bars(write_bytes(path, **attributes)) == [[[0, INF], [5, 200]]]


def test_signed_bytes_stay_signed(path):
    assert_plain(write_bytes(path, valid_range=np.int16([-128, 127])), np.array([0, -56, 5]))
    assert_plain(write_bytes(path, valid_min=np.int8(0)), np.array([0, INF, 5]))
    assert_refused(write_bytes(path, valid_range=np.int8([9, 3])), "no sample of image is valid")


@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_netcdf_dimensions(form, path):
    with netCDF4.Dataset(path, "w", format=form) as file:
        for name, extent in zip(("y", "day", "x"), VOLUME.shape, strict=True):
            file.createDimension(name, extent)
            file.createVariable(name, "f8", (name,))[:] = 2.5 * np.arange(extent)
            file[name].units = "days since 2000-01-01" if name == "day" else "km"
        file.createVariable("heat", "f4", ("y", "day", "x"))[:] = VOLUME
    assert_doubt(path, VOLUME, "axis 1 is time", "--frame")
    assert sizes(assert_plain(path, VOLUME[:, 4], frame=4, kind="image")) == ([2.5, 2.5], "km")
    with netCDF4.Dataset(path, "a") as file:
        file["x"][:] = [4, 5, 6, 0, 1, 2, 3]
    assert_doubt(path, VOLUME[:, 0], "axis 1 are out of order", frame=0)


@pytest.mark.parametrize("version", [1, 2])
def test_minc_is_scaled_by_slice(version, tmp_path):
    path = tmp_path / "input.mnc"
    write_minc(path, np.full((3, 1, 1), 100, "u1"), [0, 0, 0], [255, 2550, 510], version)
    assert bars(path)[0] == [[100, INF], [200, 1000]]
    for samples in (VOLUME, VOLUME.astype("i2") - 99, VOLUME.astype("u2") * 300, VOLUME.astype("f4")):
        write_minc(path, samples, -np.arange(5.0), 1 + np.arange(5.0) ** 2, version)
        source = assert_plain(path, nibabel.load(path).get_fdata())
        assert sizes(source) == ([3, 2, 0.5], "mm") and "MINC" in source.origin


def ome_zarr(group, samples, axes, **level):
    group.attrs["multiscales"] = [{"axes": axes, "datasets": [{"path": "0", **level}]}]
    names = [axis if isinstance(axis, str) else axis["name"] for axis in axes]
    group.create_array("0", data=samples, fill_value=0, attributes={"_ARRAY_DIMENSIONS": names})


def test_ome_zarr_level_opened_directly(path):
    ome_zarr(zarr.open_group(path, mode="w", zarr_format=2), HOLLOW[None, None], list("tczyx"))
    assert_plain(path / "0", HOLLOW)
    assert bars(path / "0") == bars(path) == bars(path, frame=0) == [[[0, INF]], [], [[0, 9]]]
    assert_refused(path, "there is 1 frame in time", frame=1)
    alone = (path / "0").rename(path.with_name("alone"))
    assert_doubt(alone, np.where(HOLLOW, HOLLOW, INF)[None, None], "zeros of the array are masked")


def test_root_of_a_bioformats2raw_store(path):
    root = zarr.open_group(path, mode="w", zarr_format=2, attributes={"bioformats2raw.layout": 3})
    root.create_group("OME")
    axes = [{"name": name, "type": "space", "unit": "micrometer"} for name in "zyx"]
    scale = [{"type": "scale", "scale": [2, 0.5, 0.25]}]
    ome_zarr(root.create_group("0"), VOLUME, axes, coordinateTransformations=scale)
    assert sizes(assert_plain(path, VOLUME)) == ([2, 0.5, 0.25], "micrometer")
    ome_zarr(root.create_group("1"), HOLLOW, axes)
    assert_refused(path, "it holds: 0, 1; name the input with dataset")
    assert_plain(path, HOLLOW, dataset="1")


def test_placement_that_does_not_fit_its_image_is_refused(path):
    path.write_bytes(nibabel.Nifti1Image(VOLUME, np.eye(4)).to_bytes())
    placement = assert_image(path, VOLUME).placement
    with h5py.File(path, "w") as file:
        file.create_dataset("image", data=VOLUME[0]).attrs["placement"] = placement.to_json()
    assert_refused(path, "placement does not describe an image of shape")
