"""A rank's run as a count of steps in each stage, so that a seed can name any moment of it, on any machine.

A step is a call that the program's Python code makes, of a function, a kernel or the system. `survey` and
`die_at` are actions for `faults.prelude`.
"""

import atexit
import json
import os
import sys
from collections import Counter
from contextlib import contextmanager
from itertools import count
from pathlib import Path

import pms_mpi
from pms_mpi._engines import checkpoint_folder
from pms_mpi._files import atomic
from pms_mpi._parallel.launcher import launched_rank
from pms_mpi._parallel.profile import Profile

from .faults import die

#: By the profile's phase. Every other phase is "iterating".
STAGES = dict.fromkeys(("read", "check", "order"), "reading")
STAGES |= {"checkpoint": "saving", "collect": "collecting", "write": "writing"}

_PACKAGE = os.path.dirname(pms_mpi.__file__)
_POLLING = os.path.join(_PACKAGE, "_parallel", "mpi.py")  # its calls depend on how long other ranks take
#: Of saving, only this code counts. A kill before it leaves the same files as one in the iteration.
_FILING = (checkpoint_folder.__file__, atomic.__file__)


def survey(folder):
    """At the end, leave the steps of each stage in FOLDER/RANK.json."""
    counts = Counter()

    def tally(stage, _):
        counts[stage] += 1

    _follow(tally, {"iterating", *STAGES.values()})
    atexit.register(lambda: Path(folder, f"{launched_rank()}.json").write_text(json.dumps(counts)))


def die_at(stage, step, note):
    """Be killed at this step of the stage, if it has so many. The file `note` then names the function."""
    taken = count(1)

    def die_if_due(_, frame):
        if next(taken) == step:
            Path(note).write_text(f"{Path(frame.f_code.co_filename).name}:{frame.f_code.co_qualname}")
            die()

    _follow(die_if_due, {stage})


def _follow(on_step, stages):
    """Other stages run at full speed."""
    phase, stage, depth = Profile.phase, "", 0

    def enter(new):
        nonlocal stage
        stage = new
        sys.setprofile(profile if new in stages else None)

    def profile(frame, event, _):
        if event in ("call", "c_call"):
            file = frame.f_code.co_filename
            if file.startswith(_FILING if stage == "saving" else _PACKAGE) and file != _POLLING:
                on_step(stage, frame)

    @contextmanager
    def followed(profile, name):
        nonlocal depth
        outer, depth = stage, depth + 1
        enter(STAGES.get(name, "iterating"))
        with phase(profile, name):
            yield
        depth -= 1
        if depth:  # what lies between two outermost phases goes with the earlier one
            enter(outer)

    Profile.phase = followed
    enter("reading")
