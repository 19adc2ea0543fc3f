"""The command line."""

import os
import sys


def main() -> int:
    # No step here uses BLAS, and a pool of threads in each of many ranks only slows their start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from .job import run

    return run(sys.argv[1:])
