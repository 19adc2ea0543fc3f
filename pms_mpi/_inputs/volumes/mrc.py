"""MRC and CCP4 maps. mrcfile reads the header."""

import os
from typing import Any

import numpy as np

from ..._errors import InputError
from ..._extras import require
from ..binary import Layout, decoding
from ..signatures import Recognised
from ..sources import ImageSource
from ..unpacking import samples_at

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
    spare = 0 if file.compression else os.path.getsize(path) - offset - layout.nbytes
    doubts = [f"{spare:,} bytes follow the samples that the MRC header declares, and are left out"]
    return ImageSource.of(samples, notes, doubts if spare else ())


def _has_unsigned_bytes(header: Any, head: bytes) -> bool:
    """The standard says signed, but older programs wrote them unsigned, as their highest value shows."""
    stamp, flags = np.frombuffer(head, header.mode.dtype, 2, 152)
    return bool(not flags & 1 if stamp == _IMOD_STAMP else header.dmin >= 0 and header.dmax > 127)
