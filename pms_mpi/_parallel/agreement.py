"""Refusing ranks that do not see the same things."""

import json
import os
import zlib
from collections.abc import Mapping
from contextlib import suppress

from .._errors import InputError
from .._words import printable
from .team import Team


def all_same(team: Team, facts: object) -> bool:
    """Collective. The facts are anything that JSON can hold."""
    checksums = team.allgather_ints(zlib.crc32(json.dumps(facts).encode()))
    return bool((checksums == checksums[0]).all())


def require_same(team: Team, what: str, facts: Mapping[str, str], path: str | None = None) -> None:
    """Collective. Names the first fact in which a rank differs from rank 0, and each one's `path`."""
    if team.size == 1 or all_same(team, facts):
        return
    place = "" if path is None else f" ({_place(path)})"
    (first, first_place), *others = map(json.loads, team.texts(json.dumps([facts, place])))
    for rank, (theirs, place) in enumerate(others, 1):
        for name in first | theirs:
            if first.get(name) != theirs.get(name):
                here = f"{first.get(name, 'absent')} on rank 0{first_place}"
                there = f"{theirs.get(name, 'absent')} on rank {rank}{place}"
                message = f"the ranks were given different {what}: {name} is {here}, but {there}"
                raise InputError(printable(message))


def require_shared(team: Team, what: str, folder: str, probe: str) -> None:
    """Collective. Rank 0 makes a folder with its random name `probe` in this one, and all look for it."""
    if team.size == 1:
        return
    try:
        if team.is_root:
            os.mkdir(os.path.join(folder, probe))
        name, place = json.loads(team.texts(json.dumps([probe, _place(folder)]) * team.is_root)[0])
        if not os.access(os.path.join(folder, name), os.W_OK):
            raise InputError(
                f"all ranks must be able to write to one {what}, but that of rank {team.rank} "
                f"({_place(folder)}) is not that of rank 0 ({place}), or is read-only there"
            )
        team.barrier()
    finally:
        if team.is_root:
            with suppress(OSError):
                os.rmdir(os.path.join(folder, probe))


def _place(path: str) -> str:
    from .node import node_name

    return f"{os.path.abspath(path)} on {node_name()}"
