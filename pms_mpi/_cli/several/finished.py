"""Whether a file is the complete result of this input with these options, so that --resume may skip it."""

import json
import os
from collections.abc import Callable

from ..._inputs import checksums
from ..._inputs.sources import Source
from ..._kinds.base import kind_for
from ..._options import OPTIONS, Options
from ..._results import overwriting, result_file
from ..._words import storable

CHECKSUM = "input_checksum"  # the result's attribute


def checksum_of(source: Source, options: Options) -> str:
    """Species count only where they decide the radii. A file's box is among the recorded options."""
    species = checksums.of_species(source) if isinstance(options.radii, dict) else {}
    return checksums.of_text(json.dumps(checksums.of_source(source) | species))


def is_finished(
    output: str, name: str, source: Source, options: Options, checksum: Callable[[], str]
) -> bool:
    """A job with one input records no checksum, so its result is judged by the path and the files' times."""
    attributes = overwriting.attributes_of(output)
    if not attributes.get("complete") or attributes.get("format_version") != result_file.FORMAT_VERSION:
        return False
    kind = kind_for(source, options)
    earlier = kind.spelled_out(Options().record() | json.loads(attributes.get("options", "{}")))
    now = kind.spelled_out(kind.options.record())
    if any(earlier[key] != now[key] for key, option in OPTIONS.items() if option.role != "pacing"):
        return False
    if CHECKSUM in attributes:
        return bool(attributes[CHECKSUM] == checksum())
    if attributes.get("input_path") != storable(os.path.abspath(name)):
        return False
    paths = [name, source.data_file or name]
    paths += [os.path.join(top, entry) for top, folders, files in os.walk(name) for entry in folders + files]
    changed = max(look(path).st_ctime_ns for path in paths for look in (os.stat, os.lstat))
    return changed < os.stat(output).st_mtime_ns
