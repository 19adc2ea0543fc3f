"""The launcher must match the MPI library, and the ranks may talk over a network."""

import json
import sys

import pytest

import pms_mpi
from support import complexes, jobs
from support.compare import assert_matches_textbook

GRID = complexes.noise(0)

LOOPBACK_TCP = {
    "MPIR_CVAR_NOLOCAL": "1",  # MPICH: treat every rank as on a node of its own
    "MPIR_CVAR_CH4_NETMOD": "ofi",
    "FI_PROVIDER": "tcp",
    "FI_TCP_IFACE": "lo",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "tcp,self",
    "OMPI_MCA_btl_tcp_if_include": "lo",
}

# At exit, before MPI ends, each rank lists the TCP sockets that it opened: their address and bytes received.
LIST_SOCKETS = """
import atexit, json, os, socket, struct

def sockets():
    found = {}
    for name in os.listdir("/proc/self/fd"):
        try:
            link = socket.socket(fileno=int(name))
        except OSError:
            continue
        if link.family in (socket.AF_INET, socket.AF_INET6) and link.type == socket.SOCK_STREAM:
            figures = link.getsockopt(socket.IPPROTO_TCP, socket.TCP_INFO, 256)
            found[name] = link.getsockname()[0], struct.unpack_from("Q", figures, 128)[0]
        link.detach()
    return found

def report(inherited=sockets()):
    from mpi4py import MPI
    with open(f"sockets-{MPI.COMM_WORLD.rank}.json", "w") as file:
        json.dump([entry for name, entry in sockets().items() if name not in inherited], file)

atexit.register(report)
"""


@pytest.fixture
def path(tmp_path):
    return jobs.write_input(tmp_path / "input.h5", GRID)


@pytest.mark.parametrize("size", ["OMPI_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS"])
def test_launcher_of_another_mpi_is_refused(size, path):
    jobs.assert_refused(jobs.run(path, env={size: "4"}), "started 4 processes", "MPI4PY_LIBMPI", "--mpi=pmix")
    assert list(path.parent.iterdir()) == [path]


def test_mpich_under_the_launcher_of_open_mpi_is_refused_before_it_aborts(path):
    if not jobs.launcher_is_hydra():
        pytest.skip("the library is not MPICH")
    env = {"OMPI_COMM_WORLD_SIZE": "4", "PMIX_NAMESPACE": "1", "PMIX_RANK": "0"}
    jobs.assert_refused(jobs.run(path, env=env), "started 4 processes", "MPICH", "MPI4PY_LIBMPI")


def test_only_the_first_process_of_a_mismatched_launcher_speaks(path):
    job = jobs.run(path, env={"OMPI_COMM_WORLD_SIZE": "4", "OMPI_COMM_WORLD_RANK": "3"})
    assert (job.returncode, job.stdout, job.stderr) == (2, "", "")


def test_launcher_without_a_library_is_refused(path):
    env = {"OMPI_COMM_WORLD_SIZE": "2", "MPI4PY_LIBMPI": str(path.with_name("absent.so"))}
    jobs.assert_refused(jobs.run(path, env=env), "no MPI library could be loaded", "mpich")


def test_one_process_in_a_larger_allocation_needs_no_mpi(path):
    env = {"SLURM_NTASKS": "64", "SLURM_PROCID": "0", "MPI4PY_LIBMPI": str(path.with_name("absent.so"))}
    assert "on 1 rank " in jobs.succeed(path, env=env).stdout


@pytest.mark.skipif(sys.platform != "linux", reason="reads Linux's counters of a socket")
def test_ranks_that_talk_over_tcp(path):
    jobs.succeed(path, "--history", ranks=3, env=LOOPBACK_TCP, prelude=LIST_SOCKETS, cwd=path.parent)
    result = pms_mpi.load(path.with_suffix(".pairs.h5"))
    assert_matches_textbook(result, GRID)
    sockets = [entry for log in path.parent.glob("sockets-*.json") for entry in json.loads(log.read_text())]
    assert {address for address, received in sockets if received} <= {"127.0.0.1", "::1"}
    assert sum(received for _, received in sockets) >= result.history["bytes_sent"].sum() > 20_000
