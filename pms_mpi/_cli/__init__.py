"""The command line."""

import gc
import os
import sys

from .._alarm import Alarm


def main() -> int:
    alarm = Alarm()
    alarm.listen()  # before the slow imports: an early SIGUSR1 must not kill the job
    # No step here uses BLAS, and a pool of threads in each of many ranks only slows their start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.disable()  # the imports make many objects and no garbage
    from .job import run

    gc.freeze()
    gc.enable()
    return run(sys.argv[1:], alarm)
