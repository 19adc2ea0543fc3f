"""Joining the job that a launcher started, if there is one."""

import os

from .._errors import InputError
from .launcher import launched, stale_variables
from .team import Team

_ALONE = "To run this process on its own, add --no-mpi"


class NotJoined(InputError):
    """MPI does not see the other processes that the launcher started."""


def join() -> Team:
    """The team of all launched processes. One process alone never loads MPI."""
    launch = launched()
    if not launch.needs_mpi:
        return Team()
    for name in stale_variables():
        del os.environ[name]
    os.environ.update(MPI4PY_RC_INITIALIZE="0", MPI4PY_RC_FINALIZE="1")  # importing must not yet start MPI
    try:
        from . import mpi

        started = mpi.start("OMPI_COMM_WORLD_SIZE" in os.environ and "PMI_SIZE" not in os.environ)
    except (ImportError, RuntimeError, OSError) as error:
        raise InputError(
            f"no MPI library could be loaded ({str(error).splitlines()[0]}). Load your site's MPI module, "
            f"or on a laptop install the extra: pip install '.[mpich]' in the pms-mpi folder. {_ALONE}"
        ) from None
    team = mpi.world() if started else Team()
    if team.size == 1 and (launch.size > 1 or launch.rank > 0):
        raise NotJoined(
            f"the launcher started {'several' if launch.may_be_larger else launch.size} processes, but the "
            f"MPI library ({mpi.library()}) cannot join them. Use the mpirun that came with that library, or "
            "set MPI4PY_LIBMPI to the launcher's library. Under srun, choose the plugin that fits it: "
            f"--mpi=pmix or --mpi=pmi2. {_ALONE}"
        )
    return team
