"""What a TIFF says about its axes: their meanings, the size of a voxel, and where VTK's readers put it."""

import math
import re
from typing import Any
from xml.etree import ElementTree

from ..._extras import require
from ..placement import TIME, Axis, Placement, along, finite, in_one_unit

_SPACE = "XYZIQ"  # the last two are tifffile's letters for a sequence of pages, and for an unknown axis
_ORIENTATION, _PIXEL_SCALE = 274, 33550
_TOP_LEFT = 1  # under any other orientation VTK reverses the rows, and does no more
_MILLIMETRES = {2: 25.4, 3: 10.0}  # in an inch and in a centimetre, by the codes of ResolutionUnit
_MICRONS = "\N{MICRO SIGN}m"


def placement(file: Any, series: Any, shape: tuple[int, ...]) -> Placement:
    """For the image of this shape that the series is a part of. VTK stacks all pages along z."""
    page, names = series.keyframe, require("tifffile", "images").TIFF.AXES_NAMES
    stored = list(zip(series.axes, series.shape, strict=True))
    if sum(letter not in "SC" for letter, _ in stored) < len(shape):
        stored.insert(0, ("I", shape[0]))
    scale = _MILLIMETRES.get(page.resolutionunit)
    x, y = (scale * size if scale and all(_pixel(page)) else 1.0 for size in _pixel(page))
    lengths = {"X": x, "Y": y, "Z": x}
    sizes, unit = _voxel_size(file, series)
    is_ome = series.kind == "ome" and re.search(r"\.ome\.tiff?$", file.filename, re.IGNORECASE)
    if is_ome:  # ParaView has a reader for files of that name, which parts times and channels
        lengths = {letter: float(_pixels(file, series).get(f"PhysicalSize{letter}", 1)) for letter in "XYZ"}
    axes = list[Axis]()
    for number, (letter, _) in enumerate(stored):
        if letter in "SC":
            continue
        meaning = (
            "" if letter in _SPACE else TIME if letter == "T" else f"the {names.get(letter, letter)} axis"
        )
        if (direction := len(shape) - 1 - len(axes)) < 2:
            name, step = "XY"[direction], along(direction, lengths["XY"[direction]])
        elif is_ome:
            name, step = letter, along(2 if letter == "Z" else -1, lengths["Z"])
        else:
            pages = math.prod(n for other, n in stored[number + 1 :] if other not in "YXS")
            name, step = "Z" if direction == 2 else letter, along(2, lengths["Z"] * pages)
        axes.append(Axis(meaning, 0.0 if meaning else abs(finite(sizes.get(name, 0))), step))
    is_one_frame = series.kind == "ome" and "T" not in series.axes  # OME's metadata always counts the times
    placed = Placement(tuple(axes), unit=unit, is_one_frame=is_one_frame)
    if len(shape) > 1 and page.tags.valueof(_ORIENTATION, _TOP_LEFT) != _TOP_LEFT:
        return placed.mirrored(len(shape) - 2, shape[-2])
    return placed


def _pixel(page: Any) -> list[float]:
    """The width and the height of a pixel, in the unit of the resolution; 0 where the page has none."""
    ratios = [page.tags.valueof(name, (0, 0)) for name in ("XResolution", "YResolution")]
    return [ratio[1] / ratio[0] if isinstance(ratio, tuple) and ratio[0] else 0.0 for ratio in ratios]


def _voxel_size(file: Any, series: Any) -> tuple[dict[str, float], str]:
    """The sizes along X, Y and Z that the file states, and their unit."""
    page = series.keyframe
    if series.kind == "ome":
        pixels = _pixels(file, series)
        units = [pixels.get(f"PhysicalSize{letter}Unit", _MICRONS) for letter in "ZYX"]
        lengths, unit = in_one_unit(
            [float(pixels.get(f"PhysicalSize{letter}", 0)) for letter in "ZYX"], units
        )
        return dict(zip("ZYX", lengths, strict=True)), unit
    sizes = dict(zip("XY", _pixel(page), strict=True))
    if (imagej := file.imagej_metadata or {}).keys() & {"unit", "spacing"}:
        depth = imagej.get("spacing", 1.0)
        spelled = (str(imagej.get(key, imagej.get("unit", ""))) for key in ("zunit", "yunit", "unit"))
        units = [unit.replace("\\u00B5", "\N{MICRO SIGN}") for unit in spelled]
        depth = depth if isinstance(depth, int | float) else 0.0
        lengths, unit = in_one_unit([depth, sizes["Y"], sizes["X"]], units)
        return dict(zip("ZYX", lengths, strict=True)), unit
    if isinstance(scale := page.tags.valueof(_PIXEL_SCALE), tuple):
        return dict(zip("XY", scale, strict=False)), ""
    millimetres = _MILLIMETRES.get(page.resolutionunit, 0.0)
    sizes = {letter: size * millimetres for letter, size in sizes.items()}
    return sizes, "mm" if any(sizes.values()) else ""


def _pixels(file: Any, series: Any) -> dict[str, str]:
    """The attributes of an OME image's element Pixels."""
    found = ElementTree.fromstring(file.ome_metadata).findall("{*}Image/{*}Pixels")
    number = next(k for k, each in enumerate(file.series) if each is series)
    return found[number].attrib if len(found) == len(file.series) else {}
