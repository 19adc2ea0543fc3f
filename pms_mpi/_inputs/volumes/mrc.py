"""MRC and CCP4 maps. mrcfile reads the header."""

import math
from typing import Any

import numpy as np

from ..._errors import InputError
from ..._extras import require
from ..binary import Layout, decoding
from ..placement import Axis, Placement, along, finite
from ..signatures import Recognised
from ..sources import ImageSource
from ..unpacking import samples_at, surplus

_IMAGE_STACK = 0  # among the space groups
_IMOD_STAMP = 1146047817  # at byte 152. Flags follow, and the lowest says that bytes are signed.


def read_mrc(path: str, file: Recognised) -> ImageSource:
    """With the axes that mrcfile gives: the file's own, slowest first."""
    mrcfile = require("mrcfile", "formats")
    with decoding("MRC", quiet=True):
        with mrcfile.open(path, permissive=True, header_only=True) as opened:
            header = opened.header
        dtype = mrcfile.utils.data_dtype_from_header(header)
        shape = tuple(map(int, mrcfile.utils.data_shape_from_header(header)))
    if header.nsymbt < 0:
        raise InputError(f"is damaged: it declares an extended header of {header.nsymbt} bytes")
    offset = header.nbytes + int(header.nsymbt)
    notes = ["MRC", f"axes ({', '.join(('volume', 'section', 'row', 'column')[-len(shape) :])})"]
    if dtype.itemsize == 1:
        dtype = np.dtype(np.uint8 if _has_unsigned_bytes(header, file.head) else np.int8)
        notes.append(f"bytes read as {dtype}")
    is_stamped = file.head[208:211] == b"MAP"  # else only its length shows that it is MRC at all
    layout = Layout(dtype, shape)
    samples = samples_at(path, "MRC", file.compression, offset, layout, is_last=not is_stamped)
    doubts = surplus(path, "MRC", file.compression, offset + layout.nbytes)
    return ImageSource.of(samples, notes, doubts, placement=_placement(header, len(shape)))


def _placement(header: Any, count: int) -> Placement:
    """VTK takes columns, rows and sections for x, y and z, whichever axes of the cell they lie along."""
    cell = zip(header.cella.item(), (header.mx, header.my, header.mz), strict=True)
    sizes = [finite(length / int(steps)) if steps else 0.0 for length, steps in cell]
    order = [int(header[key]) - 1 for key in ("mapc", "mapr", "maps")]
    order = order if sorted(order) == [0, 1, 2] else [0, 1, 2]
    axes = [Axis(spacing=abs(sizes[order[k]]), step=along(k, sizes[k])) for k in range(3)]
    starts = zip(header.origin.item(), (header.nxstart, header.nystart, header.nzstart), sizes, strict=True)
    origin = tuple(finite(place) + int(start) * (size or 1.0) for place, start, size in starts)
    if header.ispg == _IMAGE_STACK:
        axes[2] = axes[2]._replace(meaning="a stack of images (the MRC space group is 0)")
    axes.append(Axis("a stack of volumes", step=along(2, int(header.mz) * axes[2].step[2])))
    edges = _cell_edges(header)
    placement = Placement(tuple(axes[:count][::-1]), origin, "\N{LATIN CAPITAL LETTER A WITH RING ABOVE}")
    return placement.directed([*(edges[k] for k in order), ()][:count][::-1])


def _cell_edges(header: Any) -> list[tuple[float, float, float]]:
    """Their directions, from the cell's angles. Some programs leave a right angle as 0."""
    angles = (angle if 0 < angle < 180 else 90 for angle in header.cellb.item())
    alpha, beta, gamma = (math.cos(math.radians(angle)) for angle in angles)
    sine = math.sqrt(1 - gamma**2)
    y = (alpha - beta * gamma) / (sine or 1)
    return [(1, 0, 0), (gamma, sine, 0), (beta, y, math.sqrt(max(0, 1 - beta**2 - y * y)))]


def _has_unsigned_bytes(header: Any, head: bytes) -> bool:
    """The standard says signed, but older programs wrote them unsigned, as their highest value shows."""
    stamp, flags = np.frombuffer(head, header.mode.dtype, 2, 152)
    return bool(not flags & 1 if stamp == _IMOD_STAMP else header.dmin >= 0 and header.dmax > 127)
