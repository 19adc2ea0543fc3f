"""TIFF images and stacks: which pages make an image, and how they are put together."""

import os
from collections import defaultdict
from itertools import groupby
from typing import Any

from ..._arrays import Lazy
from ..._errors import InputError
from ..._extras import require
from ..._options import Options, label
from ..._words import counted, listed
from .. import boxes
from ..binary import decoding
from ..boxes import Variable, described
from ..sources import ImageSource
from . import channels, tiff_axes, tiff_values
from .tiff_pages import Reader, complaints

#: tifffile's kinds of series that come from the way in which a file was written, and not from its metadata.
_PAGES = ("generic", "uniform")
_SLABS = ("shaped", *_PAGES)


def read_tiff(path: str, options: Options) -> ImageSource:
    return ImageSource.of_variable(samples(path, options.dataset), "TIFF")


def plane(path: str) -> Variable:
    """A file of a folder of slices, without any others that its OME metadata links to it."""
    return samples(path, is_ome=False)


def linked_files(path: str) -> set[str]:
    """The names of the files that hold the OME images of this one."""
    with decoding("TIFF"), complaints(), require("tifffile", "images").TiffFile(path) as file:
        pages = [page for series in file.series if series.kind == "ome" for page in series.pages]
        return {os.path.basename(page.parent.filehandle.path) for page in pages if page is not None}


def samples(path: str, dataset: str | None = None, is_ome: bool | None = None) -> Variable:
    tifffile = require("tifffile", "images")
    with decoding("TIFF"), complaints(), tifffile.TiffFile(path, is_ome=is_ome) as file:
        found, left_out = _series(tifffile, file)
        images = _images([series for series in found if not series.keyframe.is_mask])
        number = _chosen(images, dataset)
        slabs, masks = images[number], [series for series in found if series.keyframe.is_mask]
        reader = Reader(path, file, slabs)
        greys = [series for series in slabs if "S" not in series.axes]
        parts = [tiff_values.values(reader.samples(each), each, _axes(each, bool(greys))) for each in slabs]
        image = _joined(parts)
        notes = [f"image {number} of 0 to {len(images) - 1}"] * (len(images) > 1)
        notes += [f"{len(parts)} slabs joined along axis 0"] * (1 < len(parts) < image.shape[0])
        notes += [note for part in parts for note in part.notes]
        doubts = [doubt for part in parts for doubt in part.doubts] + tiff_values.side_files(path)
        if own := [series for series in masks if series.shape[-2:] == image.shape[-2:]]:
            image = tiff_values.masked(image, _joined([reader.samples(series) for series in own]))
            notes.append("samples outside its mask never enter")
        elif masks:
            doubts.append("a mask of another size than the image is left out; save it at the image's size")
        placement = tiff_axes.placement(
            file, max(greys or slabs, key=lambda series: series.ndim), image.shape
        )
    if left_out:
        doubts.append(
            f"left out: {counted(left_out, 'page')} that the file's metadata does not count in the image; "
            "to reduce all pages, save them as one stack"
        )
    if len(types := sorted({series.dtype.name for series in slabs})) > 1:
        doubts.append(f"the pages have the types {listed(types)}, and are not brought to one scale")
    with decoding("TIFF"):
        channels.probe(image)
    return described(
        image,
        notes=tuple(dict.fromkeys(notes)),
        doubts=tuple(dict.fromkeys(doubts)),
        placement=placement,
        has_mask=bool(own) or any(part.has_mask for part in parts),
    )


def _series(tifffile: Any, file: Any) -> tuple[list[Any], int]:
    """The file's series and masks at full size, and the number of such pages that are in none of them."""
    found = [series for series in file.series if not series.keyframe.is_reduced]
    is_plain = all(series.kind in _PAGES for series in found)
    used = 0 if is_plain else sum(map(_own_pages, found))
    if not is_plain and used >= len(file.pages):
        return found, 0
    pages = [page for page in (page.aspage() for page in file.pages) if page.shape and not page.is_reduced]
    if is_plain:  # tifffile sorts such pages by their compression, and looks at only some
        coarse = {level.keyframe.shape for series in found for level in series.levels[1:]}
        kept = [page for page in pages if page.shape not in coarse]
        inner = [series for series in found if series.keyframe.is_subifd]
        return _runs(tifffile, kept) + inner, len(pages) - len(kept)
    is_one_page = len(found) == 1 and found[0].size == found[0].keyframe.size
    if is_one_page and len(pages) > 1 and len({page.shape for page in pages}) == 1:  # as tiffcp joins them
        return _runs(tifffile, pages), 0
    if len(found) == 1 and len(only := found[0]) > used:  # tifffile gives all pages to ImageJ's stack
        found = [tifffile.TiffPageSeries(pages[:used], only.shape, only.dtype, only.axes, kind=only.kind)]
    return found, max(0, len(pages) - used)


def _own_pages(series: Any) -> int:
    if series.is_multifile:
        return sum(page is not None and page.parent is series.parent for page in series.pages)
    return int(series.size // max(1, series.keyframe.size))


def _runs(tifffile: Any, pages: list[Any]) -> list[Any]:
    """A series for each run of pages that are stored and scaled alike."""
    runs = [list(run) for _, run in groupby(pages, lambda page: (page.hash, tiff_values.coding(page)))]
    return [
        tifffile.TiffPageSeries(
            run, (len(run), *run[0].shape), run[0].dtype, f"I{run[0].axes}", kind="generic"
        )
        for run in runs
    ]


def _images(found: list[Any]) -> list[list[Any]]:
    """The series of each image. Those that only the writing has parted are slabs of one, if they fit."""
    images = defaultdict(list)
    for number, series in enumerate(found):
        shape = tuple(n for n, letter in zip(series.shape, series.axes, strict=True) if letter not in "SC")
        layer = shape[1:] if len(shape) > 2 else shape
        images[(series.name, layer) if series.kind in _SLABS else number].append(series)
    return list(images.values())


def _chosen(images: list[list[Any]], dataset: str | None) -> int:
    numbers, names = list(map(str, range(len(images)))), [slabs[0].name for slabs in images]
    if dataset is None and len(images) == 1:
        return 0
    if dataset in numbers or (dataset and names.count(dataset) == 1):
        return (numbers if dataset in numbers else names).index(dataset)
    if not images:
        raise InputError("holds no image at full size")
    shapes = [" x ".join(map(str, slabs[0].shape)) for slabs in images]
    held = listed(f"{k} ({f'{names[k]}, ' if names[k] else ''}{shape})" for k, shape in enumerate(shapes))
    cause = "holds several images, and not one stack of equal ones"
    raise InputError(
        f"{cause if dataset is None else f'has no image {dataset}'}; "
        f"choose with {label('dataset')} among {held}"
    )


def _axes(series: Any, is_among_greys: bool) -> str:
    """Unless told otherwise, tifffile writes a slab of three or four pages as the planes of a colour."""
    return "IYX" if is_among_greys and (series.kind, series.axes) == ("shaped", "SYX") else series.axes


def _joined(parts: list[Any]) -> Lazy:
    """Pages are stacked, and slabs of several pages are laid end to end."""
    layer = min(part.shape[1:] if len(part.shape) > 2 else part.shape for part in parts)
    if len(parts) == 1:
        return parts[0]
    return boxes.joined([boxes.stacked([part], (1,)) if part.shape == layer else part for part in parts])
