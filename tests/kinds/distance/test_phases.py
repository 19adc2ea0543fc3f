"""What --phase takes, what is refused, and what the summary says."""

import h5py
import nibabel
import numpy as np
import pytest
import tifffile

import pms_mpi
from support import commands, limits
from support.distances import assert_same_datasets

LABELS = np.random.default_rng(0).integers(0, 4, (6, 7, 8))


def solve(image=LABELS, **options):
    return pms_mpi.persistence(image=image, **{"filtration": "distance"} | options)


@pytest.mark.parametrize(
    ("image", "phase", "labels"),
    [
        (LABELS, "1:2", [1, 2]),
        (LABELS.astype(np.uint8), (-300, 1.5), [0, 1]),
        (LABELS.astype(np.int8), (0.5, 1e30), [1, 2, 3]),
        (LABELS - 2, "-2", [0]),
        (LABELS > 1, True, [2, 3]),
        ((LABELS / 10).astype(np.float32), "0.1", [1]),
        (LABELS.astype(np.float16), "2:1e9", [2, 3]),
        (np.where(LABELS, LABELS, -np.inf), ":1", [0, 1]),
    ],
)
def test_a_phase_includes_its_ends(image, phase, labels):
    assert_same_datasets(solve(image, phase=phase), solve(np.isin(LABELS, labels), phase=1))


@pytest.mark.parametrize(
    ("image", "options", "cause"),
    [
        (LABELS, {"phase": 255}, "is 255, which takes no sample .* values are 0, 1, 2 and 3$"),
        (LABELS, {"phase": ":3"}, "is :3, which takes every sample .* values are 0, 1, 2 and 3$"),
        (np.arange(600).reshape(20, 30) / 2, {"phase": "400:"}, "no sample .* values run from 0 to 299.5$"),
        (np.where(LABELS, 7, np.inf), {"phase": 7}, "every sample .* only value is 7$"),
        (np.full((3, 3), np.inf), {"phase": 0}, "every sample is masked"),
        (np.array([[0, 1, 1], [1, 1, np.nan]]), {"phase": 0}, r"NaN at \(1, 2\)"),
        (LABELS, {}, "needs phase"),
        (LABELS, {"phase": "pores"}, "is a finite value, or a range"),
        (LABELS, {"phase": np.inf}, "is a finite value, or a range"),
        (LABELS, {"phase": 0, "filtration": "rips"}, "--phase.* is for .*distance"),
        (LABELS, {"phase": 0, "method": "twist"}, "only ever reduced in bricks"),
        (np.ones((2, 2, 2, 2)), {"phase": 0}, "up to three dimensions"),
        (np.ones((0, 2)), {"phase": 0}, r"has shape \(0, 2\)"),
    ],
)
def test_refusals(image, options, cause, monkeypatch):
    limits.lower(monkeypatch, BRICK_SLAB_BYTES=16)
    with pytest.raises(pms_mpi.InputError, match=cause):
        solve(image, **options)


def test_the_file_s_voxel_size_is_the_default_however_it_stores_its_samples(tmp_path, monkeypatch):
    limits.lower(monkeypatch, BRICK_SLAB_BYTES=100)
    image = nibabel.Nifti1Image(LABELS.astype(np.uint8), np.diag([2, 0.5, 0.25, 1]))
    image.header.set_xyzt_units("mm")
    nibabel.save(image, tmp_path / "scan.nii.gz")
    with h5py.File(tmp_path / "scan.h5", "w") as file:
        file.create_dataset("image", data=LABELS, chunks=(4, 3, 5), compression="gzip")
    expected = solve(phase=0, spacing=[2, 0.5, 0.25])
    result = pms_mpi.persistence(tmp_path / "scan.nii.gz", filtration="distance", phase=0)
    assert_same_datasets(result, expected)
    assert (result.attributes["spacing"], result.attributes["unit"]) == ([2, 0.5, 0.25], "mm")
    assert "phase 0 in an image of 6 x 7 x 8, spacing 2 x 0.5 x 0.25 mm" in result.attributes["taken_for"]
    chunked = pms_mpi.persistence(tmp_path / "scan.h5", filtration="distance", phase=0, spacing="2,.5,.25")
    assert_same_datasets(chunked, expected)


def test_each_frame_has_distances_of_its_own():
    results = pms_mpi.frames(image=LABELS, filtration="distance", phase=0, spacing=(2, 1))
    for result, picture in zip(results, LABELS, strict=True):
        assert_same_datasets(result, solve(picture, phase=0, spacing=(2, 1)))


def test_half_a_voxel_size_is_named_and_not_used(tmp_path):
    tifffile.imwrite(tmp_path / "scan.tif", LABELS.astype(np.uint8), resolution=(20, 20), resolutionunit=3)
    said = commands.main(tmp_path / "scan.tif", "--filtration", "distance", "--phase", 0).stdout
    assert "spacing 1 x 1 x 1," in said and "voxel size, ? x 0.5 x 0.5 mm, is not used" in said


def test_only_an_image_of_two_values_gets_the_hint(tmp_path, monkeypatch):
    limits.lower(monkeypatch, BRICK_SAMPLES=60, BRICK_SLAB_BYTES=300)
    two, path = 255 * (LABELS > 0), tmp_path / "scan.npy"

    def said(samples, *words):
        np.save(path, samples)
        return commands.main(path, *words).stdout

    hint = (
        "only the values 0 and 255, so its bars tell nothing of sizes; for those, add --filtration distance"
    )
    assert hint in said(two) and hint in said(np.where(LABELS == 3, np.inf, two), "--construction", "cells")
    assert "only the values" not in said(two, "--filtration", "distance", "--phase", 0) + said(0 * two)
    two[-1, -2, -3] = 7
    assert "only the values" not in said(two)
