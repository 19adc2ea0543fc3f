"""How much memory the job may use, and the refusal of an input that cannot fit."""

import os
import resource
import zlib
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ._errors import InputError
from ._parallel.team import Team
from ._words import size

_UNLIMITED = 2**62
_NEGLIGIBLE = 2**20  # bytes: Python itself takes more, and reading the limits is a good part of a small call


class Need(NamedTuple):
    """Memory in bytes, beyond an empty run's. `least` is a lower bound; the others are estimates."""

    workers: int  # how many ranks, the last ones, hold columns or bricks
    least: float  # for each of those ranks, at the very least
    worker: float  # for each of those ranks, as expected
    root: float  # for rank 0, on top of any columns that it holds
    advice: str  # what to do if it does not fit
    node: float = 0  # on top of these, once for each node
    node_least: float = 0  # the part of that which is certain
    caveat: str = ""  # a sentence for a dry run, on what the estimates assume or cannot tell


def require_room(need: Need, team: Team) -> None:
    """Collective. Refuses an input only if the lower bound on its need exceeds a limit."""
    if team.size == 1 and need.least + need.node_least < _NEGLIGIBLE:
        return
    least = need.least if team.rank >= team.size - need.workers else 0
    for cause, limit, group in _limits():
        groups, needs = team.allgather_ints(zlib.crc32(group.encode()), int(min(least, _UNLIMITED))).T
        sharers = needs[groups == groups[team.rank]]
        if (total := sharers.sum(dtype=np.float64) + need.node_least) > limit:
            count = np.count_nonzero(sharers)
            where = "in one process" if count == 1 else f"for the {count} ranks that share it"
            raise InputError(
                f"this input needs at least {size(total)} of memory {where}, "
                f"but {cause} is {size(limit)}. {need.advice}"
            )


def available() -> tuple[str, int]:
    """The tightest limit on this process, and its cause."""
    cause, limit, _ = min(_limits(), key=lambda entry: entry[1])
    return cause, limit


def _limits() -> list[tuple[str, int, str]]:
    """Each limit's cause, its bytes, and a name that is the same for all processes that share it."""
    node = os.uname().nodename
    caps = [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    ulimit = min(cap if cap >= 0 else _UNLIMITED for cap in caps)
    group, cap = _control_group()
    return [
        ("the process's limit (ulimit)", ulimit, f"{node} {os.getpid()}"),
        ("the job's limit (cgroup)", cap, f"{node} {group}"),
        ("the node's memory", _node_memory(), node),
    ]


def _node_memory() -> int:
    swap = 0
    with suppress(OSError, StopIteration), open("/proc/meminfo") as lines:
        swap = 1024 * int(next(line for line in lines if line.startswith("SwapTotal:")).split()[1])
    return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") + swap


def _control_group(membership: str = "/proc/self/cgroup", mount: str = "/sys/fs/cgroup") -> tuple[str, int]:
    """The tightest memory limit among this process's control group and its ancestors, of version 1 or 2."""
    found = [("", _UNLIMITED)]
    with suppress(OSError):
        for line in Path(membership).read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if controllers and "memory" not in controllers.split(","):
                continue
            folder, name = ("memory", "memory.limit_in_bytes") if controllers else ("", "memory.max")
            for level in (Path(group), *Path(group).parents):
                with suppress(OSError, ValueError):  # no such file, or "max"
                    found.append((str(level), int(Path(mount, folder, *level.parts[1:], name).read_text())))
    return min(found, key=lambda entry: entry[1])
