"""What the environment says of the launcher. This needs neither MPI nor NumPy."""

import os

# SLURM_NTASKS is not among these: it describes the allocation, not this step.
SIZES = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS")
RANKS = ("OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMIX_RANK", "PALS_RANKID", "ALPS_APP_PE", "SLURM_PROCID")


def launched_rank() -> int:
    """This process's number according to the launcher, which is known even where MPI does not start."""
    return first_number(RANKS) or 0


def first_number(names: tuple[str, ...]) -> int | None:
    return next((int(os.environ[name]) for name in names if os.environ.get(name, "").isdecimal()), None)
