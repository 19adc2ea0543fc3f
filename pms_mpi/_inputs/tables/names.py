"""What the names in a header say about their columns."""

import re
from collections.abc import Sequence
from typing import NamedTuple

_ITEM = r"row|obs|point|sample|vertex|node|item|atom|particle"

#: What pandas and R call an index that had no name.
UNNAMED = re.compile(r"|unnamed: \d+|\.\.\.1", re.I)
#: A column that holds no data.
INDEX = re.compile(
    rf"(.*[ _.])?(id|idx)|(({_ITEM})[ _.])?index|unnamed: \d+|(row[ _.]?)?names?|label|\.\.\.1", re.I
)
#: A name that means an index only if its column counts the rows. A body mass index, for one, is data.
COUNTER = re.compile(rf"i|n[or]?\.?|num(ber)?|#|{_ITEM}|.*[ _.]index", re.I)
#: A column that refers to things which are listed elsewhere.
REFERENCE = re.compile(r".+[ _.](?i:id|idx)|.*[a-z]I[dD]")
#: Seldom meant as a coordinate.
NO_COORDINATE = re.compile(
    r"(?i:t|(.*[ _.])?(time(stamp|step)?|date(time)?|epoch|year|frame|step|class(es)?|labels?|target|outcome"
    r"|category|cluster|group|type|species|colou?r|serial)([ _.(\[].*)?)|.*[a-z]I[dD]"
)
#: The length of an edge, the likeliest first.
LENGTHS = (
    re.compile(r"(.*[ _.])?(length|len|distance|dist|dissimilarity|filtration)s?([ _.(\[].*)?|d", re.I),
    re.compile(r"(edge[ _.]?)?(weight|cost|value|val)s?|w", re.I),
)

#: What stands for no unit at all: nothing or dashes, perhaps in brackets.
BLANK = re.compile(r"[\[(:]?[-\N{EN DASH}\N{EM DASH}]*[\]):]?")
#: What stands under a name and is no name itself: a blank, anything in brackets, or a common unit.
UNIT = re.compile(rf"{BLANK.pattern}|[\[(].*[\])]|[%°Å]|°[CF]|[kcdmnpuµμ]?m|[mnpuµμ]?s|px|deg|rad|a\.u\.")

#: The names of the two ends of an edge, and of a third column that would show them to be something else.
_CERTAIN = [("source|src|origin", "target|tgt|trg|destination|dest|dst|sink", "-"), ("from", "to", "-")]
_POSSIBLE = [
    ("i", "j", "k"),
    ("u", "v", "-"),
    ("rows?", "col(umn)?s?", "-"),
    ("v0", "v1", "v2"),
    ("v1", "v2", "v[03]"),
    ("vi", "vj", "vk"),
    ("parent", "child", "-"),
]
#: These name the ends of an edge only with a prefix or a suffix, as in `node1` and `node2`.
_WITH_AFFIX = [
    ("0", "1", "2"),
    ("1", "2", "[03]"),
    ("a", "b", "c"),
    ("start", "end", "-"),
    ("head", "tail", "-"),
]
_AFFIX = re.compile(r"^(node|vertex|id)+|(node|vertex|id|idx|index|name|label)+s?$")


class Ends(NamedTuple):
    first: int
    second: int
    #: Whether the names could not as well be those of coordinates.
    is_certain: bool


def ends_in(header: Sequence[str]) -> Ends | None:
    """The positions of the names for the ends of an edge, such as `source_id` and `target_id`."""
    keys = [re.sub(r"[\W_]", "", name[:80].lower()) for name in header]
    stems = [_AFFIX.sub("", key) for key in keys]
    for patterns in (*_CERTAIN, *_POSSIBLE, *_WITH_AFFIX):
        matchers = [re.compile(pattern).fullmatch for pattern in patterns]
        firsts, seconds, thirds = ([k for k, stem in enumerate(stems) if fits(stem)] for fits in matchers)
        if firsts and seconds and not thirds:
            first, second = firsts[0], seconds[0]
            has_affix = keys[first] != stems[first] and keys[second] != stems[second]
            if has_affix or patterns not in _WITH_AFFIX:
                return Ends(first, second, has_affix or patterns in _CERTAIN)
    return None


def has_axes(header: Sequence[str]) -> bool:
    return {"x", "y"} <= {name.lower() for name in header}
