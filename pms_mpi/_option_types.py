"""The types of the options: what each accepts, from the command line or from Python, and its plain form."""

import math
import os
import re
import zlib
from collections.abc import Callable, Iterable, Mapping
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np

_UNBOUNDED = 2**62

#: The least and the greatest value, both included. None leaves an end open.
Range = tuple[float | None, float | None]


class OptionType(NamedTuple):
    parse: Callable[[Any], Any]  # gives the plain form of a value, or raises ValueError
    expected: str  # says what is accepted, in a refusal between the option's name and "not VALUE"
    from_text: Callable[[str], Any] = str  # the command line converts the text to this first
    choices: tuple[str, ...] | None = None
    default: Any = None


def one_of(*choices: str, default: str | None = None) -> OptionType:
    expected = f"is one of {', '.join(choices)},"
    return OptionType(lambda value: choices[choices.index(value)], expected, str, choices, default)


def whole_number(least: int, most: int = _UNBOUNDED) -> OptionType:
    def parse(value: Any) -> int:
        _require(isinstance(value, Integral) and _is_number(value) and least <= int(value) <= most)
        return int(value)

    limit = "up" if most == _UNBOUNDED else f"to {most}"
    return OptionType(parse, f"is a whole number from {least} {limit},", int)


def _require(is_accepted: object) -> None:
    if not is_accepted:
        raise ValueError


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _length(value: Any) -> float:
    _require(_is_number(value) and 0 <= float(value) < math.inf)
    return abs(float(value))  # not -0


def _threshold(value: Any) -> float | None:
    _require(_is_number(value) and not math.isnan(value))
    return None if value == math.inf else float(value)


def _count_or_all(value: Any) -> int | str:
    if isinstance(value, str) and value == "all":
        return value
    _require(count := _count(value))
    return count


def _share(value: Any) -> float:
    _require(_is_number(value) and 0 <= float(value) < 1)
    return abs(float(value))


def _range(value: Any) -> Range:
    """An end at the infinity on its own side is open too."""
    ends = [end.strip() or None for end in value.split(":")] if isinstance(value, str) else value
    low, high = (
        limit if end is None else float(end) for end, limit in zip(ends, (-math.inf, math.inf), strict=True)
    )
    _require(low <= high)
    return None if low == -math.inf else low, None if high == math.inf else high


def _number_or_text(text: str) -> int | str:
    try:
        return int(text)
    except ValueError:
        return text


def _frames(value: Any) -> slice:
    """A slice, its text, or all. A number stands for that frame alone."""
    if isinstance(value, str) and value.strip() == "all":
        return slice(None)
    if isinstance(value, str):
        _require(1 <= value.count(":") <= 2)
        value = slice(*(int(part) if part.strip() else None for part in value.split(":")))
    if not isinstance(value, slice):
        number = FRAME.parse(value)
        return slice(number, number + 1 or None)
    parts = [None if part is None else FRAME.parse(part) for part in (value.start, value.stop, value.step)]
    _require(parts[2] != 0)
    return slice(*parts)


def _phase(value: Any) -> Range:
    """One value is the range from it to itself. Nothing lies above inf, which is masked."""
    is_one = ":" not in value if isinstance(value, str) else np.ndim(value) == 0
    ends = _range((value, value) if is_one else value)
    _require(all(end is None or math.isfinite(end) for end in ends))
    return ends


def _seconds(value: Any) -> float:
    """Seconds, or a time as SLURM prints it: [[DAYS-]HH:]MM:SS."""
    if _is_number(value) and float(value) >= 0:
        return float(value)
    match = re.fullmatch(r"(?:(?:(?:(\d+)-)?(\d+):)?(\d+):)?(\d+\.?\d*(?:e-?\d+)?|\.\d+)", str(value))
    if not match:
        raise ValueError
    units = (86400, 3600, 60, 1)
    return sum(float(part or 0) * unit for part, unit in zip(match.groups(), units, strict=True))


def _text(value: Any) -> Any:
    _require(isinstance(value, str))
    return value


def _path(value: Any) -> Any:
    _require(isinstance(value, str | os.PathLike) and os.fspath(value))
    return os.fspath(value)


def _items(value: Any) -> list[Any]:
    """The items of a list, or of a text with commas. There must be some."""
    if isinstance(value, str):
        return [item.strip() for item in value.split(",")]
    items = list(value) if isinstance(value, Iterable) else [value]
    _require(items)
    return items


def _count(item: Any) -> int:
    if isinstance(item, str):
        _require(item.isascii() and item.isdecimal() and len(item) < 19)
    else:
        _require(isinstance(item, Integral) and _is_number(item) and int(item) >= 0)
    return int(item)


def _columns(value: Any) -> tuple[str | int, ...]:
    """Digits stay text here, since a column may have them as its name."""
    return tuple(item if isinstance(item, str) and item else _count(item) for item in _items(value))


def _dtype(value: Any) -> str:
    """The type with its byte order, which is little-endian unless it is given."""
    _require(np.dtype(value).kind in "biuf")
    return str(np.dtype(value).str)


def _box(value: Any) -> str | tuple[float, ...]:
    """Only the points' count of coordinates tells sides from vectors, so `Box.of` checks the rest."""
    if isinstance(value, str) and value.strip() == "file":
        return "file"
    items = _items(value)
    if not isinstance(value, str) and np.ndim(items) == 2:
        _require(len(items) == len(items[0]) <= 3)
        items = [item for row in items for item in row]
    numbers = tuple(math.nan if isinstance(item, bool) else float(item) + 0.0 for item in items)
    may_be_vectors = len(numbers) in (4, 9) and all(abs(number) < 1e150 for number in numbers)
    _require(may_be_vectors or all(1e-150 < side < 1e150 or side == math.inf for side in numbers))
    return numbers


class ForEachPoint:
    """An array as the value of an option. Its text stands for it in a record, and between ranks."""

    TEXT = "an array of"

    def __init__(self, array: Any) -> None:
        self.array = np.ascontiguousarray(array, np.float64)

    def __str__(self) -> str:
        return f"{self.TEXT} {len(self.array)} with the checksum {zlib.crc32(self.array.data):08x}"


def _radii(value: Any) -> Any:
    """Radii by species, a column, or an array. The kind refuses a negative radius, where it can name it."""
    if isinstance(value, str) and "=" in value:
        pairs = [[part.strip() for part in item.split("=")] for item in _items(value)]
    elif isinstance(value, Mapping):
        pairs = [[str(name), radius] for name, radius in value.items()]
    elif isinstance(value, str | Integral):
        return _columns([value])[0]
    else:
        _require(isinstance(value, ForEachPoint) or (np.ndim(value) == 1 and not np.ma.is_masked(value)))
        return value if isinstance(value, ForEachPoint) else ForEachPoint(value)
    radii = {name: float(radius) for name, radius in pairs}
    _require(radii and len(radii) == len(pairs) and all(radii))
    return dict(sorted(radii.items()))


def _spacing(value: Any) -> str | tuple[float, ...]:
    if isinstance(value, str) and value.strip() == "file":
        return "file"
    sizes = tuple(math.nan if isinstance(item, bool) else float(item) for item in _items(value))
    _require(all(1e-50 < size < 1e50 for size in sizes))
    return sizes


def _axes(value: Any) -> str | tuple[int, ...]:
    items = _items(value)
    return "all" if isinstance(value, str) and items == ["all"] else tuple(sorted(set(map(_count, items))))


SWITCH = OptionType(bool, "is true or false,", bool, default=False)
LENGTH = OptionType(_length, "is a finite number from 0 up,", float)
COUNT_OR_ALL = OptionType(_count_or_all, "is a whole number from 1 up, or all,")
SHARE = OptionType(_share, "is a number from 0 up to less than 1,", float)
RANGE = OptionType(_range, "is a range LOW:HIGH, of which either end may be left out, or a pair,")
FRAME = OptionType(
    whole_number(-_UNBOUNDED).parse,
    "is one whole number here (the main command and pms_mpi.frames take several),",
    _number_or_text,
)
FRAMES = OptionType(_frames, "is a whole number, all, or a slice START:STOP:STEP whose step is not 0,")
PHASE = OptionType(_phase, "is a finite value, or a range LOW:HIGH of which either end may be left out,")
THRESHOLD = OptionType(_threshold, "is a number,", float)
SECONDS = OptionType(_seconds, "is a number of seconds, or HH:MM:SS,")
METRIC = OptionType(lambda f: f if callable(f) else _text(f), "is a function or one of SciPy's metrics,")
DATASET = OptionType(_text, "is a name within the file,")
FOLDER = OptionType(_path, "is the path of a folder,")
FILE = OptionType(_path, "is the path of a file,")
COLUMNS = OptionType(_columns, "lists names, or numbers from 0, such as x,y,z;")
SHAPE = OptionType(lambda value: tuple(map(_count, _items(value))), "lists the extents, such as 64,128,128;")
DTYPE = OptionType(_dtype, "is a real type, such as uint8, float32 or >i2 (big-endian);")
BOX = OptionType(
    _box, "is a positive length, one for each axis as in 20,20,inf, the box's vectors in a row, or file;"
)
RADII = OptionType(_radii, "gives each species once, as in Si=0.375,O=1.275, or is a column or an array;")
SPACING = OptionType(_spacing, "is a positive length, one for each axis as in 2,1,1, or file;")
AXES = OptionType(_axes, "is all, or lists axes from 0, such as 0,2;")
