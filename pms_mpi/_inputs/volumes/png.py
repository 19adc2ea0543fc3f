"""PNG images, through Pillow."""

import struct
import warnings
from typing import Any, BinaryIO

import numpy as np

from ... import _limits
from ..._arrays import Array, Lazy
from ..._errors import InputError
from ..._extras import require
from ..._primitives.polling import poll
from ..binary import Layout, decoding
from ..boxes import Variable, described
from ..placement import Axis, Placement, along
from ..sources import ImageSource
from ..unpacking import deferred
from . import channels

_GREY, _PALETTE = 0, 3  # among the colour types


def read_png(path: str) -> ImageSource:
    return ImageSource.of_variable(samples(path), "PNG")


def samples(path: str) -> Variable:
    decoder = require("PIL.PngImagePlugin", "images").PngImageFile
    with decoding("PNG", quiet=True), open(path, "rb") as stream:
        depth, colour_type = stream.read(26)[24:]
        if depth == 16 and colour_type != _GREY:  # Pillow would narrow it to 8 bits
            raise InputError(f"has several channels of 16 bits; {channels.ADVICE}")
        stream.seek(0)
        header = decoder(stream)
        if header.n_frames > 1:
            raise InputError("is an animation; save its frames as a TIFF stack")
        chunks = _chunks(stream)
    doubts = []
    if colour_type == _GREY and b"tRNS" in chunks:
        doubts.append(
            "one grey is marked as transparent, but its pixels count like the others; "
            "to mask them, save the image as .npy with inf for them"
        )
    if b"pCAL" in chunks:
        doubts.append("its calibration (pCAL) is left out, and the stored values are used")
    shape = height, width = header.height, header.width
    dtype = np.dtype({1: bool, 16: np.uint16}.get(depth, np.uint8) if colour_type == _GREY else np.uint8)

    def decode() -> Array:
        greys, step = np.empty(shape, dtype), max(1, _limits.SLAB // width)
        with warnings.catch_warnings(action="ignore"), open(path, "rb") as stream:
            decoder(stream).verify()
            stream.seek(0)
            rows = _rows(decoder(stream), dtype, colour_type == _GREY)
            for top in range(0, height, step):
                poll()
                greys[top : top + step] = rows[top : top + step]
        if colour_type == _GREY and depth in (2, 4):  # Pillow stretches them
            greys //= 255 // (2**depth - 1)
        return greys

    pixel_bytes = dtype.itemsize if colour_type in (_GREY, _PALETTE) else 4  # in Pillow's own copy
    image = deferred("the image", "PNG", Layout(dtype, shape), decode, scratch=pixel_bytes * height * width)
    upright = Placement((Axis(step=along(1)), Axis(step=along(0)))).mirrored(0, height)  # as VTK shows it
    return described(image, doubts=tuple(doubts), placement=upright)


def _chunks(stream: BinaryIO) -> set[bytes]:
    """The names of the chunks before the samples. Pillow skips those that it does not know."""
    names = set[bytes]()
    stream.seek(8)
    while b"IDAT" not in names:
        length, name = struct.unpack(">I4s", stream.read(8))
        names.add(name)
        stream.seek(length + 4, 1)
    return names


def _rows(picture: Any, dtype: np.dtype[Any], is_grey: bool) -> Lazy:
    """Pillow makes two more copies of what it hands to NumPy, so it is asked for a few rows at a time."""

    def read(box: Any) -> Array:
        rows = range(picture.height)[box if is_grey else box[0]]
        strip = picture.crop((0, rows.start, picture.width, rows.stop))
        return np.asarray(strip) if is_grey else np.asarray(strip.convert("RGBA"))[:, box[1], box[2]]

    if is_grey:
        return Lazy((picture.height, picture.width), dtype, read)
    return channels.grey(Lazy((picture.height, picture.width, 4), dtype, read), 2, has_alpha=True)
