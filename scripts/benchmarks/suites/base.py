"""What a suite is, and what it is given."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ..records import Record
from ..workloads import Input, Workload

LONG_TIMEOUT = 3600


@dataclass(frozen=True)
class Settings:
    scratch: Path
    ranks: tuple[int, ...]  # ascending
    timeout: float
    rounds: int = 1
    retune: bool = False
    main_peer_only: bool = False
    peer_once: bool = False

    def ranks_in_round(self, number: int) -> tuple[int, ...]:
        """They take turns to go first, since a run is faster soon after a large one."""
        return self.ranks[:: -1 if number % 2 else 1]


@dataclass(frozen=True)
class Suite:
    """`run` yields a record for each rank count, with `ranks` and, if answers were compared, `difference`."""

    summary: str
    families: tuple[str, ...]
    prepare: Callable[[Workload], Input]
    run: Callable[[Workload, Input, Settings], Iterator[Record]]
    render: Callable[[Sequence[Record]], str]
    workloads: tuple[str, ...]
    ranks: tuple[int, ...] | None = (2,)  # None: the suite has no choice of them
    rounds: int = 3
    repeated: str = "each tool"  # what runs in every round
    timeout: int = 600
    switches: Mapping[str, str] = field(default_factory=dict)  # the help for each, by its name in Settings
    takes_questions: bool = True  # a degree and a threshold in a cloud's name
    draw: Callable[[Sequence[Record], Path], None] | None = None
