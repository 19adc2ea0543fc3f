"""Joining the job that a launcher started, if there is one."""

import os

from .._errors import InputError
from .launcher import RANKS, SIZES, first_number
from .team import Team


def join() -> Team:
    """The team of all launched processes. One process alone never loads MPI."""
    size = first_number(SIZES)
    if size == 1 or (size is None and first_number(RANKS[:-1]) is None):
        return Team()
    os.environ.update(MPI4PY_RC_INITIALIZE="0", MPI4PY_RC_FINALIZE="1")  # importing must not yet start MPI
    try:
        from . import mpi

        started = mpi.start(bool(first_number(("OMPI_COMM_WORLD_SIZE",))) and "PMI_SIZE" not in os.environ)
    except (ImportError, RuntimeError, OSError) as error:
        raise InputError(
            f"no MPI library could be loaded ({str(error).splitlines()[0]}). Load your site's MPI module, "
            "or on a laptop install the extra: pip install '.[mpich]' in the pms-mpi folder"
        ) from None
    team = mpi.world() if started else Team()
    if team.size == 1 and size is not None:
        raise InputError(
            f"the launcher started {size} processes, but the MPI library ({mpi.library()}) cannot join them: "
            "they belong to different MPIs. Use the mpirun that came with that library, or set MPI4PY_LIBMPI "
            "to the launcher's library. Under srun, choose the plugin that fits it: --mpi=pmix or --mpi=pmi2"
        )
    return team
