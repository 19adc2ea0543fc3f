"""Each rank's own word on where it ran and what it shared. `testify` is an action for `faults.prelude`."""

import json
import os
import sys
from pathlib import Path

from pms_mpi._parallel.launcher import launched_rank
from pms_mpi._results.output import Output


def testify(folder):
    """Once the result is written, leave FOLDER/RANK.json."""
    write, pwrite, written = Output.write, os.pwrite, []

    def counted(*arguments):
        written.append(pwrite(*arguments))
        return written[-1]

    def observed(output, path):
        write(output, path)
        maps = [line.split() for line in Path("/proc/self/maps").read_text().splitlines()]
        facts = {
            "host": os.uname().nodename,
            "mpi": sys.modules["mpi4py.MPI"].get_vendor()[0],
            "sent": int(output._team.profile.bytes_sent),
            "written": sum(written),
            "shared": sorted({" ".join(words[3:]) for words in maps if words[1] == "rw-s"}),
        }
        Path(folder, f"{launched_rank()}.json").write_text(json.dumps(facts))

    Output.write, os.pwrite = observed, counted


def heard(folder, ranks):
    return [json.loads(Path(folder, f"{rank}.json").read_text()) for rank in range(ranks)]
