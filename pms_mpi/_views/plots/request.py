"""What a picture is asked to show, beyond its kind."""

from collections.abc import Callable, Iterable
from numbers import Integral
from typing import Any, NamedTuple

from ... import _option_types as types
from ..._errors import InputError
from ..._option_types import Range
from ..._options import label, parsed
from ..._words import listed
from ..histogram import HUGE

KINDS = ("diagram", "barcode", "betti", "histogram", "convergence", "cycles")
_OF_BARS = tuple(kind for kind in KINDS if kind != "convergence")
_TAKERS = {
    "input": ("cycles",),
    "top": ("cycles",),
    "bins": ("histogram",),
    "degrees": _OF_BARS,
    "range": _OF_BARS,
}
_TYPES = {"top": types.whole_number(1), "bins": types.whole_number(1, 2000), "range": types.RANGE}


class Request(NamedTuple):
    """`input` is an array, or has a shape and gives boxes as one does. `warn` is told if it does not fit."""

    warn: Callable[[str], None]
    input: Any = None
    degrees: Any = None  # one or several; a list once it is checked
    top: int | None = None
    range: Range | None = None
    bins: int | None = None

    def checked(self, kind: str) -> "Request":
        """In its plain form. What a plot of this kind would ignore is refused."""
        if kind not in KINDS:
            raise InputError(f"the kind of a plot is one of {', '.join(KINDS)}, not {kind!r}")
        plain = {name: value for name in _TAKERS if (value := getattr(self, name)) is not None}
        for name, value in plain.items():
            if kind not in _TAKERS[name]:
                kinds = listed(_TAKERS[name]).replace(" and ", " or ")
                raise InputError(f"{label(name)} is for a plot of the kind {kinds}, not {kind}")
            plain[name] = parsed(name, _TYPES[name], value) if name in _TYPES else value
        ends = [end for end in plain.get("range", ()) if end is not None]
        if len(set(ends)) < len(ends) or any(abs(end) >= HUGE for end in ends):
            raise InputError(f"the ends of {label('range')} must be finite and differ, not {self.range!r}")
        if "degrees" in plain:
            plain["degrees"] = list(self.degrees) if isinstance(self.degrees, Iterable) else [self.degrees]
        return self._replace(**plain)

    def among(self, present: Iterable[int], holder: str = "the result has") -> list[int] | None:
        """The degrees that are asked for, ascending, which must be present. None if none are named."""
        if self.degrees is None:
            return None
        known = list(present)
        if not self.degrees or any(not isinstance(k, Integral) or k not in known for k in self.degrees):
            raise InputError(
                f"{holder} {listed(f'H{degree}' for degree in known)}, "
                f"so {label('degrees')} is among {known}, not {self.degrees!r}"
            )
        return [degree for degree in known if degree in self.degrees]
