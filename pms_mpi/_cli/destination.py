"""Where the result of an input goes."""

import os
from pathlib import Path

from .._files.atomic import remove_leftovers, require_writable
from .._inputs.sources import Source
from .._options import Options
from .._results import overwriting


def default_output(name: str) -> str:
    """A suffix of digits is a number in a series, not a format, so it stays."""
    path = Path(os.path.abspath(name) if Path(name).name in ("", "..") else name)
    if not path.name or path.suffix[1:].isdecimal():
        return f"{path}.pairs.h5"
    return str(path.with_suffix(".pairs.h5"))


def require_place(output: str, name: str, source: Source | None, options: Options) -> None:
    """Find out before the work that the result can be written, and not over what it is made from."""
    overwriting.require_apart(output, name, "the input itself")
    overwriting.require_apart(output, source.data_file if source else "", "the input's data file")
    require_writable(output)
    if options.resume and options.checkpoint:  # so an earlier run has ended, maybe by a kill
        remove_leftovers(output)
