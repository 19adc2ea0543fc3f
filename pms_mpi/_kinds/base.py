"""The contract that every kind of filtration meets, and the way from an input or a result to its kind."""

from abc import ABC, abstractmethod
from functools import cache
from importlib import import_module
from typing import Any, Generic, NamedTuple, TypeVar

from .._arrays import Array, Keys
from .._capacity import Need
from .._engines.contract import Engine
from .._engines.loop import Job
from .._errors import InputError
from .._inputs.sources import Source
from .._options import DEFAULTS, OPTIONS, Options, label
from .._results.diagrams import Diagrams, recorded_option
from .._results.places import Places
from . import KINDS

Taken = TypeVar("Taken", bound=Source)


class Quantity(NamedTuple):
    """What the values of a filtration are, for an axis or a heading. Either part is empty if unknown."""

    name: str = ""
    unit: str = ""


class Kind(ABC, Generic[Taken]):
    """One input, as a filtration of one kind. Only `engine` reads its bulk, or imports the heavy kernels."""

    default_max_dim: int  # without --max-dim, as far as is known before the input is read
    cell_noun = "simplex"  # what the birth and death cells of a result are
    is_by_diameter = False  # whether a value is a diameter, where DIPHA would give the radius

    def __init__(self, source: Taken, options: Options) -> None:
        """A kind refuses here what it cannot take, and adds to the options what the input implies."""
        self.source, self.options = source, options

    @abstractmethod
    def describe(self) -> str:
        """What the input is taken for, as a phrase for the summary."""

    @abstractmethod
    def memory(self, ranks: int, job: Job | None = None) -> Need:
        """The need on so many ranks. Collective in a `job`; a dry run has none, and unpacks nothing."""

    @abstractmethod
    def engine(self, job: Job) -> Engine:
        """Collective. Build the complex, whole or in bricks, and give it to its engine."""

    @property
    def max_dim(self) -> int:
        return self.default_max_dim if self.options.max_dim is None else self.options.max_dim

    def attributes(self) -> dict[str, Any]:
        """What the result records of the input. The engine adds what it finds."""
        return {"kind": self.source.kind}

    def spelled_out(self, record: dict[str, Any]) -> dict[str, Any]:
        """Some run's recorded options, in a form that is equal for all that mean the same for this input."""
        return record | {"max_dim": self.default_max_dim} if record["max_dim"] is None else record

    def cell_widths(self, degree: int) -> dict[str, int]:
        """The datasets that name the cells of a degree's bars, each with the width of its rows."""
        return simplex_widths(degree)

    def vertices(self, cells: Keys) -> dict[str, Array]:
        """What the result records, beside some cells of cycles, about their vertices."""
        return {}

    @staticmethod
    def places(result: Diagrams) -> Places | None:
        """Where the cells of a result's bars and cycles lie, or None if they have no coordinates."""
        return None

    @staticmethod
    def quantity(attributes: dict[str, Any]) -> Quantity:
        """What a result's values are. The attribute `unit` is that of lengths, which they need not be."""
        return Quantity()


def simplex_widths(degree: int) -> dict[str, int]:
    return {"birth_cell": degree + 1, "death_cell": degree + 2}


def kind_for(source: Source, options: Options) -> Kind[Any]:
    """The kind that an input and --filtration choose. Options that would have no effect on it are refused."""
    folder = _folder(source.kind, options.filtration)
    for name in options.given():
        takers = OPTIONS[name].applies_to
        if name == "filtration":
            takers = next(entry.inputs for entry in KINDS.values() if entry.filtration == options.filtration)
        if takers and source.kind not in takers and folder not in takers:
            inputs = " or ".join(takers)
            if name != "filtration" and inputs in KINDS and source.kind in KINDS[inputs].inputs:
                raise InputError(f"{label(name)} is for {inputs} filtrations; add --filtration {inputs}")
            raise InputError(f"{label(name)} is for {inputs} input, and this is {source.kind} input")
    return _load(folder)(source, options)


def kind_of(result: Diagrams) -> type[Kind[Any]]:
    """The kind that made a result. If it does not say, or names one of a later release, this base class."""
    attributes = result.attributes
    filtration = recorded_option(attributes, "filtration") or DEFAULTS["filtration"]
    return _load(_folder(attributes.get("kind", ""), filtration))


def _folder(input_kind: str, filtration: str) -> str:
    takers = [folder for folder, entry in KINDS.items() if input_kind in entry.inputs]
    if filtration != DEFAULTS["filtration"]:
        takers = [folder for folder in takers if KINDS[folder].filtration == filtration]
    return takers[0] if takers else ""


@cache
def _load(folder: str) -> Any:
    return getattr(import_module(f".{folder}.kind", __package__), folder.title()) if folder else Kind
