"""What an image is taken for, and whether it is settled in bricks. This loads no kernel."""

import math
import sys
from collections.abc import Sequence
from dataclasses import replace

from ..._errors import InputError
from ..._inputs.sources import ImageSource
from ..._options import Options, label
from ..._words import listed

_MOST_AXES = 8  # the kernels keep a set of axes in a byte


def describe(source: ImageSource, options: Options) -> str:
    sweep = "superlevel" if options.superlevel else "sublevel"
    cells = "top cells" if options.construction == "cells" else "vertices"
    wraps = f", periodic along {_named(options.periodic)}" if options.periodic else ""
    return f"image of {' x '.join(map(str, source.image.shape))}{wraps}, {sweep} sets, samples as {cells}"


def with_periodic_axes(source: ImageSource, options: Options) -> Options:
    """With a list of the axes that the option or the file makes periodic. A whole torus has a degree more."""
    shape, given, option = source.image.shape, options.periodic, label("periodic")
    axes = tuple(range(len(shape))) if isinstance(given, str) else given or source.periodic
    if not axes:
        return options
    if axes[-1] >= len(shape):
        raise InputError(
            f"{option} names axis {axes[-1]}, but the image has shape {shape}, and axes count from 0"
        )
    if source.periodic and axes != source.periodic:
        raise InputError(
            f"{option} names {_named(axes)}, but the file is periodic along {_named(source.periodic)}; "
            "leave the option out, or change the signs of the file's extents"
        )
    if thin := [axis for axis in axes if shape[axis] < 2]:
        remedy = "make that extent positive" if source.periodic else f"list only longer axes in {option}"
        raise InputError(
            f"a periodic axis needs at least two samples, but axis {thin[0]} has {shape[thin[0]]}; {remedy}"
        )
    options.require_bricks("a periodic image")
    if not fits_bricks(source):
        raise InputError(
            f"a periodic image is only ever settled in bricks, and one of shape {shape} does not fit them: "
            f"they take up to {_MOST_AXES} axes longer than one, none empty, and fewer than 2^62 / 4^axes "
            "samples, on a little-endian machine"
        )
    is_raised = options.max_dim is None and len(axes) == len(shape)
    return replace(options, periodic=axes, max_dim=len(shape) if is_raised else options.max_dim)


def suits_bricks(source: ImageSource, options: Options) -> bool:
    """A side, a budget and the paper's methods are about the iteration, so they get the whole complex."""
    return (options.method, options.side, options.budget) == ("pms", "auto", None) and fits_bricks(source)


def fits_bricks(source: ImageSource) -> bool:
    extents = [extent + 2 for extent in source.image.shape if extent != 1]
    has_names = len(extents) <= _MOST_AXES and math.prod(extents) << 2 * len(extents) < 2**62
    return has_names and 0 not in source.image.shape and sys.byteorder == "little"


def _named(axes: Sequence[object]) -> str:
    return f"{'axis' if len(axes) == 1 else 'axes'} {listed(map(str, axes))}"
