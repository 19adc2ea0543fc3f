"""NIfTI volumes. NiBabel reads the header."""

import numpy as np

from ..._arrays import Lazy
from ..._errors import InputError
from ..._extras import require
from ..binary import Layout, decoding
from ..signatures import Recognised
from ..sources import ImageSource, StoredArray
from ..unpacking import samples_at
from . import channels


def read_nifti(path: str, file: Recognised) -> ImageSource:
    """In the file's own order of axes. Its orientation and voxel size have no bearing on the bars."""
    nibabel = require("nibabel", "images")
    header_type = nibabel.Nifti1Header if file.form == "NIfTI-1" else nibabel.Nifti2Header
    with decoding("NIfTI"):
        header = header_type(file.head[: header_type.sizeof_hdr], check=False)
        if header["magic"] != header_type.single_magic:
            raise InputError("is the header of a NIfTI pair; save the image as one .nii file")
        dtype, shape = header.get_data_dtype(), header.get_data_shape()
        if not dtype.itemsize or not Layout(dtype, shape).nbytes:
            raise InputError(f"is damaged: it declares the shape {shape} and the type {header['datatype']}")
        while len(shape) > 1 and shape[-1] == 1:
            shape = shape[:-1]
        offset = max(header.get_data_offset(), header_type.single_vox_offset)
        colours = len(dtype.names or ())
        if colours:
            dtype, shape = dtype[0], (colours, *shape)
        stored = samples_at(path, "NIfTI", file.compression, offset, Layout(dtype, shape, "F"))
        slope, intercept = header.get_slope_inter()
    if colours:
        greys = channels.grey(stored, 0, has_alpha=colours == 4)
        channels.probe(greys)
        return ImageSource.of(greys, ["NIfTI"])
    array = StoredArray("image", stored)
    if slope is None or (slope, intercept) == (1, 0):
        return ImageSource(array, origin="NIfTI")
    scaled = Lazy(shape, np.dtype(float), lambda box: array.read(box) * slope + intercept, array.is_fortran)
    origin = f"NIfTI, scaled by {slope:g} and shifted by {intercept:g}"
    return ImageSource(StoredArray("image", scaled, array.resident), origin=origin)
