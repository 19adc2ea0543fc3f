"""The table of options. The command line, the checks and the checkpoints all follow from it."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from typing import Any, Literal, NamedTuple

from . import _option_types as types
from ._errors import InputError
from ._kinds import KINDS
from ._option_types import SWITCH, OptionType, Range, one_of, whole_number

Metric = str | Callable[[Any, Any], float]

MAX_DIM = 254  # a cell's dimension is kept in a byte


class Option(NamedTuple):
    heading: str  # of its group in --help
    applies_to: tuple[str, ...]  # inputs or kinds of filtration, by name; empty if it applies to all
    #: A resumed run must repeat a "setting". It need not repeat an "extra", which adds to the result; a
    #: "pacing", which leaves no trace in a complete result; or a "reading", since the input is compared.
    role: Literal["setting", "extra", "pacing", "reading"]
    type: OptionType
    metavar: str | None
    help: str
    implied: Any = None  # what the default of None amounts to, unless the input's format says otherwise


def _group(heading: str, applies_to: tuple[str, ...] = (), role: Any = "setting") -> Callable[..., Any]:
    """Gives a function that declares an option of this group, and can override the group's fields."""

    def declare(type: OptionType, help: str, metavar: str | None = None, **own: Any) -> Any:
        option = Option(heading, applies_to, role, type, metavar, help)._replace(**own)
        return field(default=type.default, metadata={"option": option})

    return declare


_input = _group("input", role="reading")
_matrix = _group("boundary matrices", ("boundary",))
_points = _group("points and distances", ("points",))
_image = _group("images", ("image",))
_result = _group("result")
_method = _group("method")
_stopping = _group("stopping and resuming", role="pacing")
_FILTRATIONS = {entry.filtration: entry.help for entry in KINDS.values() if entry.filtration}


@dataclass(frozen=True)
class Options:
    """The options of one computation, under the names that the command line and `persistence` share."""

    kind: str | None = _input(
        one_of("boundary", "points", "distances", "image", "mesh"),
        "what the input is, where the file does not say",
    )
    dataset: str | None = _input(types.DATASET, "which array, group or sheet of a file to use", "PATH")
    columns: tuple[str | int, ...] | None = _input(
        types.COLUMNS, "the columns of a table to use, by name or by number from 0", "A,B,C"
    )
    field: str | None = _input(types.DATASET, "the values on the vertices of a mesh or a graph", "NAME")
    triangle: str | None = _input(
        one_of("lower", "upper"),
        "the order of distances in one line or column: Ripser's is lower, pdist's upper",
    )
    frame: int | None = _input(
        types.FRAME,
        "which frame or model of a file to use, from 0, or from -1 at its end; "
        "the main command also takes all, or a slice START:STOP:STEP",
        "K",
    )
    topology: str | None = _input(
        types.FILE, "a file that names the atoms of an XTC, TRR, DCD or AMBER trajectory", "FILE"
    )
    drop_isolated: bool = _input(
        SWITCH, "leave out the numbers that no edge of a graph, or cell of a mesh, uses"
    )
    shape: tuple[int, ...] | None = _input(
        types.SHAPE, "the extents of a raw binary volume; the last is the fastest", "X,Y,Z"
    )
    dtype: str | None = _input(types.DTYPE, "the numbers of a raw binary file, such as uint8 or '>i2'", "T")

    all_pairs: bool = _matrix(SWITCH, "keep bars of length zero")
    no_check: bool = _matrix(
        SWITCH, "skip the check that the boundary of a boundary is zero", applies_to=(), role="extra"
    )

    threshold: float | None = _points(
        types.THRESHOLD, "keep edges of length at most R", "R", applies_to=("points", "distances")
    )
    metric: Metric | None = _points(types.METRIC, "one of SciPy's metrics (default: euclidean)", "NAME")
    filtration: str = _points(
        one_of(*_FILTRATIONS, default="rips"), "; ".join(_FILTRATIONS.values()), applies_to=()
    )
    box: str | tuple[float, ...] | None = _points(
        types.BOX,
        "points lie in a periodic box with this side; with the sides L,L,L, where inf does not wrap; "
        "with these vectors, one after another; or in that of the file",
        "L|file",
    )
    radii: Any = _points(
        types.RADII,
        "for alpha, the points are balls: Si=0.375,O=1.275 by element or type, or a column's name",
        "RADII",
        applies_to=("alpha",),
    )
    squared: bool = _points(SWITCH, "for alpha, give squared radii, as GUDHI does", applies_to=("alpha",))

    construction: str | None = _image(
        one_of("vertices", "cells"),
        "samples are vertices or top cells (default: vertices, but cells for Perseus)",
        implied="vertices",
    )
    superlevel: bool = _image(SWITCH, "sweep from high to low, also on a mesh", applies_to=("image", "mesh"))
    periodic: str | tuple[int, ...] | None = _image(
        types.AXES, "the axes that wrap round: all, or a list such as 0,2", "AXES"
    )
    phase: Range | None = _image(
        types.PHASE,
        "for --filtration distance, the samples with this value, or in this range",
        "V|A:B",
        applies_to=("distance",),
    )
    spacing: str | tuple[float, ...] | None = _image(
        types.SPACING,
        "the size of a voxel, in the order of the array's axes (default for distance: the file's, else 1)",
        "A,B,C|file",
    )

    max_dim: int | None = _result(whole_number(0, MAX_DIM), "report H0 to HK (default: all; 1 for Rips)", "K")
    min_persistence: float | None = _result(
        types.LENGTH, "keep only essential bars, and those longer than P", "P"
    )
    cycles: int | str | None = _result(
        types.COUNT_OR_ALL,
        "find a cycle for the N longest bars of each degree from 1 up, or for all",
        "N|all",
        role="extra",
    )
    births: Range | None = _result(
        types.RANGE, "find cycles only for bars born in this range", "A:B", role="extra"
    )
    deaths: Range | None = _result(types.RANGE, "and that die in this one", "C:D", role="extra")
    cycle_slack: float | None = _result(
        types.SHARE,
        "for a tighter cycle, let it use the cells of this share of its bar's life (default: 0)",
        "S",
        role="extra",
        implied=0.0,
    )

    method: str = _method(
        one_of("pms", "pms-strict", "twist", "standard", default="pms"),
        "pms, the default, is tuned; pms-strict is the paper's schedule; the others are its baselines",
    )
    side: str = _method(
        one_of("auto", "homology", "cohomology", default="auto"),
        "which matrix is reduced (default: the faster)",
    )
    coordinator: str = _method(
        one_of("auto", "dedicated", "shared", default="auto"),
        "whether rank 0 also holds columns (default: dedicated from 4 ranks up)",
        role="pacing",
    )
    budget: int | None = _method(whole_number(1), "serve at most P pivots' neighbour sets an iteration", "P")
    priority: str = _method(
        one_of("none", "neighbours", "negative", default="none"),
        "which sets a budget serves first: the leftmost, the largest, or those with negative columns",
    )
    compress: bool = _method(SWITCH, "clearing by compression, for pms-strict")
    history: bool = _method(SWITCH, "record the figures of each iteration in the result")

    max_iterations: int | None = _stopping(
        whole_number(0), "write a partial result after N (0: after Phase 0)", "N"
    )
    time_limit: float | None = _stopping(
        types.SECONDS, "likewise after T seconds, or HH:MM:SS; SIGUSR1 does the same", "T"
    )
    checkpoint: str | None = _stopping(types.FOLDER, "on any stop, also write a checkpoint here", "DIR")
    checkpoint_every: float | None = _stopping(types.SECONDS, "and write one at this interval", "T")
    resume: bool = _stopping(
        SWITCH, "go on from the checkpoint, if there is one; skip the inputs or frames that are finished"
    )

    def __post_init__(self) -> None:
        values = vars(self)
        for name, value in values.items():
            if value is not DEFAULTS[name]:
                values[name] = parsed(name, OPTIONS[name].type, value)
        if self.checkpoint is None and (self.resume or self.checkpoint_every is not None):
            raise InputError(f"{label('resume')} and {label('checkpoint_every')} need {label('checkpoint')}")
        for name in ("births", "deaths", "cycle_slack") if self.cycles is None else ():
            if values[name] not in (None, 0):
                raise InputError(f"{label(name)} is about cycles, so it needs {label('cycles')}")
        if self.is_baseline and self.checkpoint is not None:
            raise InputError(f"{label('checkpoint')} needs the method pms or pms-strict")
        if self.compress and self.method != "pms-strict":
            raise InputError(f"{label('compress')} is an option of the method pms-strict")
        if self.is_baseline and (self.budget is not None or self.priority != "none"):
            raise InputError(f"{label('budget')} and {label('priority')} need the method pms or pms-strict")

    @classmethod
    def among(cls, values: dict[str, Any]) -> "Options":
        """The options that a larger set of named values holds."""
        return cls(**{name: values[name] for name in OPTIONS})

    def given(self) -> list[str]:
        """The names of the options that ask for something else than their default does."""
        changed = [name for name, value in vars(self).items() if value is not DEFAULTS[name]]
        return [name for name in changed if vars(self)[name] not in (DEFAULTS[name], OPTIONS[name].implied)]

    def record(self) -> dict[str, Any]:
        """What repeats the run, in a form that JSON holds unchanged."""
        values = self._plain()
        return {
            name: OPTIONS[name].implied if value is None else list(value) if type(value) is tuple else value
            for name, value in values.items()
        }

    def settings(self) -> dict[str, Any]:
        """The part of the record that a resumed run must share with its checkpoint."""
        return {name: value for name, value in self.record().items() if OPTIONS[name].role == "setting"}

    def shared(self) -> dict[str, str]:
        """What all ranks must agree on, for a message. Each may have its own path to the checkpoint."""
        values = self._plain() | {"checkpoint": self.checkpoint and "given"}
        return {label(name): "not given" if value is None else str(value) for name, value in values.items()}

    def _plain(self) -> dict[str, Any]:
        """The values, with a text in place of a function or an array."""
        radii = str(self.radii) if isinstance(self.radii, types.ForEachPoint) else self.radii
        return vars(self) | {"metric": self.metric_name, "radii": radii}

    @property
    def is_baseline(self) -> bool:
        return self.method in ("twist", "standard")

    @property
    def metric_name(self) -> str | None:
        if callable(self.metric):
            return f"function {getattr(self.metric, '__name__', type(self.metric).__name__)}"
        return self.metric

    def require_bricks(self, what: str) -> None:
        """Refuse the options that need one whole complex."""
        for name in self.given():
            if name in ("method", "side", "budget"):
                raise InputError(
                    f"{label(name)} is about the iteration on one whole complex, but {what} is only ever "
                    "reduced in bricks; leave the option out"
                )

    def workers(self, ranks: int) -> int:
        """How many ranks reduce bricks: the last ones. The registry is idle then, so rank 0 may help."""
        return max(1, ranks - (self.coordinator == "dedicated"))

    def holders(self, ranks: int) -> int:
        """How many ranks hold columns in the iteration: the last ones."""
        dedicated = ranks >= 4 if self.coordinator == "auto" else self.coordinator == "dedicated"
        return max(1, ranks - dedicated)


OPTIONS: dict[str, Option] = {each.name: each.metadata["option"] for each in fields(Options)}
DEFAULTS: dict[str, Any] = {each.name: each.default for each in fields(Options)}
READING = tuple(name for name, option in OPTIONS.items() if option.role == "reading")


def parsed(name: str, type: OptionType, value: Any) -> Any:
    try:
        return type.parse(value)
    except (ValueError, TypeError, OverflowError, SyntaxError):  # NumPy raises the last for a dtype
        raise InputError(f"{label(name)} {type.expected} not {value!r}") from None


def flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def label(name: str) -> str:
    """An option as both kinds of user spell it."""
    return f"{name} ({flag(name)})"
