"""The input that a result was made from, opened again so that its cycles can be drawn over it."""

import os
from contextlib import ExitStack
from typing import Any

from .._arrays import Lazy
from .._errors import InputError
from .._inputs.formats import open_source
from .._inputs.signatures import recognise
from .._inputs.sources import StoredArray
from .._options import READING, Options
from .._results.diagrams import recorded_option
from .._words import size

#: A file that can only be read whole is not read for a picture beyond so many bytes.
WHOLE_BYTES = 2**28


def opened(path: str, attributes: dict[str, Any], stack: ExitStack) -> Lazy:
    """The points or the image, read with the options of the run. The file stays open on the `stack`."""
    kind = attributes["kind"]
    reading = {name: value for name in READING if (value := recorded_option(attributes, name)) is not None}
    if not attributes.get("input_path"):  # an array's keyword gave its kind
        reading["kind"] = kind
    if recognise(path).form in ("text", "spreadsheet") and "dtype" not in reading:
        _require_small(os.path.getsize(path))
    source = stack.enter_context(open_source(path, Options(**reading)))
    if source.kind != kind:
        raise InputError(f"holds {source.kind} input, but the result is for {kind} input")
    table: StoredArray = getattr(source, kind)
    if table.is_packed:
        _require_small(table.resident)
    return Lazy(table.shape, table.dtype, table.stored, table.is_fortran, table.chunks)


def _require_small(count: int) -> None:
    if count > WHOLE_BYTES:
        raise InputError(f"can only be read whole, which is {size(count)} (pms-mpi convert makes HDF5 of it)")
