"""Making sure that all ranks have one input, though each may have its own copy. All of this is collective."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from .. import _limits
from .._options import Options
from .._parallel.agreement import all_same, require_same
from .._parallel.team import Team
from .._primitives.polling import Stoppable
from .findings import FINDINGS, INFINITE
from .formats import open_source
from .sources import Source, findings_of


@contextmanager
def open_common(path: str, options: Options, team: Team) -> Iterator[Source]:
    """Open a source, and compare it among the ranks unless they all have the very same file."""
    are_copies = compare_copies(path, team)  # first, since a collective reader must not meet different files
    with open_source(path, options, team) as source:
        if are_copies or (source.data_file and _are_copies(source.data_file, team)):
            with Stoppable(None):  # a stop here could write its result over the data file
                require_common(source, team, path)  # the numbers may lie in other files
        yield source


def compare_copies(path: str, team: Team) -> bool:
    """Whether the ranks have copies of the file. If so, a sample of their bytes must agree."""
    if are_copies := _are_copies(path, team):
        from . import checksums

        require_same(team, "inputs", checksums.of_file(path, _limits.COMPARED_BYTES), path)
    return are_copies


def require_common(source: Source, team: Team, path: str | None = None) -> None:
    if team.size > 1:
        from . import checksums

        most = _limits.COMPARED_BYTES
        facts = checksums.of_source(source, most) | checksums.of_species(source, most)
        require_same(team, "inputs", facts, path)


def common_findings(source: Source, options: Options, team: Team) -> list[str]:
    """The doubts that the numbers have raised on any rank."""
    own = findings_of(source) - ({INFINITE} if not options.superlevel else set())
    counts = team.totals(*(int(doubt in own) for doubt in FINDINGS))
    return [doubt for doubt, count in zip(FINDINGS, counts, strict=True) if count]


def _are_copies(path: str, team: Team) -> bool:
    """A shared file system gives a file one inode on all hosts, but not one device number."""
    if team.size == 1:
        return False
    try:
        found = os.stat(path)
        identity = [found.st_ino, found.st_size, found.st_mtime_ns, found.st_ctime_ns]
    except (OSError, ValueError):
        identity = None
    return not all_same(team, identity)
