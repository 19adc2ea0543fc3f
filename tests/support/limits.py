"""Settings of `pms_mpi._limits` under which a small input takes the paths of a huge one."""

import pytest

LOWERED = {
    "64-bit": {"NARROW_KEYS": 0},
    "split-messages": {"MESSAGE_BYTES": 64},
    "pause-always": {"WORK_QUOTA": 1},
    "pause-often": {"WORK_QUOTA": 50},
    "nothing-ahead": {"AHEAD_COLUMNS": 0},
    "little-ahead": {"AHEAD_COLUMNS": 5},
    "no-cache": {"CACHE_ENTRIES": 0},
    "one-entry-sent": {"SEND_ENTRIES": 1},
    "all-at-once": {
        "NARROW_KEYS": 0,
        "MESSAGE_BYTES": 64,
        "WORK_QUOTA": 50,
        "AHEAD_COLUMNS": 5,
        "CACHE_ENTRIES": 0,
        "SEND_ENTRIES": 1,
    },
}


def lower(monkeypatch: pytest.MonkeyPatch, **limits):
    """Set limits by name until the patch is undone. An unknown name is an error."""
    for name, value in limits.items():
        monkeypatch.setattr(f"pms_mpi._limits.{name}", value)
