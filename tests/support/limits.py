"""Settings of `pms_mpi._limits` under which a small input takes the paths of a huge one."""

import pytest

SPREAD = {"ENTRIES_PER_RANK": 1}  # every rank gets some of the columns of a Morse complex
LEVELS = {"MORSE_ENTRIES": 0}  # Phase 0 is repeated for as long as it gains
NO_MORSE = {"GROWTH": 0, "SPARE_ENTRIES": 0}  # the iterations add Phase 0's pivots too
SPARSE = {"DENSE_ROOM": 0}  # halos list their ghosts, and no set is a bitmap over its range
#: Every rank writes its own rows of the result. Only for `faults.prelude`, since these are not in `_limits`.
OWN_ROWS = {"pms_mpi._results.direct:LEAST_BYTES": 1, "pms_mpi._results.direct:PAGE_BYTES": 64}

LOWERED = {
    "64-bit": {"NARROW_KEYS": 0},
    "levels": LEVELS,
    "sparse-levels": SPARSE | LEVELS | SPREAD,
    "sparse-chains": SPARSE | NO_MORSE | {"ASKING_COLUMNS": 3, "PART_ENTRIES": 7},
    "no-morse": NO_MORSE,
    "split-messages": SPREAD | {"MESSAGE_BYTES": 64},
    "pause-always": SPREAD | {"WORK_QUOTA": 1},
    "pause-often": NO_MORSE | {"WORK_QUOTA": 50},
    "nothing-ahead": SPREAD | {"AHEAD_COLUMNS": 0},
    "little-ahead": NO_MORSE | {"AHEAD_COLUMNS": 5},
    "no-cache": SPREAD | {"CACHE_ENTRIES": 0},
    "one-entry-sent": NO_MORSE | {"SEND_ENTRIES": 1},
    "all-at-once": {
        **SPREAD,
        **SPARSE,
        "PART_ENTRIES": 40,
        "ASKING_COLUMNS": 20,
        "MORSE_ENTRIES": 150,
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
