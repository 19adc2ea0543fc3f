"""The launcher must match the MPI library, and the ranks may talk over a network."""

import json
import socket
import sys

import pytest

import pms_mpi
from pms_mpi._parallel import launch, launcher
from support import commands, complexes, jobs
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
    jobs.assert_refused(
        jobs.run(path, env={size: "4"}), "started 4 processes", "MPI4PY_LIBMPI", "--mpi=pmix", "--no-mpi"
    )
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


def set_variables(monkeypatch, text):
    for word in text.split():
        monkeypatch.setenv(*word.split("="))


PTY = "PMI_FD=999 PMI_SIZE=1 PMI_RANK=0 SLURM_STEP_NUM_TASKS=1 SLURM_PROCID=0"  # left by srun --pty


@pytest.mark.parametrize(
    ("variables", "rank", "needs_mpi"),
    [
        (PTY, 0, False),
        (f"{PTY} SLURM_STEP_NUM_TASKS=4 SLURM_PROCID=3", 3, True),
        (f"{PTY} PMI_PORT=host:1 PMI_ID=2", 2, True),
        (f"{PTY} PALS_RANKID=0", 0, True),
        (f"{PTY} OMPI_COMM_WORLD_SIZE=2 OMPI_COMM_WORLD_RANK=1", 1, True),
        ("PMI_SIZE=1 PMI_RANK=0 SLURM_STEP_NUM_TASKS=4 SLURM_PROCID=3", 3, True),
        ("PMI_FD=999 PMI_SIZE=4 PMI_RANK=2", 2, True),  # a wrapper has closed the descriptor
        ("PMI_FD={} PMI_SIZE=1 PMI_RANK=0 SLURM_STEP_NUM_TASKS=4 SLURM_PROCID=3", 0, False),  # mpirun -n 1
        ("SLURM_STEP_NUM_TASKS=1 PMIX_RANK=0", 0, False),
        ("PMIX_RANK=0", 0, True),
        ("ALPS_APP_PE=5", 5, True),
    ],
)
def test_what_the_variables_say(variables, rank, needs_mpi, monkeypatch):
    with socket.socket(socket.AF_UNIX) as live:
        set_variables(monkeypatch, variables.format(live.fileno()))
        assert (launcher.launched().rank, launcher.launched().needs_mpi) == (rank, needs_mpi)


@pytest.mark.parametrize("variables", [f"{PTY} SLURM_STEP_NUM_TASKS=4", "PALS_RANKID=1"])
def test_copies_that_mpi_does_not_join_are_refused(variables, path):
    job = jobs.run(path, env=dict(word.split("=") for word in variables.split()))
    jobs.assert_refused(job, "cannot join them", "--no-mpi")
    assert list(path.parent.iterdir()) == [path]


def test_launcher_that_gives_no_size_is_joined_and_asked_for_little_thread_support(path, monkeypatch):
    if jobs.launcher_is_hydra():
        monkeypatch.setenv("MPIEXEC", f"{jobs.launcher()[0]} -pmi-port -localhost 127.0.0.1")
    prelude = (
        "import atexit, sys\n"
        "atexit.register(lambda: print('funneled', (MPI := sys.modules['mpi4py.MPI']).Query_thread()"
        " == MPI.THREAD_FUNNELED))"
    )
    job = jobs.succeed(path, ranks=2, prelude=prelude)
    assert job.stdout.count("on 2 ranks") == job.stdout.count("wrote") == 1
    assert job.stdout.count("True") == 2


@pytest.mark.parametrize(
    ("option", "task", "printed"),
    [
        ("--help", 0, "usage:"),
        ("--version", 0, pms_mpi.__version__),
        ("--dry-run", 0, "memory on 4 ranks"),
        ("--dry-run", 3, ""),
        ("--no-mpi", 3, "on 1 rank "),
    ],
)
def test_what_works_where_mpi_cannot_start(option, task, printed, path, monkeypatch):
    set_variables(monkeypatch, f"SLURM_STEP_NUM_TASKS=4 SLURM_PROCID={task}")
    monkeypatch.delattr(launch, "join")
    job = commands.main(path, option)
    assert (job.returncode, job.stderr) == (0, "")
    assert printed in job.stdout if printed else not job.stdout


def test_no_mpi_lets_any_task_convert(path, monkeypatch):
    set_variables(monkeypatch, "SLURM_STEP_NUM_TASKS=4 SLURM_PROCID=3")
    commands.output("convert", path, path.with_name("copy.h5"), "--no-mpi")
    assert path.with_name("copy.h5").exists()


@pytest.mark.skipif(sys.platform != "linux", reason="reads Linux's counters of a socket")
def test_ranks_that_talk_over_tcp(path):
    jobs.succeed(path, "--history", ranks=3, env=LOOPBACK_TCP, prelude=LIST_SOCKETS, cwd=path.parent)
    result = pms_mpi.load(path.with_suffix(".pairs.h5"))
    assert_matches_textbook(result, GRID)
    sockets = [entry for log in path.parent.glob("sockets-*.json") for entry in json.loads(log.read_text())]
    assert {address for address, received in sockets if received} <= {"127.0.0.1", "::1"}
    assert sum(received for _, received in sockets) >= result.history["bytes_sent"].sum() > 20_000
