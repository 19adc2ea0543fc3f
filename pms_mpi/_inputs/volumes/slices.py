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
from ..._primitives.polling import poll
from ..._words import counted, listed
from .. import boxes, numpy_files
from ..signatures import form_of
from ..sources import ImageSource, require_numbers
from . import png, tiff

_READERS: dict[str, Callable[[str], Lazy]] = {
    "PNG": png.samples,
    "TIFF": tiff.samples,
    ".npy": numpy_files.array,
}
_OPEN_FILES = 64  # slices that are kept open, well within a process's limit
_NUMBER = re.compile(r"([0-9]+)")


def read_slices(folder: str) -> ImageSource:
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
    layers = _layers(folder, names, _READERS[form])
    notes = [f"folder of {counted(len(names), form + ' slice')} along axis 0, from {names[0]} to {names[-1]}"]
    doubts = _numbering(names, notes)
    if others:
        notes.append(f"left out: {listed(others)}")
    if images := [name for name in others if forms[name] in _READERS]:
        cause = f"only the {form} files are slices, not {listed(images)}"
        doubts.append(f"{cause}; keep one format in the folder")
    if len(types := sorted({layer.dtype.name for layer in layers})) > 1:
        doubts.append(f"the slices have the types {listed(types)}, and are not brought to one scale")
    return ImageSource.of(boxes.stacked(layers, (len(layers),)), notes, doubts)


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


def _layers(folder: str, names: list[str], reader: Callable[[str], Lazy]) -> list[Lazy]:
    """Every header is checked now. Of many slices, only the latest stay open and decoded."""

    def opened(name: str) -> Lazy:
        with about(name):
            layer = reader(os.path.join(folder, name))
            require_numbers("the slice", layer)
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
