"""peak_memory.py FOLDER COMMAND...: run a command, and leave its peak bytes and CPU seconds in FOLDER/RANK.

One copy wraps each rank, since a launcher's own figure is the largest of its children, not their sum.
It is run by `python -I -S` and imports next to nothing, so it adds about ten milliseconds. Being small
matters for a second reason: on Linux, a process's peak starts from the size of the one that spawned it.
"""

import os
import sys

RANKS = ("OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMIX_RANK", "PALS_RANKID", "ALPS_APP_PE", "SLURM_PROCID")


def main(folder: str, *command: str) -> int:
    child = os.posix_spawnp(command[0], command, os.environ)
    _, status, usage = os.wait4(child, 0)
    unit = 1 if sys.platform == "darwin" else 1024
    rank = next((os.environ[name] for name in RANKS if name in os.environ), "0")
    with open(f"{folder}/{rank}", "x") as file:
        file.write(f"{usage.ru_maxrss * unit} {usage.ru_utime + usage.ru_stime}")
    code = os.waitstatus_to_exitcode(status)
    return code if code >= 0 else 128 - code


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
