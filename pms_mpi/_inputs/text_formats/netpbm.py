"""Netpbm's text images, which are refused. Only their counts tell them from a table with the title P1."""

import re

from ..._errors import InputError
from ..._options import Options
from .lines import without_comments

_HEADER = re.compile(rb"\s*+P([123])\s++(\d{1,9})\s++(\d{1,9})\s([\d\s]*+)(?:P[123]\s|\Z)")


def read(text: bytes, options: Options) -> None:
    if not (found := _HEADER.match(without_comments(text))):
        return
    pixels, fields = int(found[2]) * int(found[3]), found[4].split()
    if found[1] == b"1":  # bits need no spaces between them
        bits = b"".join(fields)
        fits = len(bits) == pixels and not bits.strip(b"01")
    else:  # the value of white comes first
        fits = len(fields) == 1 + pixels * (3 if found[1] == b"3" else 1)
    if pixels and fits:
        raise InputError("is a Netpbm image (PBM, PGM or PPM), which is not read; save it as PNG or TIFF")
