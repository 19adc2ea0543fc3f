"""PNG, TIFF and NIfTI, through the libraries of the extra "images"."""

import gzip
import logging
import os
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from .._arrays import Array, Lazy
from .._errors import InputError
from .._extras import require
from .binary import byte_count, decoding, mapped, require_length, require_memory, unpacked
from .sources import ImageSource, Table

_ADVICE = "convert it to grey, or save one channel as .npy"
_LOSSES = re.compile("missing|reshape|no pages|invalid offset|failed to read")  # among tifffile's warnings


def read_png(path: str) -> ImageSource:
    decoder = require("PIL.PngImagePlugin", "images").PngImageFile
    with decoding("PNG"), warnings.catch_warnings(action="ignore"), open(path, "rb") as stream:
        depth, colour_type = stream.read(26)[24:]
        if depth == 16 and colour_type:  # Pillow would narrow it to 8 bits
            raise InputError(f"has several channels of 16 bits; {_ADVICE}")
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
            samples = _grey(np.asarray(picture.convert("RGBA")), -1, has_alpha=True)
    return ImageSource(Table("image", samples), "PNG")


def read_tiff(path: str) -> ImageSource:
    tifffile = require("tifffile", "images")
    with decoding("TIFF"), _tiff_complaints(), tifffile.TiffFile(path) as file:
        stack = [series for series in file.series if not series.keyframe.is_reduced]
        if len({(series.shape, series.axes) for series in stack}) != 1:
            shapes = ", ".join(str(series.shape) for series in stack[:4]) or "none"
            raise InputError(f"must hold one image, or a stack of equal ones, but its shapes are: {shapes}")
        if len(stack) > 1:
            require_memory("the stack", sum(series.nbytes for series in stack))
        layers = [_tiff_samples(path, file, series) for series in stack]
    return ImageSource(Table("image", np.stack(layers) if len(layers) > 1 else layers[0]), "TIFF")


def _tiff_samples(path: str, file: Any, series: Any) -> Array:
    page = series.keyframe
    if series.dataoffset is not None:
        samples = mapped(path, series.dataoffset, series.dtype.newbyteorder(file.byteorder), series.shape)
    else:
        require_memory("the image", series.nbytes)
        for layer in series.pages:
            if layer is not None and layer.parent is file:
                ends = map(sum, zip(layer.dataoffsets, layer.databytecounts, strict=True))
                require_length(max(ends, default=0), os.path.getsize(path))
        samples = series.asarray(maxworkers=1)
    for axis in reversed(range(len(series.axes))):
        if series.axes[axis] in "SC":  # the samples of a pixel, and a microscope's channels
            has_alpha = series.axes[axis] == "S" and tuple(page.extrasamples) in ((1,), (2,))
            samples = _grey(samples, axis, has_alpha)
    if page.photometric == 3 and not file.is_imagej:  # a palette; ImageJ's is only for display
        palette = page.colormap >> 8 if page.colormap.max() > 255 else page.colormap
        _grey(palette[:, np.unique(samples)], 0)
        samples = palette[0][samples]
    return samples


@contextmanager
def _tiff_complaints() -> Iterator[None]:
    """tifffile logs what is wrong with a file, and goes on with the pages that it could find."""
    faults = []

    def note(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.ERROR or _LOSSES.search(record.getMessage()):
            faults.append(re.sub(r"^<.*?> ", "", record.getMessage()))
        return False

    logger = logging.getLogger("tifffile")
    level = logger.level
    logger.setLevel(logging.WARNING)
    logger.addFilter(note)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        logger.removeFilter(note)
        logger.setLevel(level)
        if faults:
            raise InputError(f"is a truncated or damaged TIFF file: {faults[0]}") from None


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
        if is_gzip:
            stream.seek(offset)
            stored = unpacked("the image", stream, dtype, shape, "F")
        else:
            stored = mapped(path, offset, dtype, shape, "F")
        slope, intercept = header.get_slope_inter()
    if dtype.names:
        channels = np.stack([stored[name] for name in dtype.names])
        return ImageSource(Table("image", _grey(channels, 0, has_alpha=len(channels) == 4)), "NIfTI")
    table = Table("image", stored)
    if slope is None or (slope, intercept) == (1, 0):
        return ImageSource(table, "NIfTI")
    scaled = Lazy(shape, np.dtype(float), lambda box: table.read(box) * slope + intercept, is_fortran=True)
    return ImageSource(Table("image", scaled), f"NIfTI, scaled by {slope:g} and shifted by {intercept:g}")


def _grey(samples: Array, axis: int, has_alpha: bool = False) -> Array:
    """The one channel of an image whose channels are all equal."""
    first, *others = np.moveaxis(samples, axis, 0)
    if has_alpha and np.ptp(others.pop()):
        raise InputError(
            "has transparent parts; drop its alpha channel, or save it as .npy with inf for them"
        )
    if not all(np.array_equal(first, other, equal_nan=True) for other in others):
        raise InputError(f"is a colour image: its {len(others) + 1} channels differ; {_ADVICE}")
    return first
