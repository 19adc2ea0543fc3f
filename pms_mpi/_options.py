"""The options of a computation, under the names that the command line and `persistence` share."""

from dataclasses import dataclass, fields
from numbers import Integral
from typing import Any

from ._errors import InputError

MAX_DIM = 254  # a cell's dimension is kept in a byte

CHOICES = {
    "method": ("pms", "pms-strict", "twist", "standard"),
    "priority": ("none", "neighbours", "negative"),
    "side": ("auto", "homology", "cohomology"),
    "coordinator": ("auto", "dedicated", "shared"),
}
_RANGES = {"max_dim": (0, MAX_DIM), "max_iterations": (0, 2**62), "budget": (1, 2**62)}


@dataclass(frozen=True)
class Options:
    max_dim: int | None = None
    all_pairs: bool = False
    method: str = "pms"
    side: str = "auto"
    coordinator: str = "auto"
    max_iterations: int | None = None
    priority: str = "none"
    budget: int | None = None
    compress: bool = False
    history: bool = False

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if getattr(self, name) not in choices:
                raise InputError(f"{label(name)} is one of {', '.join(choices)}, not {getattr(self, name)!r}")
        for name, (least, most) in _RANGES.items():
            value = getattr(self, name)
            if value is None:
                continue
            if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
                span = f"from {least} up" if most == 2**62 else f"from {least} to {most}"
                raise InputError(f"{label(name)} is a whole number {span}, not {value!r}")
            object.__setattr__(self, name, int(value))
        for field in fields(self):
            if field.type is bool:
                object.__setattr__(self, field.name, bool(getattr(self, field.name)))
        if self.compress and self.method != "pms-strict":
            raise InputError(f"{label('compress')} is an option of the method pms-strict")
        if self.is_baseline and (self.budget is not None or self.priority != "none"):
            raise InputError(f"{label('budget')} and {label('priority')} need the method pms or pms-strict")

    @property
    def is_baseline(self) -> bool:
        return self.method in ("twist", "standard")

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
