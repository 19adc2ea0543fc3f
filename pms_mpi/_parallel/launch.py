"""Joining the job that a launcher started, if there is one."""

import os

from .._errors import InputError
from .team import Team

# SLURM_NTASKS is not among these: it describes the allocation, not this step.
_SIZES = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS")
_RANKS = ("OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMIX_RANK", "PALS_RANKID", "ALPS_APP_PE", "SLURM_PROCID")


def launched_rank() -> int:
    """This process's number according to the launcher, which is known even where MPI does not start."""
    return _first_number(_RANKS) or 0


def join() -> Team:
    """The team of all launched processes. One process alone never loads MPI."""
    size = _first_number(_SIZES)
    if size == 1 or (size is None and _first_number(_RANKS[:-1]) is None):
        return Team()
    os.environ.update(MPI4PY_RC_INITIALIZE="0", MPI4PY_RC_FINALIZE="1")  # importing must not yet start MPI
    try:
        from . import mpi

        started = mpi.start(bool(_first_number(("OMPI_COMM_WORLD_SIZE",))) and "PMI_SIZE" not in os.environ)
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


def _first_number(names: tuple[str, ...]) -> int | None:
    return next((int(os.environ[name]) for name in names if os.environ.get(name, "").isdecimal()), None)
