"""Steps for tests that run on several ranks. Every rank calls each of them, and all fail together."""

import time
import traceback
from contextlib import contextmanager

import numpy as np
import pytest

import pms_mpi

from .compare import assert_matches_textbook
from .jobs import write_input


@contextmanager
def shared_verdict(comm):
    """If the block fails on any rank, it fails on all. Nothing collective may follow a check inside it."""
    try:
        yield
    except (Exception, pytest.fail.Exception):
        _gather_failures(comm, f"rank {comm.rank}: {traceback.format_exc()}")
        raise
    if failures := _gather_failures(comm, None):
        pytest.fail("\n".join(failures), pytrace=False)


def write_shared_input(comm, path, source, **storage):
    """Rank 0 writes the file, and no rank returns before it is whole."""
    with shared_verdict(comm):
        if comm.rank == 0:
            write_input(path, source, **storage)
    return path


def check_against_textbook(comm, filtration, path=None, **options):
    """Reduce the filtration, from `path` if given, and check the result. Every rank gets its attributes."""
    source = (path,) if path else ()
    arrays = {} if path else filtration.arguments()
    with shared_verdict(comm):
        result = pms_mpi.persistence(*source, **arrays, **options, comm=comm)
        if comm.rank == 0:
            assert_matches_textbook(result, filtration, **options)
        else:
            assert result is None
    return comm.bcast(result.attributes if comm.rank == 0 else None)


def _gather_failures(comm, failure):
    """Every rank's failure. Ranks sleep while they wait, since they may outnumber the cores."""
    failed, count = np.array([failure is not None], dtype=np.int64), np.zeros(1, dtype=np.int64)
    request = comm.Iallreduce(failed, count)
    while not request.Test():
        time.sleep(0.0002)
    return [text for text in comm.allgather(failure) if text] if count[0] else []
