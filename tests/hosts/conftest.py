"""Four test hosts on this machine, joined by a bridge that leads nowhere else.

Each has its own network, host name, processes, System V IPC and /dev/shm, so they share only files. They lie
within one outer set of namespaces, which holds the bridge and the launcher. When that ends, every link and
process ends with it; the machine's own network and mounts are never touched.
"""

import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from support import jobs
from support.batch import wait_until, write_program

PROGRAMS = ("unshare", "nsenter", "ip", "mount", "hostname")
NAMES = ("host1", "host2", "host3", "host4")
NETWORK = "10.0.0"
OPEN_MPI = "/usr/bin/mpiexec.openmpi"

# The namespaces end when standard input is closed, which also happens if pytest is killed.
START = f"""
set -e
hostname head
mount --bind hosts /etc/hosts
ip link set lo up
ip link add eth0 type bridge
ip address add {NETWORK}.100/24 dev eth0
ip link set eth0 up
for name in {" ".join(NAMES)}; do
    unshare --net --uts --ipc --pid --mount-proc --kill-child bash -ec '
        hostname "$0"
        mount -t sysfs sysfs /sys
        for own in /dev/shm "$PWD/local"; do mount -t tmpfs tmpfs "$own"; done
        touch "$0.ready"
        sleep infinity & wait' "$name" & # as process 1, the shell also reaps orphans
    echo $! >"$name.pid"
    until [[ -e $name.ready ]]; do kill -0 $!; sleep 0.02; done
    ip link add "$name" type veth peer name eth0 netns $!
    ip link set "$name" master eth0 up
    ./enter "$name" "ip address add {NETWORK}.${{name#host}}/24 dev eth0"
    ./enter "$name" "ip link set eth0 up && ip link set lo up"
done
touch started
read -r
"""

# What ssh is to a launcher: [OPTION...] HOST WORD...
ENTER = """
while [[ $1 == -* ]]; do shift; done
keeper=$(<"${0%/*}/$1.pid") || exit 255
shift
exec nsenter --target "$keeper" --net --uts --ipc --mount --pid="/proc/$keeper/ns/pid_for_children" sh -c "$*"
"""


class Hosts:
    names = NAMES

    def __init__(self, folder):
        self.local = folder / "local"  # each host has its own folder of this name
        self.local.mkdir()
        lines = [f"{NETWORK}.{name.removeprefix('host')} {name}" for name in NAMES]
        (folder / "hosts").write_text("\n".join(["127.0.0.1 localhost", f"{NETWORK}.100 head", *lines, ""]))
        self._folder, self._enter = folder, write_program(folder / "enter", ENTER)
        with open(folder / "start.log", "w") as log:
            self._keeper = subprocess.Popen(
                ["unshare", "--net", "--uts", "--pid", "--mount-proc", "--kill-child", "bash", "-c", START],
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                cwd=folder,
            )
        spaces = f"/proc/{self._keeper.pid}/ns"
        self._on_head = ["nsenter", f"--target={self._keeper.pid}", "--net", "--uts", "--mount"]
        self._on_head.append(f"--pid={spaces}/pid_for_children")

    def await_start(self):
        wait_until(lambda: (self._folder / "started").exists() or self._keeper.poll() is not None)
        if self._keeper.poll() is not None:
            pytest.fail(f"the hosts did not start:\n{(self._folder / 'start.log').read_text()}")

    def stop(self):
        self._keeper.stdin.close()
        self._keeper.wait(timeout=30)

    def launcher(self, mpi, places):
        """The words that start a rank on each of these hosts, up to -n. Between hosts, they use only TCP."""
        if mpi == "MPICH":
            words = ["MPIR_CVAR_CH4_NETMOD=ofi", "FI_PROVIDER=tcp", "FI_TCP_IFACE=eth0"]
            words += [Path(sys.executable).with_name("mpiexec"), "-iface", "eth0"]
            words += ["-launcher", "ssh", "-launcher-exec", self._enter, "-hosts", ",".join(places)]
        else:
            settings = {
                "plm_rsh_agent": self._enter,
                "plm_rsh_no_tree_spawn": 1,
                "orte_tmpdir_base": self.local,
                "pml": "ob1",
                "btl": "self,vader,tcp",
                "btl_tcp_if_include": "eth0",
                "oob_tcp_if_include": "eth0",
                "mpi_yield_when_idle": 1,  # every host takes the machine's cores for its own
            }
            words = ["MPI4PY_LIBMPI=libmpi.so.40", *(f"OMPI_MCA_{k}={v}" for k, v in settings.items())]
            words += [OPEN_MPI, "--allow-run-as-root", "--bind-to", "none", "--host", ",".join(places)]
        return [*self._on_head, "env", *map(str, words)]

    def call(self, name, command):
        """Run a shell command on a host, and return its output."""
        return subprocess.check_output([*self._on_head, self._enter, name, command], text=True, timeout=30)

    def bytes_sent(self):
        """So far, by each host's interface."""
        return [int(self.call(name, "cat /sys/class/net/eth0/statistics/tx_bytes")) for name in NAMES]

    def await_idle(self):
        """A launcher may return before the ranks on other hosts have gone."""
        programs = "cat /proc/[0-9]*/comm 2>/dev/null; true"
        wait_until(lambda: not any("python" in self.call(name, programs) for name in NAMES), 30)


@pytest.fixture(scope="session")
def hosts():
    if os.environ.get("PMS_MPI_HOSTS") != "1":
        pytest.skip("set PMS_MPI_HOSTS=1 to make four test hosts")
    missing = [name for name in (*PROGRAMS, OPEN_MPI) if not shutil.which(name)]
    if missing or os.geteuid():
        pytest.fail(f"this needs root, iproute2 and openmpi-bin; not found: {missing}", pytrace=False)
    with tempfile.TemporaryDirectory(prefix="hosts-") as folder:  # short, for the names of sockets
        made = Hosts(Path(folder))
        try:
            made.await_start()
            yield made
        finally:
            made.stop()


@pytest.fixture(params=["MPICH", "Open MPI"])
def mpi(request):
    return request.param


@pytest.fixture
def run(hosts, mpi, monkeypatch):
    """As `jobs.run`. Up to four ranks have a host each, and more go in pairs."""

    def on_hosts(*arguments, ranks, **options):
        places = [NAMES[rank if ranks <= len(NAMES) else rank // 2] for rank in range(ranks)]
        monkeypatch.setenv("MPIEXEC", shlex.join(hosts.launcher(mpi, places)))
        job = jobs.run(*arguments, ranks=ranks, timeout=120, **options)
        hosts.await_idle()
        return job

    return on_hosts
