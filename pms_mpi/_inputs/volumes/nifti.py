"""NIfTI volumes. NiBabel reads the header."""

from typing import Any

import numpy as np

from ..._arrays import Lazy
from ..._errors import InputError
from ..._extras import require
from ..binary import Layout, decoding
from ..boxes import described
from ..placement import COMPONENTS, TIME, Axis, Placement, along, finite
from ..signatures import Recognised
from ..sources import ImageSource, StoredArray
from ..unpacking import samples_at, surplus
from . import channels

_UNITS = {1: "m", 2: "mm", 3: "\N{MICRO SIGN}m"}
_SPECTRAL = (32, 40, 48)  # the codes of hertz, parts per million and radians a second
#: The intents that give a voxel several values: matrices, vectors, quaternions, colours and FSL's fields.
_VECTORS = (*range(1004, 1011), 2003, 2004, *range(2006, 2010))


def read_nifti(path: str, file: Recognised) -> ImageSource:
    """In the file's own order of axes. Its orientation has no bearing on the bars."""
    nibabel = require("nibabel", "images")
    header_type = nibabel.Nifti1Header if file.form == "NIfTI-1" else nibabel.Nifti2Header
    with decoding("NIfTI"):
        header = header_type(file.head[: header_type.sizeof_hdr], check=False)
        if header["magic"] != header_type.single_magic:
            raise InputError("is the header of a NIfTI pair; save the image as one .nii file")
        dtype, shape = header.get_data_dtype(), header.get_data_shape()
        if not dtype.itemsize or not Layout(dtype, shape).nbytes:
            raise InputError(f"is damaged: it declares the shape {shape} and the type {header['datatype']}")
        placement = _placement(header, shape)
        while len(shape) > 1 and shape[-1] == 1:
            shape, placement = shape[:-1], placement.without(len(shape) - 1)
        offset = max(header.get_data_offset(), header_type.single_vox_offset)
        colours = len(dtype.names or ())
        if colours:
            dtype, shape = dtype[0], (colours, *shape)
        layout = Layout(dtype, shape, "F")
        samples = samples_at(path, "NIfTI", file.compression, offset, layout)
        slope, intercept = header.get_slope_inter()
    origin, doubts = "NIfTI", surplus(path, "NIfTI", file.compression, offset + layout.nbytes)
    if colours:
        samples = channels.grey(samples, 0, has_alpha=colours == 4)
        channels.probe(samples)
    elif slope is not None and (slope, intercept) != (1, 0):
        samples = _scaled(StoredArray("image", samples), slope, intercept)
        origin = f"NIfTI, scaled by {slope:g} and shifted by {intercept:g}"
    return ImageSource.of(samples, [origin], doubts, placement=placement)


def _scaled(array: StoredArray, slope: float, intercept: float) -> Lazy:
    values = Lazy(array.shape, np.dtype(float), lambda box: array.read(box) * slope + intercept)
    return described(values, is_fortran=array.is_fortran, resident=array.resident, findings=array.findings)


def _placement(header: Any, shape: tuple[int, ...]) -> Placement:
    """VTK goes by the voxel size alone, but reverses the slices if the header marks them as left-handed."""
    sizes, units = [finite(size) for size in header["pixdim"]], int(header["xyzt_units"])
    axes = [Axis(spacing=abs(size), step=along(k, size)) for k, size in enumerate(sizes[1:4])]
    fourth = "a spectrum" if units & 0x38 in _SPECTRAL else TIME
    if int(header["intent_code"]) in _VECTORS and max(shape[4:], default=1) == 1:
        fourth = COMPONENTS  # they belong on the fifth axis, but some programs put them here
    axes += [Axis(fourth), *[Axis(COMPONENTS)] * 3]
    placement = Placement(tuple(axes[: len(shape)]), unit=_UNITS.get(units & 7, ""))
    if header["sform_code"] > 0:  # the other transform cannot shear
        placement = placement.directed(
            [*zip(*(header[f"srow_{x}"][:3].tolist() for x in "xyz"), strict=True)]
        )
    return placement.mirrored(2, shape[2]) if sizes[0] < 0 and len(shape) > 2 else placement
