"""Guards against writing over a result's own input, or losing a complete result to a partial one."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

from .._errors import InputError
from .._files.atomic import replacing, require_writable
from . import result_file


def require_apart(output: str, source: str, role: str) -> None:
    """Refuse an output that exists and is the source, or lies within it if that is a folder."""
    if source and os.path.exists(output) and os.path.exists(source):
        place = Path(output).resolve()
        is_within = any(os.path.samefile(folder, source) for folder in place.parents)
        if os.path.samefile(output, source) or (is_within and not attributes_of(output)):
            raise InputError(f"the output {output} is {'part of ' * is_within}{role}; choose another name")


def require_output(output: str, source: str, data_file: str = "") -> None:
    """Find out before the work that the output can be written, and is not a file that is read."""
    require_apart(output, source, "the input itself")
    require_apart(output, data_file, "the input's data file")
    require_writable(output)


def protect_input(output: str, attributes: dict[str, Any], result: str | None = None) -> None:
    """Look for the input where it was, and beside the `result` file, since the two may have been moved."""
    typed = attributes.get("input", "")
    places = [attributes.get("input_path", typed), attributes.get("input_data_path", "")]
    if result and typed:
        places += [os.path.join(os.path.dirname(result), name) for name in (Path(typed).name, typed)]
    for place in places:
        require_apart(output, place, "the input that this result was made from")


def other_input(output: str, source: str) -> str | None:
    """The name of the input of an earlier result in this place, if that was another file."""
    name = Path(attributes_of(output).get("input", "")).name
    return name if name and name != Path(source).name else None


@contextmanager
def keeping_complete(path: str, is_partial: bool) -> Iterator[str | None]:
    """Before a partial result is written over a complete one, give that a second name, and yield it."""
    if not is_partial or not attributes_of(path).get("complete"):
        yield None
        return
    stem, suffix = os.path.splitext(path)
    names = (f"{stem}.complete{f'-{k}' if k > 1 else ''}{suffix}" for k in count(1))
    kept = next(name for name in names if not os.path.lexists(name))
    try:
        os.link(os.path.realpath(path), kept)
    except OSError:  # a file system without hard links
        with replacing(kept) as temporary:
            shutil.copyfile(path, temporary)
    try:
        yield kept
    except BaseException:
        if attributes_of(path).get("complete"):  # it was not replaced
            os.unlink(kept)
        raise


def attributes_of(path: str) -> dict[str, Any]:
    """The attributes of a result. They are empty if the file is missing, or is no result."""
    with suppress(InputError):
        return result_file.read_attributes(path) if os.path.isfile(path) else {}
    return {}
