"""What the environment says of the launcher. This needs neither MPI nor NumPy.

Variables outlive their launcher: a shell from `srun --pty` hands its step's to every job that it submits. So
one that says "a single process" is believed only if no other launcher can be at work.
"""

import os
import stat
from typing import NamedTuple

_PMI = ("PMI_FD", "PMI_RANK", "PMI_SIZE", "PMI_JOBID")
# SLURM_NTASKS is not among these: it describes the allocation, not this step.
_SIZES = ("PMI_SIZE", "MV2_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS", "PALS_LOCAL_SIZE")
_CRAY_RANKS = ("PALS_RANKID", "ALPS_APP_PE")


class Launch(NamedTuple):
    rank: int = 0
    size: int = 1  # as far as the variables say
    may_be_larger: bool = False  # since this launcher gives no size, or only that of this node

    @property
    def needs_mpi(self) -> bool:
        return self.size > 1 or self.may_be_larger


def launched() -> Launch:
    if (size := _number("OMPI_COMM_WORLD_SIZE")) is not None:
        return Launch(_number("OMPI_COMM_WORLD_RANK") or 0, size)
    is_stale = bool(stale_variables())
    if "PMI_FD" in os.environ and not is_stale and (size := _number("PMI_SIZE")):
        return Launch(_number("PMI_RANK") or 0, size)
    if (rank := _number("PMI_ID")) is not None and "PMI_PORT" in os.environ:
        return Launch(rank, _number("MPI_LOCALNRANKS") or 1, True)
    others = (*_CRAY_RANKS, "PMIX_RANK", "MV2_COMM_WORLD_RANK", "SLURM_PROCID")
    rank = (_number(*others, "PMI_RANK") if is_stale else _number("PMI_RANK", *others)) or 0
    size = max(_number(name) or 1 for name in _SIZES)
    is_sizeless = _number(*_CRAY_RANKS) is not None or (
        _number("PMIX_RANK", "PMI_RANK") is not None and _number(*_SIZES) is None
    )
    return Launch(rank, size, is_sizeless or rank >= size)


def launched_rank() -> int:
    """This process's number according to the launcher, which is known even where MPI does not start."""
    return launched().rank


def stale_variables() -> list[str]:
    """The variables of a PMI server that did not start this process. MPI would try to reach that server."""
    descriptor, is_single = _number("PMI_FD"), _number("PMI_SIZE") == 1
    if descriptor is None:
        is_stale = is_single
    else:
        is_stale = not _is_socket(descriptor) or (is_single and "PMI_PORT" in os.environ)
    return [name for name in _PMI if is_stale and name in os.environ]


def _number(*names: str) -> int | None:
    """The value of the first of these variables that holds a number."""
    return next((int(os.environ[name]) for name in names if os.environ.get(name, "").isdecimal()), None)


def _is_socket(descriptor: int) -> bool:
    try:
        return stat.S_ISSOCK(os.fstat(descriptor).st_mode)
    except (OSError, OverflowError):
        return False
