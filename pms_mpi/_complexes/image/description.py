"""What an image is taken for, and whether it is settled in bricks. This loads no kernel."""

import math
import sys

from ..._inputs.sources import ImageSource
from ..._options import Options

_MOST_AXES = 8  # the kernels keep a set of axes in a byte


def describe(source: ImageSource, options: Options) -> str:
    sweep = "superlevel" if options.superlevel else "sublevel"
    cells = "top cells" if options.construction == "cells" else "vertices"
    return f"image of {' x '.join(map(str, source.image.shape))}, {sweep} sets, samples as {cells}"


def suits_bricks(source: ImageSource, options: Options) -> bool:
    """A side, a budget and the paper's methods are about the iteration, so they get the whole complex."""
    return (options.method, options.side, options.budget) == ("pms", "auto", None) and fits_bricks(source)


def fits_bricks(source: ImageSource) -> bool:
    extents = [extent + 2 for extent in source.image.shape if extent != 1]
    has_names = len(extents) <= _MOST_AXES and math.prod(extents) << 2 * len(extents) < 2**62
    return has_names and 0 not in source.image.shape and sys.byteorder == "little"
