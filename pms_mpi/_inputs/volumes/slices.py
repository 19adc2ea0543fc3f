"""A folder of slices, stacked in the natural order of their names along a new first axis."""

import math
import os
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache, partial
from itertools import pairwise
from typing import Any

from ..._arrays import Array, Lazy
from ..._errors import InputError, about
from ..._files.opening import read_head
from ..._options import Options
from ..._primitives.polling import poll
from ..._words import counted, listed
from .. import boxes, numpy_files
from ..boxes import Variable, described
from ..placement import Axis, Placement, along
from ..selection import refuse_options
from ..signatures import form_of
from ..sources import ImageSource, require_numbers
from . import channels, png, tiff

_READERS: dict[str, Callable[[str], Lazy]] = {
    "PNG": png.samples,
    "TIFF": tiff.plane,
    ".npy": numpy_files.array,
}
_OPEN_FILES = 64  # slices that are kept open, well within a process's limit
_MOST_NOTES = 4
_NUMBER = re.compile(r"([0-9]+)")


def read_slices(folder: str, options: Options) -> ImageSource:
    forms = _forms(folder)
    counts = Counter(form for form in forms.values() if form in _READERS)
    if not counts:
        raise InputError(
            "is a folder, but neither Zarr nor one of slices in PNG, TIFF or .npy; "
            f"it holds: {listed(forms) or 'nothing'}{_dicom_advice(folder, forms)}"
        )
    form = counts.most_common(1)[0][0]
    names = [name for name in forms if forms[name] == form]
    others, patterns = [name for name in forms if forms[name] != form], set(map(_pattern, names))
    for name in others:
        if _pattern(name) in patterns:
            raise InputError(f"{name} is named like the slices, but is no {form} file; mend or remove it")
    first = os.path.join(folder, names[0])
    with about(names[0]):
        linked = tiff.linked_files(first) if form == "TIFF" else set()
        is_linked = len(linked) > 1 and linked >= set(names)
        image = tiff.samples(first, options.dataset) if is_linked else None
    if image is not None:
        notes, doubts = [f"folder of {len(linked)} OME-TIFF files, in the order of their metadata"], []
    else:
        refuse_options(options, "this folder of slices", "dataset")
        image = _stacked(_layers(folder, names, _READERS[form]))
        slices = counted(len(names), f"{form} slice")
        notes = [f"folder of {slices} along axis 0, from {names[0]} to {names[-1]}"]
        doubts = _numbering(names, notes)
        if len(linked) > 1:
            doubts.append(f"only some slices are linked to {names[0]} by its OME metadata, which is ignored")
    notes += image.notes
    if others:
        notes.append(f"left out: {listed(others)}")
    if images := [name for name in others if forms[name] in _READERS]:
        cause = f"only the {form} files are slices, not {listed(images)}"
        doubts.append(f"{cause}; keep one format in the folder")
    doubts += image.doubts
    return ImageSource.of(image, notes, doubts, placement=image.placement, has_mask=image.has_mask)


def _stacked(layers: list[Variable]) -> Variable:
    """The volume, with all that its slices say. VTK spaces them as their columns."""
    notes = list(dict.fromkeys(note for layer in layers for note in layer.notes))
    doubts = list(dict.fromkeys(doubt for layer in layers for doubt in layer.doubts))
    if len(types := sorted({layer.dtype.name for layer in layers})) > 1:
        doubts.append(f"the slices have the types {listed(types)}, and are not brought to one scale")
    own = layers[0].placement
    axes = (Axis(step=along(2, own.axes[1].step[0])), *own.axes) if own.axes else ()
    return described(
        boxes.stacked(layers, (len(layers),)),
        notes=tuple(notes) if len(notes) <= _MOST_NOTES else ("each slice scaled as its own tags say",),
        doubts=tuple(doubts),
        placement=Placement(axes, own.origin, own.unit),
        has_mask=any(layer.has_mask for layer in layers),
    )


def _forms(folder: str) -> dict[str, str]:
    """The format of each entry, in natural order. Hidden files and folders have none."""
    try:
        names = sorted(os.listdir(folder), key=_natural)
    except OSError as error:
        raise InputError(f"cannot be opened: {os.strerror(error.errno or 0).lower()}") from None
    forms = dict.fromkeys(names, "")
    for name in names:
        poll()
        if not name.startswith(".") and os.path.isfile(path := os.path.join(folder, name)):
            with about(name):
                forms[name] = form_of(read_head(path, 16))
    return forms


def _dicom_advice(folder: str, forms: dict[str, str]) -> str:
    files = [os.path.join(folder, name) for name in forms if forms[name]]
    is_dicom = any(read_head(path, 132)[128:] == b"DICM" for path in files[:4])
    return "; convert a DICOM series to NIfTI, as dcm2niix does" * is_dicom


def _natural(name: str) -> tuple[list[Any], str]:
    return [int(part) if k % 2 else part.casefold() for k, part in enumerate(_NUMBER.split(name))], name


def _pattern(name: str) -> tuple[str, ...]:
    return tuple(_NUMBER.split(name.casefold())[::2])


def _numbering(names: list[str], notes: list[str]) -> list[str]:
    """The doubts about the order. There are none if the names differ in one number, which rises evenly."""
    usual = Counter(map(_pattern, names)).most_common(1)[0][0]
    if odd := [name for name in names if _pattern(name) != usual]:
        return [f"the slices are not all named alike, so check their order, or move out {listed(odd)}"]
    places = zip(*(map(int, _NUMBER.findall(name)) for name in names), strict=True)
    varying = [numbers for numbers in places if len(set(numbers)) > 1]
    if len({tuple(b - a for a, b in pairwise(numbers)) for numbers in varying}) > 1:
        cause = "the slices' names differ in several numbers"
        return [f"{cause}; if those are channels or times, keep one of each"]
    steps = [b - a for a, b in pairwise(varying[0])] if varying else [0] * (len(names) - 1)
    step = min(filter(None, steps), default=1)
    if gaps := [f"{a} to {b}" for (a, b), by in zip(pairwise(names), steps, strict=True) if by != step]:
        return [f"the numbering has gaps or repeats, from {listed(gaps)}; the slices are stacked as they are"]
    if step > 1:
        notes.append(f"numbered in steps of {step}")
    return []


def _layers(folder: str, names: list[str], reader: Callable[[str], Lazy]) -> list[Variable]:
    """Every header is checked now. Of many slices, only the latest stay open and decoded."""

    def opened(name: str) -> Variable:
        with about(name):
            layer = described(reader(os.path.join(folder, name)))
            require_numbers("the slice", layer)
            while len(layer.shape) > 2 and 1 in layer.shape:
                axis = layer.shape.index(1)
                layer = described(
                    layer, **vars(channels.grey(layer, axis)), placement=layer.placement.without(axis)
                )
            if len(layer.shape) != 2:
                raise InputError(f"a slice has two axes, but this has shape {layer.shape}")
        return layer

    def read(name: str, box: Any) -> Array:
        layer = kept(name)
        with about(name):
            return layer[box]

    first, layers = opened(names[0]), []
    is_few = len(names) <= boxes.FEW_LAYERS
    room = boxes.CACHE_BYTES // max(1, first.dtype.itemsize * math.prod(first.shape))
    kept = lru_cache(len(names) if is_few else min(max(1, room), _OPEN_FILES))(opened)
    for name in names:
        poll()
        layer = kept(name)
        if layer.shape != first.shape:
            raise InputError(
                f"the slices must be of one size, but {names[0]} has shape {first.shape} "
                f"and {name} has {layer.shape}"
            )
        if layer.resident and not is_few:
            layer = replace(layer, chunks=layer.shape, resident=0)
        layers.append(replace(layer, read=partial(read, name), is_fortran=False))
    return layers
