"""The options of a computation, under the names that the command line and `persistence` share."""

from dataclasses import dataclass, fields
from numbers import Integral
from typing import Any

from ._errors import InputError

MAX_DIM = 254  # a cell's dimension is kept in a byte

CHOICES = {
    "method": ("pms",),
    "side": ("auto", "homology", "cohomology"),
    "coordinator": ("auto", "dedicated", "shared"),
}
_RANGES = {"max_dim": (0, MAX_DIM)}


@dataclass(frozen=True)
class Options:
    max_dim: int | None = None
    all_pairs: bool = False
    method: str = "pms"
    side: str = "auto"
    coordinator: str = "auto"

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if getattr(self, name) not in choices:
                raise InputError(f"{label(name)} is one of {', '.join(choices)}, not {getattr(self, name)!r}")
        for name, (least, most) in _RANGES.items():
            value = getattr(self, name)
            if value is None:
                continue
            if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
                raise InputError(f"{label(name)} is a whole number from {least} to {most}, not {value!r}")
            object.__setattr__(self, name, int(value))

    @classmethod
    def among(cls, values: dict[str, Any]) -> "Options":
        """The options that a larger set of named values holds."""
        return cls(**{field.name: values[field.name] for field in fields(cls)})

    def holders(self, ranks: int) -> int:
        """How many ranks hold columns: the last ones."""
        dedicated = ranks >= 4 if self.coordinator == "auto" else self.coordinator == "dedicated"
        return max(1, ranks - dedicated)


def label(name: str) -> str:
    """An option as both kinds of user spell it."""
    return f"{name} (--{name.replace('_', '-')})"
