"""The options of a computation, under the names that the command line and `persistence` share."""

import math
import os
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields, replace
from numbers import Integral, Real
from typing import Any

import numpy as np

from ._errors import InputError

Metric = str | Callable[[Any, Any], float]

MAX_DIM = 254  # a cell's dimension is kept in a byte

CHOICES = {
    "kind": ("boundary", "points", "distances", "image"),
    "triangle": ("lower", "upper"),
    "method": ("pms", "pms-strict", "twist", "standard"),
    "priority": ("none", "neighbours", "negative"),
    "filtration": ("rips", "alpha"),
    "construction": ("vertices", "cells"),
    "side": ("auto", "homology", "cohomology"),
    "coordinator": ("auto", "dedicated", "shared"),
}
_RANGES = {
    "max_dim": (0, MAX_DIM),
    "cycles": (1, 2**62),
    "max_iterations": (0, 2**62),
    "budget": (1, 2**62),
    "frame": (0, 2**62),
}
#: The options that say how to read the input. A checkpoint compares what was read instead.
READING = ("kind", "dataset", "columns", "triangle", "frame", "drop_isolated", "shape", "dtype")
#: The options that leave no trace in a complete result.
PACING = ("coordinator", "max_iterations", "time_limit", "checkpoint", "checkpoint_every", "resume")
_FREE_ON_RESUME = (*READING, *PACING, "no_check", "cycles")


@dataclass(frozen=True)
class Options:
    max_dim: int | None = None
    all_pairs: bool = False
    min_persistence: float | None = None
    cycles: int | None = None
    threshold: float | None = None
    metric: Metric | None = None
    filtration: str = "rips"
    box: tuple[float, ...] | None = None  # one side for all axes, or one for each
    periodic: str | tuple[int, ...] | None = None  # "all", or axes
    construction: str = "vertices"
    superlevel: bool = False
    method: str = "pms"
    side: str = "auto"
    coordinator: str = "auto"
    max_iterations: int | None = None
    priority: str = "none"
    budget: int | None = None
    compress: bool = False
    history: bool = False
    no_check: bool = False
    time_limit: float | None = None
    checkpoint: str | None = None
    checkpoint_every: float | None = None
    resume: bool = False
    kind: str | None = None
    dataset: str | None = None
    columns: tuple[str | int, ...] | None = None  # names, or numbers from 0
    triangle: str | None = None
    frame: int | None = None
    drop_isolated: bool = False
    shape: tuple[int, ...] | None = None
    dtype: str | None = None

    def __post_init__(self) -> None:
        if self.construction is None:  # not asked for, so the input's format may say
            vars(self).update(construction="vertices", _any_construction=True)
        for name, choices in CHOICES.items():
            if getattr(self, name) not in choices and getattr(self, name) != getattr(Options, name):
                raise InputError(f"{label(name)} is one of {', '.join(choices)}, not {getattr(self, name)!r}")
        for name, (least, most) in _RANGES.items():
            value = getattr(self, name)
            if value is None:
                continue
            if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
                span = f"from {least} up" if most == 2**62 else f"from {least} to {most}"
                raise InputError(f"{label(name)} is a whole number {span}, not {value!r}")
            object.__setattr__(self, name, int(value))
        vars(self).update({name: bool(getattr(self, name)) for name in _SWITCHES})
        for name in ("time_limit", "checkpoint_every"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, _seconds(name, getattr(self, name)))
        if (length := self.min_persistence) is not None:
            try:
                number = float(length) if isinstance(length, Real) and type(length) is not bool else math.nan
            except OverflowError:
                number = math.inf
            if not 0 <= number < math.inf:
                raise InputError(f"{label('min_persistence')} is a finite number from 0 up, not {length!r}")
            object.__setattr__(self, "min_persistence", abs(number))  # not -0
        if self.threshold is not None:
            if (
                isinstance(self.threshold, bool)
                or not isinstance(self.threshold, Real)
                or math.isnan(self.threshold)
            ):
                raise InputError(f"{label('threshold')} is a number, not {self.threshold!r}")
            object.__setattr__(
                self, "threshold", None if self.threshold == math.inf else float(self.threshold)
            )
        if self.metric is not None and not isinstance(self.metric, str) and not callable(self.metric):
            raise InputError(
                f"{label('metric')} is a function or one of SciPy's metrics, not {self.metric!r}"
            )
        if self.dataset is not None and not isinstance(self.dataset, str):
            raise InputError(f"{label('dataset')} is a name within the file, not {self.dataset!r}")
        if self.checkpoint is not None:
            if not isinstance(self.checkpoint, str | os.PathLike) or not os.fspath(self.checkpoint):
                raise InputError(f"{label('checkpoint')} is the path of a folder, not {self.checkpoint!r}")
            object.__setattr__(self, "checkpoint", os.fspath(self.checkpoint))
        for name, parse in _PARSERS.items():
            if getattr(self, name) is not None:
                object.__setattr__(self, name, parse(getattr(self, name)))
        self._check_combinations()

    def _check_combinations(self) -> None:
        if self.checkpoint is None and (self.resume or self.checkpoint_every is not None):
            raise InputError(f"{label('resume')} and {label('checkpoint_every')} need {label('checkpoint')}")
        if self.is_baseline and self.checkpoint is not None:
            raise InputError(f"{label('checkpoint')} needs the method pms or pms-strict")
        if self.compress and self.method != "pms-strict":
            raise InputError(f"{label('compress')} is an option of the method pms-strict")
        if self.is_baseline and (self.budget is not None or self.priority != "none"):
            raise InputError(f"{label('budget')} and {label('priority')} need the method pms or pms-strict")

    def sides(self, axes: int) -> tuple[float, ...]:
        """Of the periodic box, for points with so many coordinates. Empty if there is none."""
        box = self.box or ()
        if len(box) not in (0, 1, axes):
            raise InputError(f"{label('box')} has {len(box)} sides, but the points have {axes} coordinates")
        return box * axes if len(box) == 1 else box

    def require_bricks(self, what: str) -> None:
        """Refuse the options that need one whole complex."""
        for name in ("method", "side", "budget"):
            if getattr(self, name) != getattr(Options, name):
                raise InputError(
                    f"{label(name)} is about the iteration on one whole complex, but {what} is only ever "
                    "settled in bricks; leave the option out"
                )

    @property
    def is_baseline(self) -> bool:
        return self.method in ("twist", "standard")

    @classmethod
    def among(cls, values: dict[str, Any]) -> "Options":
        """The options that a larger set of named values holds."""
        return cls(**{name: values[name] for name in _NAMES})

    def in_format(self, construction: str | None) -> "Options":
        """With the construction that the input's format implies, unless one was asked for."""
        return (
            replace(self, construction=construction)
            if construction and "_any_construction" in vars(self)
            else self
        )

    def with_checkpoint(self, folder: str) -> "Options":
        return Options.among(self._as_given() | {"checkpoint": folder})

    def shared(self) -> dict[str, str]:
        """What all ranks must agree on, for a message. Each may have its own path to the checkpoint."""
        given = self._as_given() | {"metric": self.metric_name, "checkpoint": self.checkpoint and "given"}
        return {label(name): "not given" if value is None else str(value) for name, value in given.items()}

    def _as_given(self) -> dict[str, Any]:
        construction = None if "_any_construction" in vars(self) else self.construction
        return {name: getattr(self, name) for name in _NAMES} | {"construction": construction}

    @property
    def metric_name(self) -> str | None:
        if callable(self.metric):
            return f"function {getattr(self.metric, '__name__', type(self.metric).__name__)}"
        return self.metric

    def record(self) -> dict[str, Any]:
        """What repeats the run, in a form that JSON can hold."""
        return {name: getattr(self, name) for name in _NAMES} | {"metric": self.metric_name}

    def settings(self) -> dict[str, Any]:
        """The options that a resumed run must share with its checkpoint."""
        return {
            name: list(value) if isinstance(value, tuple) else value
            for name, value in self.record().items()
            if name not in _FREE_ON_RESUME
        }

    def workers(self, ranks: int) -> int:
        """How many ranks settle bricks: the last ones. The registry is idle then, so rank 0 may help."""
        return max(1, ranks - (self.coordinator == "dedicated"))

    def holders(self, ranks: int) -> int:
        """How many ranks hold columns: the last ones."""
        dedicated = ranks >= 4 if self.coordinator == "auto" else self.coordinator == "dedicated"
        return max(1, ranks - dedicated)


_NAMES = [field.name for field in fields(Options)]
_SWITCHES = [field.name for field in fields(Options) if field.type is bool]


def _seconds(name: str, value: Any) -> float:
    """Seconds, or a time as SLURM prints it: [[DAYS-]HH:]MM:SS."""
    if isinstance(value, Real) and not isinstance(value, bool) and float(value) >= 0:
        return float(value)
    match = re.fullmatch(r"(?:(?:(?:(\d+)-)?(\d+):)?(\d+):)?(\d+\.?\d*(?:e-?\d+)?|\.\d+)", str(value))
    if not match:
        raise InputError(f"{label(name)} is a number of seconds, or HH:MM:SS, not {value!r}")
    return sum(
        float(part or 0) * unit for part, unit in zip(match.groups(), (86400, 3600, 60, 1), strict=True)
    )


def _items(value: Any) -> list[Any]:
    """Of a list, or of a text with commas."""
    if isinstance(value, str):
        return [item.strip() for item in value.split(",")]
    return list(value) if isinstance(value, Iterable) else [value]


def _is_count(item: Any) -> bool:
    if isinstance(item, str):
        return item.isascii() and item.isdecimal() and len(item) < 19
    return isinstance(item, Integral) and not isinstance(item, bool) and int(item) >= 0


def _columns(value: Any) -> tuple[str | int, ...]:
    """Digits stay text here, since a column may have them as its name."""
    items = _items(value)
    if not items or not all(_is_count(item) or (isinstance(item, str) and item) for item in items):
        raise InputError(f"{label('columns')} lists names, or numbers from 0, such as x,y,z; not {value!r}")
    return tuple(item if isinstance(item, str) else int(item) for item in items)


def _shape(value: Any) -> tuple[int, ...]:
    items = _items(value)
    if not items or not all(map(_is_count, items)):
        raise InputError(f"{label('shape')} lists the extents, such as 64,128,128; not {value!r}")
    return tuple(map(int, items))


def _dtype(value: Any) -> str:
    """With its byte order, which is little-endian unless it is given."""
    try:
        dtype = np.dtype(value)
    except (TypeError, ValueError, SyntaxError):
        dtype = np.dtype(object)
    if dtype.kind not in "biuf":
        raise InputError(
            f"{label('dtype')} is a real type, such as uint8, float32 or >i2 (big-endian); not {value!r}"
        )
    return dtype.str


def _box(value: Any) -> tuple[float, ...]:
    try:
        sides = tuple(math.nan if isinstance(item, bool) else float(item) for item in _items(value))
    except (TypeError, ValueError, OverflowError):
        sides = ()
    if not sides or not all(1e-150 < side < 1e150 for side in sides):
        raise InputError(
            f"{label('box')} is a positive length, or one for each axis, as in 20,20,35; not {value!r}"
        )
    return sides


def _periodic(value: Any) -> str | tuple[int, ...]:
    items = _items(value)
    if isinstance(value, str) and items == ["all"]:
        return "all"
    if not items or not all(map(_is_count, items)):
        raise InputError(f"{label('periodic')} is all, or lists axes from 0, such as 0,2; not {value!r}")
    return tuple(sorted(set(map(int, items))))


_PARSERS = {"columns": _columns, "shape": _shape, "dtype": _dtype, "box": _box, "periodic": _periodic}


def label(name: str) -> str:
    """An option as both kinds of user spell it."""
    return f"{name} (--{name.replace('_', '-')})"
