"""All that a TIFF says about its pages, values and axes is applied, or named in a warning, or refused."""

import uuid

import numpy as np
import pytest
import tifffile

import pms_mpi
from support.volumes import HOLLOW, assert_doubt, assert_image, assert_plain, assert_refused, bars

STACK = np.random.default_rng(0).integers(1, 200, (10, 6, 7), np.uint8)
GREY = {"photometric": "minisblack"}
INF = np.inf


@pytest.fixture
def path(tmp_path):
    return tmp_path / "input.tif"


def write(path, *parts, **shared):
    """Each part is an array, or one with its own options."""
    with tifffile.TiffWriter(path, ome=shared.pop("ome", False)) as file:
        for part in parts:
            data, own = part if isinstance(part, tuple) else (part, {})
            file.write(data, **GREY | shared | own)
    return path


def tag(code, text):
    return code, "s", 0, text, True


@pytest.mark.parametrize("cuts", [[5], [1, 3, 9], [9]], ids=str)
@pytest.mark.parametrize("options", [{}, {"compression": "zlib"}, {"metadata": None}], ids=str)
def test_slabs_are_one_volume(cuts, options, path):
    source = assert_plain(write(path, *np.split(STACK, cuts), **options), STACK)
    for box in (np.s_[4:6, 1:3], np.s_[:1], np.s_[3:3], np.s_[1::4, :, 2:]):
        np.testing.assert_array_equal(source.image.stored(box), STACK[box])
    assert bars(write(path, *np.split(HOLLOW, cuts), **options))[2] == [[0, 9]]


def test_slabs_that_tifffile_takes_for_colours(path):
    colour = {"photometric": "rgb", "planarconfig": "separate"}
    assert_plain(write(path, (STACK[:3], colour), (STACK[3:7], colour), STACK[7:9], STACK[9]), STACK)


@pytest.mark.parametrize("metadata", [{}, None])
def test_appended_slabs(metadata, path):
    tifffile.imwrite(path, STACK[:5])
    tifffile.imwrite(path, STACK[5:], append=True, metadata=metadata)
    assert_plain(path, STACK)


@pytest.mark.parametrize("packed", [range(5), range(0, 10, 2), [3]], ids=["half", "alternate", "one"])
@pytest.mark.parametrize("first", [None, "ImageJ=1.54\nimages=10\nslices=10\n"], ids=["plain", "imagej"])
def test_pages_keep_their_order_whatever_their_compression(packed, first, path):
    pages = [(page, {"compression": "lzw" if k in packed else None}) for k, page in enumerate(STACK)]
    pages[0][1]["description"] = first
    assert_plain(write(path, *pages, metadata=None), STACK)


def test_pages_of_several_types_are_doubted(path):
    assert_doubt(write(path, STACK[:5], STACK[5:].astype("u2")), STACK, "uint16 and uint8")


def test_several_images_need_a_choice(path):
    second = STACK[5:], {"metadata": {"axes": "ZYX"}}
    write(path, (STACK[:5], {"metadata": {"axes": "ZYX", "Name": "left"}}), second, ome=True)
    assert_refused(path, r"several images.*--dataset\) among 0 \(left, 5 x 6 x 7\) and 1")
    assert_plain(path, STACK[:5], dataset="left")
    assert "image 1 of 0 to 1" in assert_image(path, STACK[5:], dataset="1").origin
    assert_refused(path, "has no image 2", dataset="2")
    assert_plain(write(path, STACK, STACK[0, 1:]), STACK[0, 1:], dataset="1")


def test_pages_beyond_the_metadata(path):
    def joined(planes):
        description = tifffile.OmeXml()
        description.addimage("u1", (planes, 6, 7), (planes, 1, 1, 6, 7, 1), axes="ZYX")
        pages = [(page, {"description": description.tostring()}) for page in STACK]
        return write(path, *pages, metadata=None)

    assert_plain(joined(1), STACK)
    assert_doubt(joined(2), STACK[:2], "left out: 8 pages")
    write(path, *STACK, description="ImageJ=1.54\nimages=5\nslices=5\n", metadata=None)
    assert_doubt(path, STACK[:5], "left out: 5 pages")


def test_coarser_pages_are_named_unless_they_are_marked(path):
    image = np.tile(STACK[0], (8, 8))
    assert_doubt(write(path, image, image[::2, ::2], metadata=None), image, "left out: 1 page")
    assert_plain(write(path, image, (image[::2, ::2], {"subfiletype": 1}), metadata=None), image)


@pytest.mark.parametrize("metadata", [{}, None])
def test_mask_page(metadata, path):
    mask = (STACK[1] > 50, {"subfiletype": 4, "photometric": "mask", "compression": "zlib"})
    assert_plain(write(path, STACK[0], mask, metadata=metadata), np.where(mask[0], STACK[0], INF))


@pytest.mark.parametrize(
    ("dtype", "nodata"), [("i2", "-9999"), ("f4", "-3.4028234663852886e+38"), ("f4", "nan")]
)
@pytest.mark.filterwarnings("error")
def test_nodata(dtype, nodata, path):
    image = np.full((5, 5), 10, dtype)
    image[0, 0], image[2, 2] = 5, float(nodata)
    assert bars(write(path, image, extratags=[tag(42113, nodata)])) == [[[5, INF]], [[10, INF]]]
    assert bars(path, superlevel=True)[0] == [[10, -INF]]


def test_nodata_of_a_palette_and_of_slices(path):
    ramp = np.tile(np.arange(256, dtype="u2")[::-1] << 8, (3, 1))
    tags = [tag(42113, str(STACK[0, 0, 0]))]
    write(path, STACK[0], photometric="palette", colormap=ramp, extratags=tags)
    assert_plain(path, np.where(STACK[0] == STACK[0, 0, 0], INF, 255 - STACK[0]))
    for k, page in enumerate(STACK):
        write(path.with_name(f"z{k}.tif"), page, extratags=tags)
    path.unlink()
    assert_plain(path.parent, np.where(STACK[0, 0, 0] == STACK, INF, STACK))


def test_gdal_scale(path):
    items = '<Item name="OFFSET" sample="0" role="offset">3</Item><Item role="scale" sample="0">-0.5</Item>'
    write(path, STACK[0], extratags=[tag(42112, f"<GDALMetadata>{items}</GDALMetadata>")])
    assert "scaled by -0.5, shifted by 3" in assert_plain(path, 3 - STACK[0] / 2).origin
    path.with_name("input.tif.aux.xml").write_text("<PAMDataset><NoDataValue>7</NoDataValue></PAMDataset>")
    assert_doubt(path, 3 - STACK[0] / 2, "input.tif.aux.xml is left out")


def test_imagej_calibration(path):
    tifffile.imwrite(path, STACK, imagej=True, metadata={"axes": "ZYX", "cf": 0, "c0": -100, "c1": 2})
    assert_plain(path, 2.0 * STACK - 100)
    tifffile.imwrite(path, STACK, imagej=True, metadata={"axes": "ZYX", "cf": 4, "c0": 1, "c1": 2})
    assert_doubt(path, STACK, "calibration (function 4) is left out")


def test_miniswhite_keeps_its_stored_values(path):
    assert_doubt(write(path, STACK, photometric="miniswhite"), STACK, "MINISWHITE", "--superlevel")
    with pytest.warns(pms_mpi.InputWarning, match="MINISWHITE"):
        pms_mpi.persistence(path)


def test_axes_that_are_not_space(path):
    tifffile.imwrite(path, STACK, metadata={"axes": "EYX"})
    assert_doubt(path, STACK, "axis 0 is the lambda axis")


@pytest.mark.parametrize(
    ("options", "spacing", "unit"),
    [
        (
            {"imagej": True, "resolution": (4, 2), "metadata": {"spacing": 3, "unit": "nm"}},
            [3, 0.5, 0.25],
            "nm",
        ),
        ({"ome": True, "metadata": {"PhysicalSizeX": 2, "PhysicalSizeY": 3}}, [0, 3, 2], "\N{MICRO SIGN}m"),
        ({"resolution": (5, 10), "resolutionunit": "centimeter", "metadata": {}}, [0, 1, 2], "mm"),
        ({"metadata": {}}, [0, 0, 0], ""),
    ],
)
def test_voxel_size(options, spacing, unit, path):
    tifffile.imwrite(path, STACK, **options | {"metadata": options["metadata"] | {"axes": "ZYX"}})
    placement = assert_plain(path, STACK).placement
    assert ([axis.spacing for axis in placement.axes], placement.unit) == (spacing, unit)


def test_folder_of_linked_planes_is_in_the_order_of_its_metadata(tmp_path):
    names = [f"plane{k}.ome.tif" for k in (2, 0, 1, 4, 3)]
    ids = [f"urn:uuid:{uuid.UUID(int=k)}" for k in range(5)]
    planes = "".join(
        f'<TiffData FirstZ="{k}" IFD="0" PlaneCount="1"><UUID FileName="{name}">{ids[k]}</UUID></TiffData>'
        for k, name in enumerate(names)
    )
    sizes = 'SizeX="7" SizeY="6" SizeZ="5" SizeC="1" SizeT="1"'
    image = (
        f'<Image ID="Image:0"><Pixels DimensionOrder="XYZCT" Type="uint8" {sizes}>{planes}</Pixels></Image>'
    )
    for k, name in enumerate(names):
        root = f'<OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06" UUID="{ids[k]}">'
        write(
            tmp_path / name, STACK[k], description=f'<?xml version="1.0"?>{root}{image}</OME>', metadata=None
        )
    assert_plain(tmp_path, STACK[:5])
    assert_plain(tmp_path / names[3], STACK[:5])
    (tmp_path / names[3]).unlink()
    assert_refused(tmp_path, names[3])


@pytest.mark.parametrize("suffix", ["tif", "ome.tif", "npy"])
@pytest.mark.parametrize("shape", [(1, 6, 7), (6, 7, 1)])
def test_slices_with_an_axis_of_length_one(suffix, shape, tmp_path):
    for k, page in enumerate(STACK):
        save = np.save if suffix == "npy" else tifffile.imwrite
        save(tmp_path / f"z{k}.{suffix}", page.reshape(shape))
    assert_plain(tmp_path, STACK)
