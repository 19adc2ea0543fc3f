"""Raw binary files, which the options describe: an array of a given shape, or Ripser's triangle."""

import os
import re
from dataclasses import replace

import numpy as np

from ..._errors import InputError
from ..._options import Options, label
from .. import arrays
from ..binary import Layout
from ..boxes import described
from ..placement import Axis, Placement, along
from ..selection import points_of_triangle
from ..signatures import Recognised
from ..sources import Source
from ..unpacking import samples_at

_TEXT = re.compile(rb"(?=.*\d[\s,;])[\t\n\r -~]+", re.DOTALL)


def fits(path: str, options: Options) -> bool:
    """Whether the file is exactly as long as the shape and the type say."""
    if options.shape is None or options.dtype is None:
        return False
    return Layout(np.dtype(options.dtype), options.shape).nbytes == os.path.getsize(path)


def read_raw(path: str, file: Recognised, options: Options) -> Source:
    is_triangle = options.kind == "distances" or (options.kind is None and options.triangle is not None)
    if options.dtype is None or (options.shape is None and not is_triangle):
        raise InputError(
            f"a raw file needs both {label('shape')} and {label('dtype')}; "
            "Ripser's binary triangle needs --kind distances --dtype float32"
        )
    dtype, length = np.dtype(options.dtype), os.path.getsize(path)
    ending = {">": "big-endian ", "<": "little-endian "}.get(dtype.str[0], "") + dtype.name
    shape = options.shape or _triangle(length, dtype, file.compression)
    layout = Layout(dtype, shape)
    if not file.compression and layout.nbytes != length:
        raise InputError(
            f"has {length:,} bytes, but {' x '.join(map(str, shape))} samples of {dtype.name} take "
            f"{layout.nbytes:,}; check {label('shape')} and {label('dtype')}"
        )
    origin = f"raw {ending}" + ", the last axis fastest" * (len(shape) > 1)
    kind = options.kind or ("distances" if is_triangle else "points" if options.columns else "image")
    data = samples_at(path, "raw samples", file.compression, 0, layout, is_last=True)
    if kind == "image" and len(shape) <= 3:
        axes = tuple(Axis(step=along(direction)) for direction in reversed(range(len(shape))))
        data = described(data, placement=Placement(axes))
    source = arrays.interpret("the array", data, kind, origin, options=options, triangle="lower")
    if _TEXT.fullmatch(file.head):
        doubt = f"the file looks like text, but is read as raw {dtype.name}; for text, leave out --dtype"
        return replace(source, doubts=(*source.doubts, doubt))
    return source


def _triangle(length: int, dtype: np.dtype[np.generic], compression: str) -> tuple[int]:
    if compression:
        raise InputError(f"is compressed with {compression}; unpack it, or give {label('shape')}")
    count, spare = divmod(length, dtype.itemsize)
    if spare or not points_of_triangle(count):
        raise InputError(
            f"has {length:,} bytes, which is not n (n - 1) / 2 distances of {dtype.name}; "
            f"check {label('dtype')}, and for a square matrix give {label('shape')}"
        )
    return (count,)
