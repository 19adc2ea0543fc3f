"""The command line."""

import gc
import os
import sys

from .. import _installed
from .._alarm import Alarm
from .streams import outlive_readers

_SERIAL_COMMANDS = ("show", "plot", "convert")


def main() -> int:
    # No step here uses BLAS, and a pool of threads in each of many ranks only slows their start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    outlive_readers()
    if not _installed.is_compiled():
        from .._parallel.launcher import launched_rank

        if launched_rank() == 0:
            print(f"pms-mpi: error: {_installed.remedy()}", file=sys.stderr)
        return 1
    if len(sys.argv) > 1 and sys.argv[1] in _SERIAL_COMMANDS:
        from . import serial

        return serial.run(sys.argv[1], sys.argv[2:])
    alarm = Alarm()
    alarm.listen()  # before the slow imports: an early SIGUSR1 must not kill the job
    gc.disable()  # the imports make many objects and no garbage
    from .job import run

    gc.freeze()
    gc.enable()
    status = run(sys.argv[1:], alarm)
    gc.freeze()  # the collections at exit would only free memory
    return status
