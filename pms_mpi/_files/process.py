"""Naming a process so that another on the same host can tell whether it has ended."""

import os
import re
import zlib
from pathlib import Path
from typing import NamedTuple


class Process(NamedTuple):
    host: str
    number: int
    started: int  # in ticks since the boot, since a number may be used again
    table: str  # stands for the boot and the namespace in which the number counts; empty if that is unknown

    @classmethod
    def current(cls) -> "Process":
        host, number = re.sub(r"[^A-Za-z0-9.-]", "-", os.uname().nodename)[:64], os.getpid()
        try:
            table = Path("/proc/sys/kernel/random/boot_id").read_bytes() + os.readlink(b"/proc/self/ns/pid")
            if os.readlink("/proc/self") == str(number):  # else /proc is that of another namespace
                return cls(host, number, _status(number)[1], f"{zlib.crc32(table):08x}")
        except OSError:
            pass
        return cls(host, number, 0, "")

    def is_known_to_have_ended(self) -> bool:
        here = self.current()
        if not self.table or (self.host, self.table) != (here.host, here.table):
            return False
        try:
            os.kill(self.number, 0)  # this sends nothing, and finds the processes that /proc hides
            state, started = _status(self.number)
        except OSError as error:
            return isinstance(error, ProcessLookupError)
        return state in (b"Z", b"X") or started != self.started


def _status(number: int) -> tuple[bytes, int]:
    """The letter for a process's state, and when it started."""
    fields = Path(f"/proc/{number}/stat").read_bytes().rpartition(b")")[2].split()
    return fields[0], int(fields[19])
