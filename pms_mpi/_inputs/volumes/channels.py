"""The greys of an image with channels or a palette. Each box is checked for colour as it is read."""

from functools import cache
from typing import Any

import numpy as np

from ..._arrays import Array, Lazy
from ..._errors import InputError
from ..boxes import chunks_of, slices_of

ADVICE = "convert it to grey, or save one channel as .npy"
_PROBE = 256  # rows and columns that are looked at when a file is opened


def grey(samples: Lazy, axis: int, has_alpha: bool = False) -> Lazy:
    """The one channel of an image whose channels are all equal, and whose alpha is uniform."""
    shape, chunks = (each[:axis] + each[axis + 1 :] for each in (samples.shape, chunks_of(samples)))

    def channels(box: Any) -> list[Array]:
        parts = slices_of(box, len(shape))
        return list(np.moveaxis(samples[(*parts[:axis], slice(None), *parts[axis:])], axis, 0))

    @cache
    def opacity() -> Array:
        return channels((slice(1),) * len(shape))[-1]

    def read(box: Any) -> Array:
        first, *others = channels(box)
        if has_alpha and (others.pop() != opacity()).any():
            remedy = "drop its alpha channel, or save it as .npy with inf for them"
            raise InputError(f"has transparent parts; {remedy}")
        if not all(np.array_equal(first, other, equal_nan=True) for other in others):
            raise _colour(len(others) + 1)
        return first.copy("K") if others else first

    return Lazy(shape, samples.dtype, read, samples.is_fortran, chunks, samples.resident)


def through_palette(samples: Lazy, palette: Array) -> Lazy:
    """`palette` has a row for each channel. Only the entries that are used need be grey."""
    is_grey = (palette == palette[0]).all(axis=0)

    def read(box: Any) -> Array:
        entries = samples[box]
        try:
            if not is_grey.take(entries).all():
                raise _colour(len(palette))
        except (IndexError, TypeError):
            raise InputError(f"is damaged: not all samples are among its {len(is_grey)} colours") from None
        return palette[0].take(entries)

    return Lazy(samples.shape, palette.dtype, read, chunks=chunks_of(samples), resident=samples.resident)


def probe(image: Lazy) -> None:
    """Read a patch in the middle, to refuse most colour images early. A compressed image is not probed."""
    if image.resident or max(chunks_of(image), default=1) > 1:
        return
    sides = [1] * (len(image.shape) - 2) + [_PROBE] * min(2, len(image.shape))
    starts = [max(0, extent - side) // 2 for extent, side in zip(image.shape, sides, strict=True)]
    image[tuple(slice(start, start + side) for start, side in zip(starts, sides, strict=True))]


def _colour(channels: int) -> InputError:
    return InputError(f"is a colour image: its {channels} channels differ; {ADVICE}")
