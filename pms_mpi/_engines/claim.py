"""One job at a time in a checkpoint folder, on any shared file system, and with no lock or common clock.

A job's claim is a file with a name of its own, whose contents keep changing while the job lives. The job
holds the folder if it finds no other claim there after making its own; of two that try at once, at least
one sees the other. A newcomer removes a claim whose process has ended, or which it has watched in vain for
long enough. No name is used twice, so it cannot remove a later claim by mistake.
"""

import errno
import os
import re
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from .. import _limits
from .._errors import InputError
from .._files.process import Process
from .._options import label
from .._parallel.team import Abandoned, Team
from .._primitives.polling import poll
from .stops import Stops

_NAME = re.compile(r"claim_([^_]*)_([0-9]{1,9})_([0-9]+)_([0-9a-f]*)_[0-9a-f]{16}")
_GONE = (errno.ENOENT, errno.ESTALE)  # NFS gives the second for a file that another host has removed
_LOOKS_A_BEAT = 5
_BEATS_BEFORE_STOPPING = 3  # a job that is to be refused should be so, even if its time is up


class Claim(NamedTuple):
    """The claim of this job. It has no name on a rank that leaves the checks to rank 0."""

    folder: str = ""
    name: str = ""

    def confirm(self) -> None:
        """Call this before writing or removing anything that a job which took over could be using."""
        if self.name and _beat_of(os.path.join(self.folder, self.name)) is None:
            raise InputError(
                f"this job has lost its claim on the checkpoint folder {self.folder}, and writes nothing "
                "more: another job took the folder while this one was suspended, or the claim was removed"
            )


@contextmanager
def claimed(folder: str | None, team: Team, stops: Stops) -> Iterator[Claim | None]:
    """Collective. Rank 0 holds the folder, if there is one. Yields None if a stop came while it waited."""
    with ExitStack() as stack:
        claim: Claim | None = Claim()
        if folder is not None:
            try:
                with stops.abandonable():
                    claim = stack.enter_context(_holding(folder)) if team.is_root else claim
                    team.barrier()
            except Abandoned:
                claim = None
        yield claim


@contextmanager
def _holding(folder: str) -> Iterator[Claim]:
    from .._files.pulse import Pulse

    name = "_".join(map(str, ["claim", *Process.current(), os.urandom(8).hex()]))
    claim, is_new = Claim(str(Path(folder).absolute()), name), not os.path.lexists(folder)
    path, pulse = os.path.join(*claim), None
    try:
        try:
            _take(folder, name)
        except OSError as error:
            cause = "a file has that name" if os.path.isfile(folder) else error.strerror
            failure = "written" if os.path.isdir(folder) else "made"
            raise InputError(f"the checkpoint folder {folder} cannot be {failure}: {cause}") from None
        with suppress(OSError):  # a limit on threads must not cost the result, and `confirm` still guards it
            pulse = Pulse(path, _limits.CLAIM_BEAT_SECONDS)
        yield claim
        is_new = False
    finally:
        if pulse:
            pulse.stop()
        with suppress(OSError):
            os.unlink(path)
            if is_new:  # a job that fails leaves no empty folder of its own making
                os.rmdir(claim.folder)


def _take(folder: str, name: str) -> None:
    path = os.path.join(folder, name)
    while True:
        os.makedirs(folder, exist_ok=True)
        try:
            _outwait(folder, _claims(folder))
            with open(path, "xb", buffering=0) as file, suppress(OSError):  # a full disk is reported later
                file.write(bytes(1))
        except FileNotFoundError:
            if os.path.isdir(folder):
                raise
            continue  # a job that was leaving has removed the empty folder
        if _claims(folder) == [name]:
            return
        os.unlink(path)
        time.sleep(_limits.CLAIM_BEAT_SECONDS * os.urandom(1)[0] / 256)  # so that one of the two comes first


def _outwait(folder: str, names: list[str]) -> None:
    """Return once these claims are gone, and refuse if one of them shows life."""
    first = {name: _beat_of(os.path.join(folder, name)) for name in names}
    interval, looks = _limits.CLAIM_BEAT_SECONDS / _LOOKS_A_BEAT, 0
    started = time.monotonic()
    while True:
        has_lapsed = time.monotonic() - started >= _limits.CLAIM_SECONDS
        for name, earlier in list(first.items()):
            path, holder = os.path.join(folder, name), _holder(name)
            beat = None if holder.is_known_to_have_ended() else _beat_of(path)
            if beat and earlier and beat != earlier:
                raise InputError(
                    f"the checkpoint folder {folder} is in use by another job, process {holder.number} on "
                    f"{holder.host}; let that one finish, or give this one its own {label('checkpoint')}"
                )
            first[name] = beat
            if beat is None or has_lapsed:
                with suppress(FileNotFoundError):
                    os.unlink(path)
                del first[name]
        if not first:
            return
        time.sleep(interval)
        if (looks := looks + 1) >= _BEATS_BEFORE_STOPPING * _LOOKS_A_BEAT:
            poll()


def _claims(folder: str) -> list[str]:
    return [name for name in os.listdir(folder) if _NAME.fullmatch(name)]


def _holder(name: str) -> Process:
    _, host, number, started, table, _ = name.split("_")
    return Process(host, int(number), int(started), table)


def _beat_of(path: str) -> bytes | None:
    """None if the claim is gone. It is opened each time, since only that makes NFS ask its server."""
    try:
        with open(path, "rb", buffering=0) as file:
            return file.read(1)
    except OSError as error:
        if error.errno in _GONE:
            return None
        raise
