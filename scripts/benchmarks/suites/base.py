"""What a suite is, and what it is given."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ..records import Record
from ..workloads import Input, Workload


@dataclass(frozen=True)
class Settings:
    scratch: Path
    ranks: tuple[int, ...]  # ascending
    timeout: float
    rounds: int = 1
    retune: bool = False
    main_peer_only: bool = False


@dataclass(frozen=True)
class Suite:
    """`run` yields a record for each rank count, with `ranks` and, if answers were compared, `difference`."""

    summary: str
    families: tuple[str, ...]
    prepare: Callable[[Workload], Input]
    run: Callable[[Workload, Input, Settings], Iterator[Record]]
    render: Callable[[Sequence[Record]], str]
    workloads: tuple[str, ...]
    ranks: tuple[int, ...] = (2,)
    rounds: int | None = 3  # None: each run is made once
    switches: Mapping[str, str] = field(default_factory=dict)  # the help for each, by its name in Settings
    draw: Callable[[Sequence[Record], Path], None] | None = None
