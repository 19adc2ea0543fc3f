#!/usr/bin/env bash
# One input, in as many attempts as it takes: near each time limit, checkpoint and go back into the queue.
#
#     sbatch requeue.sbatch INPUT [OPTION...]
#
# The options are those of pms-mpi. The checkpoint is in INPUT.checkpoint, unless --checkpoint names a folder.
# Only a stop (status 75) leads to a requeue: an error or a plain scancel ends the job, and so does another
# job's claim on the checkpoint folder.

# ---- Site settings. Options given to sbatch override the #SBATCH lines. ----
#SBATCH --job-name=pms-mpi
##SBATCH --account=ACCOUNT
##SBATCH --partition=PARTITION
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=32
#SBATCH --mem=0
#SBATCH --time=04:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --output=pms-mpi-%j.log
# Ask for a stop this many seconds before the time limit: enough to write a checkpoint and a result.
#SBATCH --signal=B:USR1@600

# module load python openmpi     # the modules that pms-mpi was installed with
# export SLURM_MPI_TYPE=pmix     # if srun's default does not fit that MPI; see srun --mpi=list
python=${PMS_MPI_PYTHON:-python3}
# Or (mpirun). These flags let all ranks exit with status 75, yet end a job that has lost a rank.
launcher=(srun --kill-on-bad-exit=0 --wait=30)
checkpoint_every=00:30:00
max_stalled=3 # give up after this many attempts in a row that finish no iteration
# ---- End of the site settings. ----

set -euo pipefail

if [[ ${1:--} == -* ]]; then
    echo "usage: sbatch requeue.sbatch INPUT [OPTION...]" >&2
    exit 2
fi

checkpoint=$1.checkpoint previous=
if [[ -d $1 ]]; then # beside a folder, however its name ends
    checkpoint=$(realpath --no-symlinks -- "$1").checkpoint
fi
for argument in "$@"; do
    if [[ $previous == --checkpoint || $argument == --checkpoint=* ]]; then
        checkpoint=${argument#--checkpoint=}
    fi
    previous=$argument
done

echo "Attempt $((${SLURM_RESTART_COUNT:-0} + 1)) of job $SLURM_JOB_ID, $(date)"
"${launcher[@]}" "$python" -m pms_mpi \
    --checkpoint="$checkpoint" --checkpoint-every "$checkpoint_every" --resume "$@" &
launched=$!

# Only this shell gets SIGUSR1. The trap cuts `wait` short, so wait again for the launcher's own status.
trap 'interrupted=true; kill -USR1 "$launched" 2>/dev/null || true' USR1
interrupted=true
while $interrupted; do
    interrupted=false status=0
    wait "$launched" || status=$?
done
((status == 75)) || exit "$status"

# Each stop adds a line to a record. An attempt that got nowhere repeats the line before it.
iteration=0 # a stop while the input is being read writes no checkpoint
if [[ -e $checkpoint/checkpoint.json ]]; then
    iteration=$(sed -n 's/^ *"iterations": *\([0-9]*\).*/\1/p' <"$checkpoint/checkpoint.json")
fi
mkdir -p -- "$checkpoint"
line="job $SLURM_JOB_ID stopped after iteration $iteration"
echo "$line" >>"$checkpoint/attempts.log"
stalled=$(grep -cFx "$line" <"$checkpoint/attempts.log")
if ((iteration > 0)); then
    stalled=$((stalled - 1)) # the first of them got this far
fi
if ((stalled >= max_stalled)); then
    echo "Giving up: $stalled attempts in a row finished no iteration. Each attempt reads the input and" \
        "repeats Phase 0, so submit the job again with a longer --time. The checkpoint is kept." >&2
    exit 1
fi

echo "Requeueing after iteration $iteration"
if ! scontrol requeue "$SLURM_JOB_ID"; then
    echo "The requeue was refused. Submit the job again to go on from the checkpoint." >&2
fi
exit 75
