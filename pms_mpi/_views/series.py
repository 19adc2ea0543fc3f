"""Several result files that are shown as one, such as the frames of a trajectory: how they differ."""

import json
import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from .._errors import about
from .._inputs.placement import symbol_of
from .._kinds.base import kind_of
from .._options import OPTIONS, Options, flag
from .._results import result_file
from .._results.diagrams import Diagrams
from .._words import listed

_MOST_NAMED = 4
#: These have no bearing on the values of the bars, or are compared by what they came to.
_IGNORED = ("all_pairs", "max_dim", "box", "spacing", "periodic", "filtration", "superlevel", "squared")
_COMPARED = [
    name
    for name, option in OPTIONS.items()
    if name in ("dataset", "columns", "field")
    or (option.role == "setting" and option.heading != "method" and name not in _IGNORED)
]


class Difference(NamedTuple):
    what: str  # in a word or two
    sentence: str  # names the files
    is_grave: bool  # whether the values are of different quantities, so that a mean of them means nothing


def heads(paths: Sequence[str]) -> list[Diagrams]:
    """The results without their bars."""
    return [read(path, ["estimate/unopened"]) for path in paths]


def read(path: str, names: Sequence[str]) -> Diagrams:
    """A result in which only the named datasets have their rows."""
    with about(path):
        return Diagrams(*result_file.read(path, names.__contains__))


def named(paths: Sequence[str]) -> str:
    return listed(paths, _MOST_NAMED)


def differences(paths: Sequence[str], results: Sequence[Diagrams]) -> Iterator[Difference]:
    """Everything in which the results are not alike, and any file that is among them twice."""
    groups: dict[tuple[str, bool], dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    files, defaults = defaultdict(list), Options().record()
    for path, result in zip(paths, results, strict=True):
        files[os.path.realpath(path)].append(path)
        for what, value, is_grave in _traits(result, defaults):
            groups[what, is_grave][_text(value)].append(path)
    for (what, is_grave), values in groups.items():
        if len(values) > 1:
            parts = [f"{value} in {named(some)}" for value, some in values.items()]
            rest = [f"and {len(parts) - _MOST_NAMED:,} more"] * (len(parts) > _MOST_NAMED)
            sentence = f"the results differ in {what}: {'; '.join(parts[:_MOST_NAMED] + rest)}"
            yield Difference(what, sentence, is_grave)
    if repeated := [names[0] for names in files.values() if len(names) > 1]:
        yield Difference("", f"given more than once, and so counted more than once: {named(repeated)}", False)


def _traits(result: Diagrams, defaults: dict[str, Any]) -> Iterator[tuple[str, Any, bool]]:
    """A result that was stopped before its input was read has none. Frames may differ in their boxes."""
    attributes = result.attributes
    if not attributes.get("kind"):
        return
    attributes["unit"] = symbol_of(attributes.get("unit", ""))
    options, kind = defaults | json.loads(attributes.get("options", "{}")), kind_of(result)
    yield "kind", kind.__name__.lower(), True
    for name in ("superlevel", "squared"):
        yield flag(name), options[name], True
    if unit := kind.quantity(attributes).unit:  # one that is not known may still be the same
        yield "the unit of their values", unit, True
    yield "unit", attributes["unit"] or "none", False
    yield "spacing", attributes.get("spacing"), False
    places = kind.places(result)
    yield "the number of periodic axes", places.lattice.rank if places else 0, False
    yield from ((flag(name), options[name], False) for name in _COMPARED)


def _text(value: Any) -> str:
    """Much as it is typed."""
    if isinstance(value, dict):
        return ",".join(f"{name}={item}" for name, item in value.items())
    if isinstance(value, list):
        return ",".join(map(str, value))
    return "not given" if value is None or value is False else "given" if value is True else str(value)
