"""Files with one bright sample, each with the name of its reader in VTK and the place that this gives it."""

import mrcfile
import nibabel
import nrrd
import numpy as np
import tifffile
from PIL import Image

from .netcdf import netCDF4
from .shapes import peaks
from .volumes import write_minc

VOLUME = peaks((12, 9, 7), (3, 2, 4)).astype(np.uint8)
PICTURE = VOLUME[:, :, 4]


def png(path):
    Image.fromarray(PICTURE).save(path)


def slices(path, suffix):
    path.mkdir()
    for k, layer in enumerate(VOLUME):
        Image.fromarray(layer).save(path / f"{k:02}.{suffix}")


def tiff(samples, **options):
    return lambda path: tifffile.imwrite(path, samples, **options)


def oriented(samples, orientation):
    return tiff(samples, extratags=[(274, "H", 1, orientation, False)])


def ome_tiff(path):
    """The reader in VTK crashes unless the element TiffData has a child."""
    sizes = 'SizeX="7" SizeY="9" SizeZ="12" SizeC="1" SizeT="1" PhysicalSizeX="2" PhysicalSizeY="3"'
    planes = '<TiffData><UUID FileName="sized.ome.tif">urn:uuid:1</UUID></TiffData>'
    pixels = f'<Pixels DimensionOrder="XYZCT" Type="uint8" {sizes} PhysicalSizeZ="4">{planes}</Pixels>'
    text = f'<?xml version="1.0"?><OME UUID="urn:uuid:1"><Image ID="Image:0">{pixels}</Image></OME>'
    tifffile.imwrite(path, VOLUME, description=text, metadata=None)


def nifti(samples, *sizes):
    affine = np.diag([*sizes, 1.0])
    affine[:3, 3] = 50, 60, 70
    return lambda path: nibabel.save(nibabel.Nifti1Image(samples, affine), path)


def raster(samples, **header):
    fields = {key.replace("_", " "): value for key, value in header.items()}
    return lambda path: nrrd.write(str(path), samples, {"encoding": "raw"} | fields)


def mrc(path):
    with mrcfile.new(path, VOLUME.astype("f4")) as file:
        file.voxel_size, file.header.origin, file.nstart = (2, 3, 4), (10, 20, 30), (1, -2, 3)


def minc(**layout):
    return lambda path: write_minc(path, VOLUME, [0] * 12, [255] * 12, **layout)


def netcdf(form, **coordinates):
    def write(path):
        with netCDF4.Dataset(path, "w", format=form) as file:
            for name, extent in zip("zyx", VOLUME.shape, strict=True):
                file.createDimension(name, extent)
                if name in coordinates:
                    file.createVariable(name, "f8", (name,))[:] = coordinates[name]
            file.createVariable("heat", "f4", tuple("zyx"))[:] = VOLUME

    return write


SIZED = {"resolution": (5, 2), "resolutionunit": "centimeter"}
PLACED = {"space_origin": [10, 20, 30], "space_directions": np.diag([2, -3, 4])}
EVEN = {"z": 30 + 4 * np.arange(12), "y": 20 + 3 * np.arange(9), "x": 10 + 2 * np.arange(7)}
UNEVEN = EVEN | {"z": np.arange(12) ** 2, "y": 20 - 3 * np.arange(9)}

#: By the name of the file: its writer, VTK's reader, and the x, y and z of the bright sample.
FILES = {
    "picture.png": (png, "PNG", (2, 8, 0)),
    "png-slices": (lambda path: slices(path, "png"), "PNG", (4, 6, 3)),
    "tiff-slices": (lambda path: slices(path, "tif"), "TIFF", (4, 2, 3)),
    "picture.tif": (tiff(PICTURE), "TIFF", (2, 3, 0)),
    "stack.tif": (tiff(VOLUME), "TIFF", (4, 2, 3)),
    "sized.tif": (tiff(VOLUME, **SIZED), "TIFF", (8, 10, 6)),
    "sized-picture.tif": (tiff(PICTURE, **SIZED), "TIFF", (4, 15, 0)),
    "imagej.tif": (tiff(VOLUME, imagej=True, resolution=(5, 2), metadata={"axes": "ZYX"}), "TIFF", (4, 2, 3)),
    "tiled.tif": (tiff(np.pad(PICTURE, [(0, 20), (0, 23)]), tile=(16, 16)), "TIFF", (2, 3, 0)),
    "upright.tif": (oriented(PICTURE, 1), "TIFF", (2, 3, 0)),
    "turned.tif": (oriented(PICTURE, 6), "TIFF", (2, 8, 0)),
    "upside-down.tif": (oriented(VOLUME, 4), "TIFF", (4, 6, 3)),
    "sized.ome.tif": (ome_tiff, "OMETIFF", (8, 6, 12)),
    "plain.nii": (nifti(VOLUME, 1, 1, 1), "NIFTIImage", (3, 2, 4)),
    "mirrored.nii": (nifti(VOLUME, -1, 1, 1), "NIFTIImage", (3, 2, 2)),
    "sized.nii.gz": (nifti(VOLUME, 2, -3, 4), "NIFTIImage", (6, 6, 8)),
    "flat.nii": (nifti(peaks((26, 1, 14), (5, 0, 9)), 1, 1, 1), "NIFTIImage", (5, 0, 9)),
    "plain.nrrd": (raster(VOLUME), "Nrrd", (3, 2, 4)),
    "spaced.nrrd": (raster(PICTURE, spacings=[2, 3]), "Nrrd", (6, 6, 0)),
    "moved.nrrd": (raster(VOLUME, space="left-posterior-superior", **PLACED), "Nrrd", (16, 26, 46)),
    "left-handed.nrrd": (raster(VOLUME, space="LAS", **PLACED), "Nrrd", (16, 38, 46)),
    "left-gzip.nrrd": (raster(VOLUME, space="LAS", encoding="gzip", **PLACED), "Nrrd", (16, 26, 46)),
    "map.mrc": (mrc, "MRC", (20, 20, 54)),
    "plain.mnc": (minc(), "MINCImage", (32, 24, 19)),
    "turned.mnc": (minc(steps=(3, -2, 1), names=("xspace", "zspace", "yspace")), "MINCImage", (19, 34, 16)),
    "bare.nc": (netcdf("NETCDF3_CLASSIC"), "NetCDFCF", (4, 2, 3)),
    "even.nc": (netcdf("NETCDF3_CLASSIC", **EVEN), "NetCDFCF", (18, 26, 42)),
    "uneven.nc": (netcdf("NETCDF4", **UNEVEN), "NetCDFCF", (18, 14, 9)),
}
