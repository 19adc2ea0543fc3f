"""A reader that leaves early, as `head` does, causes no message and costs no result."""

import os
import subprocess
import sys

import pytest

import pms_mpi
from support import jobs
from support.commands import RECTANGLE


def run_unread(folder, *arguments, stderr=subprocess.PIPE):
    for name in "ab":
        jobs.write_input(folder / f"{name}.h5", {"points": RECTANGLE})
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as pipe:
        command = [sys.executable, "-m", "pms_mpi", *arguments]
        return subprocess.run(command, stdout=pipe, stderr=stderr, cwd=folder, timeout=60)


@pytest.mark.parametrize("arguments", ["--help", "a.h5 --dry-run", "a.h5 b.h5 --dry-run"])
def test_nothing_is_said(arguments, tmp_path):
    job = run_unread(tmp_path, *arguments.split())
    assert (job.returncode, job.stderr) == (0, b"")


@pytest.mark.parametrize(("arguments", "status"), [("b.h5 -v", 0), ("a.h5 absent.h5 b.h5", 2)])
def test_the_job_goes_on_and_keeps_its_status(arguments, status, tmp_path):
    assert run_unread(tmp_path, *arguments.split(), stderr=subprocess.STDOUT).returncode == status
    assert pms_mpi.load(tmp_path / "b.pairs.h5").diagrams[1].tolist() == [[4, 5]]
