"""A rule that changes the answer for an array says so, and only then."""

import numpy as np
import pytest
import scipy.sparse

import pms_mpi
from support import commands, jobs
from support.netcdf import netCDF4
from support.volumes import assert_doubt, assert_plain, bars

pytestmark = pytest.mark.filterwarnings("error::pms_mpi.InputWarning")

SERIES = np.array([0, 2, 1, 3, 0])
LARGE = SERIES + 2**60
EDGE = [[0, 0, 1], [0, 0, 1], [0, 0, 0]]


@pytest.mark.parametrize(
    "given",
    [
        {"image": LARGE},
        {"image": -LARGE, "side": "homology"},
        {"image": np.uint64([2**64 - 1, 5])},
        {"image": np.array([SERIES, LARGE]), "frame": 1},
        {"points": LARGE},
        {"points": np.column_stack([LARGE, SERIES]), "filtration": "alpha"},
        {"distances": LARGE[:3]},
        {"distances": scipy.sparse.coo_array((LARGE[1:2], ([0], [1])), (2, 2))},
        {"boundary": EDGE, "values": np.sort(LARGE[:3])},
    ],
    ids=lambda given: "-".join(given),
)
def test_integers_that_doubles_round(given):
    with pytest.warns(pms_mpi.InputWarning, match=r"beyond 2\^53"):
        assert "beyond 2^53" in pms_mpi.persistence(**given).attributes["doubts"]


def test_large_integers_that_doubles_hold():
    assert len(bars(image=SERIES << 60)[0]) == len(bars(image=np.array([SERIES, LARGE]), frame=0)[0]) == 3


def test_large_integers_in_files(tmp_path):
    with netCDF4.Dataset(tmp_path / "input.nc", "w") as file:
        file.createDimension("x", 6)
        file.createVariable("image", "i8", ("x",))[:5] = SERIES
    assert len(bars(tmp_path / "input.nc")[0]) == 3
    with netCDF4.Dataset(tmp_path / "input.nc", "a") as file:
        file["image"][:5] = LARGE
    np.save(tmp_path / "input.npy", LARGE)
    commands.output("convert", tmp_path / "input.npy", tmp_path / "input.h5", "--kind", "image")
    for name in ("input.nc", "input.h5"):
        job = commands.main(tmp_path / name, "-o", tmp_path / f"{name}.pairs.h5")
        assert (job.returncode, job.stderr.count("beyond 2^53")) == (0, 1)


def test_what_one_rank_finds_is_reported(tmp_path):
    image = np.zeros((40, 40), np.int64)
    image[-1, -1] = LARGE[1]
    np.save(tmp_path / "input.npy", image)
    prelude = "from pms_mpi import _limits; _limits.BRICK_SAMPLES = 64"
    job = jobs.run("input.npy", "--kind", "image", ranks=2, prelude=prelude, cwd=tmp_path)
    assert (job.returncode, job.stderr.count("beyond 2^53")) == (0, 1)


@pytest.mark.parametrize("side", ["auto", "homology"])
def test_inf_is_masked_in_superlevel_sets_too(side):
    with pytest.warns(pms_mpi.InputWarning, match="samples of inf are masked"):
        assert bars(image=[1, np.inf, 2], superlevel=True, side=side) == [[[1, -np.inf], [2, -np.inf]]]
    for image in ([1, -np.inf, 2], np.ma.masked_equal([1, 7, 2], 7)):
        assert bars(image=image, superlevel=True, side=side) == [[[1, -np.inf], [2, -np.inf]]]
    assert bars(image=[1, np.inf, 2], side=side) == [[[1, np.inf], [2, np.inf]]]


def test_inf_in_a_file_that_also_masks(tmp_path):
    with netCDF4.Dataset(path := tmp_path / "input.nc", "w") as file:
        file.createDimension("x", 4)
        file.createVariable("image", "f4", ("x",))[:3] = [1, np.inf, 2]
    assert bars(path) == [[[1, np.inf], [2, np.inf]]]
    with pytest.warns(pms_mpi.InputWarning, match="samples of inf are masked"):
        pms_mpi.persistence(path, superlevel=True)


def test_array_whose_last_axis_may_be_channels(tmp_path):
    path, samples = tmp_path / "input.npy", np.zeros((200, 300, 2), np.uint8)
    np.save(path, samples)
    assert_doubt(path, samples, "last axis may hold channels", "--kind image")
    assert_plain(path, samples, kind="image")
    np.save(path, samples[:4, :3])
    assert_plain(path, samples[:4, :3])
