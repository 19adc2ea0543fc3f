"""The values that a TIFF's samples stand for: through channels, palettes, masks, GDAL's and ImageJ's tags."""

import os
import re
from typing import Any

import numpy as np

from ..._arrays import Array, Lazy
from ..._errors import InputError
from ..._files.opening import read_head
from .. import conventions
from ..boxes import Variable, chunks_of, described, slices_of
from . import channels

_GDAL_METADATA, _GDAL_NODATA = 42112, 42113
_PALETTE = 3
_GDAL_FACTORS = {"scale": "scale_factor", "offset": "add_offset"}
_STRAIGHT_LINE, _UNCALIBRATED = "0", "20"  # among ImageJ's functions of calibration

#: The photometric interpretations under which the stored values are not what a viewer shows.
_PHOTOMETRIC = {
    0: "the TIFF is marked MINISWHITE, so viewers show its low values as bright, but the stored values are "
    "used; superlevel (--superlevel) sweeps from what they show as dark",
    32803: "the TIFF is a camera's mosaic of colours, and its stored values are used; demosaic it first",
}


def coding(page: Any) -> tuple[Any, ...]:
    """What pages must share for the first one's tags to serve for all."""
    palette = page.colormap.tobytes() if page.photometric == _PALETTE else None
    tags = map(page.tags.valueof, (_GDAL_METADATA, _GDAL_NODATA))
    return page.is_mask, palette, _calibration(page), *tags


def values(samples: Lazy, series: Any, axes: str) -> Variable:
    """`axes` has tifffile's letter for each axis of the samples."""
    page = series.keyframe
    for axis in reversed(range(len(axes))):
        if axes[axis] in "SC":  # the samples of a pixel, and a microscope's channels
            has_alpha = axes[axis] == "S" and tuple(page.extrasamples) in ((1,), (2,))
            samples = channels.grey(samples, axis, has_alpha)
    attributes, doubts = _gdal(page), [_PHOTOMETRIC[key] for key in _PHOTOMETRIC if key == page.photometric]
    calibration = _calibration(page)
    if calibration.get("cf") == _STRAIGHT_LINE and samples.dtype.kind == "u":
        attributes |= {"add_offset": calibration.get("c0", "0"), "scale_factor": calibration.get("c1", "1")}
    elif calibration.get("cf", _UNCALIBRATED) != _UNCALIBRATED:
        doubts.append(
            f"ImageJ's calibration (function {calibration['cf']}) is left out, and the stored values are "
            "used; to apply it, convert the image to 32 bits in ImageJ"
        )
    variable = coded = described(conventions.unpacked("the image", samples, attributes))
    if page.photometric == _PALETTE and not page.parent.is_imagej:  # ImageJ's is only for display
        palette = page.colormap >> 8 if page.colormap.max() > 255 else page.colormap
        greys = channels.through_palette(samples, palette)
        if variable.has_mask:
            greys = masked(greys, Lazy(greys.shape, np.dtype(bool), lambda box: coded[box] < np.inf))
        variable = described(greys, has_mask=coded.has_mask)
        if attributes.keys() & _GDAL_FACTORS.values():
            doubts.append("GDAL's scale and offset are left out, and the greys of the palette are used")
    return described(variable, doubts=(*variable.doubts, *doubts))


def masked(image: Lazy, mask: Lazy) -> Lazy:
    """The image with inf where the mask is zero. The mask of one page serves for all."""
    axes, dtype = len(image.shape), np.result_type(image.dtype, np.float32)
    if mask.shape not in (image.shape, image.shape[-2:]):
        raise InputError(f"has a mask of shape {mask.shape}, which does not fit its image of {image.shape}")

    def read(box: Any) -> Array:
        parts = slices_of(box, axes)
        return np.where(mask[parts[-len(mask.shape) :]], image[parts].astype(dtype), np.inf)

    return Lazy(image.shape, dtype, read, chunks=chunks_of(image), resident=image.resident + mask.resident)


def side_files(path: str) -> list[str]:
    """A doubt for each file beside the TIFF in which GDAL keeps a mask, a missing value or a scale."""
    mask, notes = f"{path}.msk", f"{path}.aux.xml"
    found = [mask] * os.path.isfile(mask)
    if os.path.isfile(notes) and re.search(rb"<(NoDataValue|Scale|Offset)\b", read_head(notes, 2**20)):
        found.append(notes)
    return [
        f"GDAL's mask or scale in {os.path.basename(name)} is left out; gdal_translate can put it in the TIFF"
        for name in found
    ]


def _gdal(page: Any) -> dict[str, Any]:
    """GDAL's tags, as the attributes of NetCDF that mean the same."""
    attributes = {}
    if (nodata := page.tags.valueof(_GDAL_NODATA)) is not None:
        attributes["_FillValue"] = str(nodata).strip().replace(",", ".")
    for role, key in _GDAL_FACTORS.items():
        pattern = rf"""<Item\b[^>]*\brole=["']{role}["'][^>]*>([^<]*)<"""
        factors = set(map(float, re.findall(pattern, str(page.tags.valueof(_GDAL_METADATA, "")), re.I)))
        if len(factors) > 1:
            raise InputError(f"has bands that differ in their {role}; save one band alone")
        if factors - {float(role == "scale")}:
            attributes[key] = str(factors.pop())
    return attributes


def _calibration(page: Any) -> dict[str, str]:
    """ImageJ's function and its coefficients. It describes a whole stack on the first page."""
    description = page.imagej_description or page.parent.pages.first.imagej_description or ""
    return dict(re.findall(r"^(cf|c\d)=(\S+)", description, re.MULTILINE))
