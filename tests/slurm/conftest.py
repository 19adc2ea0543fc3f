"""A private SLURM of two nodes on this machine.

srun and MPI listen on every address whatever SLURM is told, so all of it runs in a network namespace that has
only loopback. It has a process namespace too: when that ends, no daemon or job can be left behind.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from support.batch import SCRIPTS, wait_until

PROGRAMS = ("munged", "slurmctld", "slurmd", "sbatch", "unshare", "nsenter", "ip", "mount")

CONFIGURATION = """
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthType=auth/munge
# A requeued job waits until its credential has expired.
AuthInfo=socket={folder}/munge.socket,cred_expire=10
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool-%n
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/%n.pid
SlurmctldLogFile={folder}/slurmctld.log
SlurmdLogFile={folder}/%n.log
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=pmi2
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
SchedulerParameters=batch_sched_delay=0,sched_interval=1
# As at many sites. The scripts must get their status 75 through in spite of it.
KillOnBadExit=1
# The nodes claim enough for the scripts' own requests.
SlurmdParameters=config_overrides
NodeName=DEFAULT CPUs=4 RealMemory=65536
NodeName=one NodeHostname=localhost NodeAddr=127.0.0.1 Port=6821
NodeName=two NodeHostname=localhost NodeAddr=127.0.0.1 Port=6822
PartitionName=all Nodes=ALL Default=YES State=UP
"""

# The resolver gives SLURM no IPv4 address while 127.0.0.1 is the only one, hence a second.
# Every cluster numbers its jobs from 1, so it needs its own /dev/shm: MPICH's names there would collide.
# The namespace ends when its standard input is closed, which also happens if pytest is killed.
START = """
set -e
mount -t tmpfs tmpfs /dev/shm
ip link set lo up
ip address add 127.0.0.2/8 dev lo
munged --socket="$PWD/munge.socket" --key-file="$PWD/munge.key" --pid-file="$PWD/munged.pid" \\
    --log-file="$PWD/munged.log" --seed-file="$PWD/munged.seed"
slurmctld -D &
slurmd -D -N one &
slurmd -D -N two &
touch started
read -r
"""


class Cluster:
    def __init__(self, folder):
        folder.chmod(0o755)  # munged wants a socket that anyone can reach
        (folder / "munge.key").touch(mode=0o600)
        (folder / "munge.key").write_bytes(os.urandom(128))
        (folder / "slurm.conf").write_text(CONFIGURATION.format(folder=folder))
        foreign = ("SLURM", "SBATCH", "SRUN")
        self._env = {name: value for name, value in os.environ.items() if not name.startswith(foreign)}
        self._env |= {"SLURM_CONF": str(folder / "slurm.conf"), "PMS_MPI_PYTHON": sys.executable}
        self._folder = folder
        with open(folder / "daemons.log", "w") as log:
            self._keeper = subprocess.Popen(
                ["unshare", "--net", "--pid", "--mount-proc", "--kill-child", "bash", "-c", START],
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                cwd=folder,
                env=self._env,
            )

    def await_nodes(self):
        try:
            wait_until(lambda: (self._folder / "started").exists() or self._keeper.poll() is not None)
            wait_until(lambda: self.call("sinfo", "-hNo", "%T").split() == ["idle"] * 2, interval=0.5)
        except AssertionError as error:
            pytest.fail(f"SLURM did not start: {error}\n{(self._folder / 'daemons.log').read_text()}")

    def stop(self):
        self._keeper.stdin.close()
        self._keeper.wait(timeout=30)

    def call(self, *command, cwd=None, env=None):
        """Run a command inside the namespaces, and return its output."""
        spaces = f"/proc/{self._keeper.pid}/ns"
        enter = ["nsenter", f"--net={spaces}/net", f"--pid={spaces}/pid_for_children"]
        done = subprocess.run(
            [*enter, *map(str, command)],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            cwd=cwd,
            env=self._env | (env or {}),
            timeout=60,
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    def submit(self, options, script, *arguments, cwd, env=None):
        """Returns the job's number. `options` are words for sbatch."""
        command = ["sbatch", "--parsable", *options.split(), SCRIPTS / f"{script}.sbatch", *arguments]
        return self.call(*command, cwd=cwd, env=env).strip()

    def finished(self, job):
        """Wait until the job has left the queue. Returns its fields, and its output as "log"."""
        wait_until(lambda: not self.call("squeue", "--noheader", "--jobs", job), 150, interval=0.5)
        fields = dict(re.findall(r"(\w+)=(\S*)", self.call("scontrol", "show", "job", job)))
        return fields | {"log": Path(fields["WorkDir"], f"pms-mpi-{job}.log").read_text()}


@pytest.fixture(scope="session")
def slurm():
    if os.environ.get("PMS_MPI_SLURM") != "1":
        pytest.skip("set PMS_MPI_SLURM=1 to start a private SLURM")
    missing = [name for name in PROGRAMS if not shutil.which(name)]
    if missing or os.geteuid():
        pytest.fail(f"this needs root, slurm-wlm, munge and iproute2; not found: {missing}", pytrace=False)
    # pytest's own folders are closed to others, and too deep for the name of a socket.
    with tempfile.TemporaryDirectory(prefix="slurm-") as folder:
        cluster = Cluster(Path(folder))
        try:
            cluster.await_nodes()
            yield cluster
        finally:
            cluster.stop()
