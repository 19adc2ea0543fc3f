"""Octave's text format. Its headers look like comments, so only one plain matrix may be read as a table."""

import re

from ..._errors import InputError
from ..._options import Options, label
from ..._words import listed

#: A name, a type, and the keyword of the line that follows those.
_VARIABLE = re.compile(rb"\n[#%] name: ([^\n]*)\n[#%] type: (?:global )?([^\n]*)(?:\n[#%] (rows):)?")
_TABLES = [("matrix", "rows"), ("float matrix", "rows"), ("scalar", ""), ("float scalar", "")]


def read(text: bytes, options: Options) -> None:
    variables = [tuple(part.decode().strip() for part in parts) for parts in _VARIABLE.findall(text)]
    if len(variables) == 1 and variables[0][1:] in _TABLES:
        return
    held = listed(f"{name[:40]} ({kind[:40]})" for name, kind, _ in variables)
    raise InputError(
        "is in Octave's text format, which is read only if it holds one real matrix of two axes, but holds "
        f"{held}; write it with save -v7, and choose a variable with {label('dataset')}"
    )
