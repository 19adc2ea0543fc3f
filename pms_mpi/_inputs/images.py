"""PNG and NIfTI, through the libraries of the extra "images"."""

import gzip
import warnings

import numpy as np

from .._arrays import Array, Lazy
from .._errors import InputError
from .._extras import require
from . import channels
from .binary import byte_count, decoding, require_memory, unpacked
from .raw import RawFile
from .sources import ImageSource, Table


def read_png(path: str) -> ImageSource:
    decoder = require("PIL.PngImagePlugin", "images").PngImageFile
    with decoding("PNG"), warnings.catch_warnings(action="ignore"), open(path, "rb") as stream:
        depth, colour_type = stream.read(26)[24:]
        if depth == 16 and colour_type:  # Pillow would narrow it to 8 bits
            raise InputError(f"has several channels of 16 bits; {channels.ADVICE}")
        stream.seek(0)
        decoder(stream).verify()
        stream.seek(0)
        picture = decoder(stream)
        if picture.n_frames > 1:
            raise InputError("is an animation; save its frames as a TIFF stack")
        require_memory("the image", 2 * picture.width * picture.height)
        if colour_type == 0:
            samples = np.asarray(picture)
            samples = samples // (255 // (2**depth - 1)) if depth in (2, 4) else samples  # Pillow stretches
        else:
            samples = channels.grey(np.asarray(picture.convert("RGBA")), 2, has_alpha=True)[()]
    return ImageSource(Table("image", samples, samples.nbytes), "PNG")


def read_nifti(path: str, version: int, is_gzip: bool) -> ImageSource:
    """In the file's own order of axes. Its orientation and voxel size have no bearing on the bars."""
    nibabel = require("nibabel", "images")
    header_type = nibabel.Nifti1Header if version == 1 else nibabel.Nifti2Header
    with decoding("NIfTI"), gzip.open(path) if is_gzip else open(path, "rb") as stream:
        header = header_type(stream.read(header_type.sizeof_hdr), check=False)
        if header["magic"] != header_type.single_magic:
            raise InputError("is the header of a NIfTI pair; save the image as one .nii file")
        dtype, shape = header.get_data_dtype(), header.get_data_shape()
        if not dtype.itemsize or not byte_count(dtype, shape):
            raise InputError(f"is damaged: it declares the shape {shape} and the type {header['datatype']}")
        while len(shape) > 1 and shape[-1] == 1:
            shape = shape[:-1]
        offset = max(header.get_data_offset(), header_type.single_vox_offset)
        colours = len(dtype.names or ())
        if colours:
            dtype, shape = dtype[0], (colours, *shape)
        stored: Array | Lazy
        if is_gzip:
            stream.seek(offset)
            stored = unpacked("the image", stream, dtype, shape, "F")
        else:
            stored = RawFile(path).array(offset, dtype, shape, "F")
        slope, intercept = header.get_slope_inter()
    resident = byte_count(dtype, shape) if is_gzip else 0
    if colours:
        greys = channels.grey(stored, 0, has_alpha=colours == 4)
        channels.probe(greys)
        return ImageSource(Table("image", greys, resident), "NIfTI")
    table = Table("image", stored, resident)
    if slope is None or (slope, intercept) == (1, 0):
        return ImageSource(table, "NIfTI")
    scaled = Lazy(shape, np.dtype(float), lambda box: table.read(box) * slope + intercept, table.is_fortran)
    origin = f"NIfTI, scaled by {slope:g} and shifted by {intercept:g}"
    return ImageSource(Table("image", scaled, resident), origin)
