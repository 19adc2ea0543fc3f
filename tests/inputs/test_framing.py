"""--frame counts along the time axis where the file names one, and else along axis 0."""

import h5py
import nibabel
import nrrd
import numpy as np
import pytest
import tifffile
import zarr
from scipy.spatial.distance import pdist, squareform

import pms_mpi
from pms_mpi._inputs import framing
from pms_mpi._inputs.formats import open_source
from support import commands, jobs
from support.compare import assert_same_bars
from support.volumes import assert_doubt, assert_image, assert_plain, assert_refused, bars

RNG = np.random.default_rng(0)
SERIES = RNG.integers(0, 200, (5, 6, 7, 8), np.uint8)
CLOUDS = RNG.random((3, 20, 3))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "input.npy"


def labelled(path):
    with h5py.File(path, "w") as file:
        file.create_dataset("image", data=SERIES, chunks=(2, 2, 2, 2)).dims[2].label = "t"


def ome_zarr(path):
    root = zarr.open_group(path, mode="w")
    root.attrs["ome"] = {"multiscales": [{"axes": list("tzyx"), "datasets": [{"path": "0"}]}]}
    root.create_array("0", data=SERIES)


#: The time axis, and the writer.
TIMED = {
    "imagej": (0, lambda path: tifffile.imwrite(path, SERIES, imagej=True, metadata={"axes": "TZYX"})),
    "ome-tiff": (1, lambda path: tifffile.imwrite(path, SERIES, ome=True, metadata={"axes": "ZTYX"})),
    "nifti": (3, lambda path: path.write_bytes(nibabel.Nifti1Image(SERIES, np.eye(4)).to_bytes())),
    "nrrd": (3, lambda path: nrrd.write(str(path), SERIES, {"kinds": ["space"] * 3 + ["time"]})),
    "hdf5": (2, labelled),
    "ome-zarr": (0, ome_zarr),
    "xarray": (1, lambda path: zarr.create_array(path, data=SERIES, dimension_names=["z", "time", "y", "x"])),
}


@pytest.mark.parametrize("form", TIMED)
def test_time_is_named_and_frames_count_along_it(form, path):
    axis, write = TIMED[form]
    write(path)
    count, copy = SERIES.shape[axis], path.with_name("copy.h5")
    assert commands.call("convert", path, copy).returncode == 0
    for file in (path, copy):
        assert_doubt(file, SERIES, f"axis {axis} is time, of length {count}", "--frame")
        assert f"frame 4 of 0 to {count - 1}" in assert_plain(file, SERIES.take(4, axis), frame=4).origin
    assert bars(path, frame=2) == bars(image=SERIES.take(2, axis))
    assert_refused(path, f"there are {count} frames along axis {axis}", frame=count)
    with open_source(str(path)) as source:
        assert framing.frame_count(source) == count


def test_single_time_is_the_only_frame(path):
    tifffile.imwrite(path, SERIES[:1], ome=True, metadata={"axes": "TZYX"})
    assert_plain(path, SERIES[0], frame=0)
    path.write_bytes(nibabel.Nifti1Image(SERIES[..., :1], np.eye(4)).to_bytes())
    assert_plain(path, SERIES[..., 0], frame=0)
    assert_refused(path, "there is 1 frame in time", frame=1)


def test_frames_without_a_time_axis(path):
    np.save(path, np.asfortranarray(SERIES))
    assert_plain(path, SERIES[3], frame=3)
    np.save(path, SERIES[0])
    assert_plain(path, SERIES[0, 1], frame=1)
    np.save(path, SERIES[0, 0])
    assert_refused(path, "that of one frame.*--kind image", frame=1)
    assert_plain(path, SERIES[0, 0, 1], frame=1, kind="image")
    np.save(path, SERIES[0, 0, 0])
    assert_refused(path, "an image with one axis", frame=1, kind="image")
    SERIES.tofile(path)
    assert_plain(path, SERIES[1], frame=1, shape=SERIES.shape, dtype="u1")
    tifffile.imwrite(path, SERIES[0])
    assert_plain(path, SERIES[0, 5], frame=5)


def test_frames_of_points_and_distances(path):
    expected = bars(points=CLOUDS[1])
    np.save(path, CLOUDS)
    assert (
        bars(path, frame=1) == bars(path, frame=1, kind="points") == bars(points=CLOUDS, frame=1) == expected
    )
    assert bars(path, frame=1, columns="0,2") == bars(points=CLOUDS[1][:, ::2])
    condensed = np.array([pdist(cloud) for cloud in CLOUDS])
    np.save(path, [squareform(each) for each in condensed])
    assert bars(path, frame=1) == bars(distances=condensed, frame=1) == bars(distances=condensed[1])
    for given in ({"points": CLOUDS[0]}, {"distances": squareform(condensed[0])}):
        with pytest.raises(pms_mpi.InputError, match="that of one frame"):
            pms_mpi.persistence(**given, frame=0)
    jobs.write_input(path, {"indptr": [0, 0], "indices": np.int64([])})
    assert_refused(path, "does not apply to this boundary matrix", frame=0)


def test_frame_of_an_image_in_memory():
    masked = np.ma.masked_less(SERIES[0], 9)
    assert bars(image=masked, frame=2) == bars(image=masked[2]) != bars(image=SERIES[0, 2])


def test_only_the_frame_is_read(path):
    zarr.create_array(path, data=SERIES, chunks=(1, 6, 7, 8), zarr_format=2)
    (path / "0.0.0.0").write_bytes(b"damage")
    assert_image(path, SERIES[1], frame=1)


def test_frame_on_several_ranks(path):
    TIMED["nifti"][1](path)
    output, prelude = path.with_name("out.h5"), "from pms_mpi import _limits; _limits.BRICK_SAMPLES = 64"
    jobs.succeed(path, "--frame", 6, "-o", output, ranks=2, prelude=prelude)
    assert_same_bars(pms_mpi.load(output), pms_mpi.persistence(image=SERIES[..., 6]))
