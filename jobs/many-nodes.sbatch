#!/usr/bin/env bash
# One input across several nodes, with all of their memory (--mem=0).
#
#     sbatch many-nodes.sbatch INPUT [OPTION...]
#
# The options are those of pms-mpi. Every node must see Python, INPUT and the checkpoint folder at the same
# paths. A run that nears the time limit writes a partial result and a checkpoint in INPUT.checkpoint, and
# exits 75. Submit it again, on any number of nodes, to go on.

# ---- Site settings. Options given to sbatch override the #SBATCH lines. ----
#SBATCH --job-name=pms-mpi
##SBATCH --account=ACCOUNT
##SBATCH --partition=PARTITION
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=32
#SBATCH --mem=0
#SBATCH --time=04:00:00
#SBATCH --output=pms-mpi-%j.log
# Ask for a stop this many seconds before the time limit: enough to write a checkpoint and a result.
#SBATCH --signal=B:USR1@600

# module load python openmpi     # the modules that pms-mpi was installed with
# export SLURM_MPI_TYPE=pmix     # if srun's default does not fit that MPI; see srun --mpi=list
python=${PMS_MPI_PYTHON:-python3}
# Or (mpirun). These flags let all ranks exit with status 75, yet end a job that has lost a rank.
launcher=(srun --kill-on-bad-exit=0 --wait=30)
checkpoint_every=00:30:00
# ---- End of the site settings. ----

set -euo pipefail

if [[ ${1:--} == -* ]]; then
    echo "usage: sbatch many-nodes.sbatch INPUT [OPTION...]" >&2
    exit 2
fi

checkpoint=$1.checkpoint
if [[ -d $1 ]]; then # beside a folder, however its name ends
    checkpoint=$(realpath --no-symlinks -- "$1").checkpoint
fi

# The launcher takes this shell's place, so it gets SIGUSR1 and passes it on to the ranks.
exec "${launcher[@]}" "$python" -m pms_mpi \
    --checkpoint="$checkpoint" --checkpoint-every "$checkpoint_every" --resume "$@"
