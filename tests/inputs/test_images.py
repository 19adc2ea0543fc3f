"""PNG, TIFF and NIfTI files give the bars of the samples that they store, or are refused."""

import gzip
import random
import sys

import nibabel
import numpy as np
import pytest
import tifffile
from PIL import Image

import pms_mpi
from support.compare import assert_same_bars

RNG = np.random.default_rng(0)
GREY = RNG.integers(0, 256, (6, 7), np.uint8)
COLOUR = RNG.integers(0, 256, (6, 7, 3), np.uint8)
STACK = RNG.integers(0, 2**16, (5, 6, 7), np.uint16)
RAMP = np.tile(np.arange(256)[::-1], (3, 1))  # a palette of greys, from white to black


@pytest.fixture
def path(tmp_path):
    return tmp_path / "input"


def assert_holds(path, samples):
    result, expected = pms_mpi.persistence(path), pms_mpi.persistence(image=samples)
    assert_same_bars(result, expected)
    assert result.birth_cells[0].tolist() == expected.birth_cells[0].tolist()


def assert_refused(path, cause):
    with pytest.raises(pms_mpi.InputError, match=cause):
        pms_mpi.persistence(path)


@pytest.mark.parametrize("samples", [GREY, STACK[0], GREY > 99], ids=["8-bit", "16-bit", "1-bit"])
def test_grey_png(samples, path):
    Image.fromarray(samples).save(path, "PNG")
    assert_holds(path, samples)


@pytest.mark.parametrize("mode", ["LA", "RGB", "RGBA"])
def test_png_whose_channels_are_equal(mode, path):
    Image.fromarray(GREY).convert(mode).save(path, "PNG")
    assert_holds(path, GREY)


def test_palettes_give_their_greys(path):
    picture = Image.fromarray(GREY)
    picture.putpalette(RAMP.T.astype(np.uint8).tobytes())
    for form in ("PNG", "TIFF"):
        picture.save(path, form)
        assert_holds(path, 255 - GREY)


@pytest.mark.parametrize("form", ["PNG", "TIFF"])
def test_colour_and_transparency_are_refused(form, path):
    for picture in (Image.fromarray(COLOUR), Image.fromarray(COLOUR).quantize()):
        picture.save(path, form)
        assert_refused(path, "colour image")
    Image.fromarray(np.dstack([GREY] * 4)).save(path, form)
    assert_refused(path, "transparent")


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"byteorder": ">", "bigtiff": True},
        {"compression": "lzw", "metadata": None},
        {"compression": "zlib", "tile": (16, 16)},
        {"imagej": True, "metadata": {"axes": "ZYX"}},
    ],
    ids=["plain", "big", "lzw", "tiles", "imagej"],
)
def test_tiff_stack(options, path):
    tifffile.imwrite(path, STACK, **options)
    assert_holds(path, STACK)


def test_tiff_written_a_page_at_a_time(path):
    for page in STACK:
        tifffile.imwrite(path, page, append=True)
    assert_holds(path, STACK)
    tifffile.imwrite(path, STACK[0, 1:], append=True)
    assert_refused(path, "equal ones")


@pytest.mark.parametrize("pack", [bytes, gzip.compress], ids=["plain", "gzip"])
@pytest.mark.parametrize("version", [nibabel.Nifti1Image, nibabel.Nifti2Image])
def test_nifti_is_scaled(version, pack, path):
    volume = version(STACK[..., None], np.eye(4))
    path.write_bytes(pack(volume.to_bytes()))
    assert_holds(path, STACK)
    volume.header.set_slope_inter(-0.5, 3)
    path.write_bytes(pack(volume.to_bytes()))
    assert_holds(path, -0.5 * STACK + 3)


def test_nifti_header_that_declares_too_much(path):
    header = nibabel.Nifti1Header()
    header.set_data_shape((30000,) * 4)
    path.write_bytes(header.binaryblock + bytes(100))
    assert_refused(path, "truncated")
    path.write_bytes(gzip.compress(header.binaryblock + bytes(100)))
    assert_refused(path, "once unpacked")


WRITERS = {
    "png": lambda path: Image.fromarray(STACK[0]).save(path, "PNG"),
    "nii.gz": lambda path: path.write_bytes(gzip.compress(nibabel.Nifti1Image(STACK, None).to_bytes())),
    "nii": lambda path: path.write_bytes(nibabel.Nifti1Image(STACK, None).to_bytes()),
    "tiff": lambda path: tifffile.imwrite(path, STACK),
    "tiff-pages": lambda path: tifffile.imwrite(path, STACK, compression="zlib", metadata=None),
}


@pytest.mark.parametrize("form", WRITERS)
def test_damage_gives_the_right_answer_or_a_refusal(form, path, capfd):
    """Files without a checksum are cut short but not changed."""
    WRITERS[form](path)
    rng, sound = random.Random(0), path.read_bytes()
    for _ in range(40):
        place, content = rng.randrange(8, len(sound)), bytearray(sound)
        content[place] ^= 1 << rng.randrange(8)
        path.write_bytes(content if form in ("png", "nii.gz") and rng.random() < 0.7 else sound[:place])
        try:
            assert_holds(path, STACK[0] if form == "png" else STACK)
        except pms_mpi.InputError:
            continue
    assert capfd.readouterr() == ("", "")


def test_missing_library_is_named_with_its_command(path, monkeypatch):
    tifffile.imwrite(path, STACK)
    monkeypatch.setitem(sys.modules, "tifffile", None)
    assert_refused(path, r'pip install "\.\[images\]"')
