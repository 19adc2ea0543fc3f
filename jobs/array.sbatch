#!/usr/bin/env bash
# Many inputs: task N of a job array takes the path on line N of LIST.
#
#     printf '%s\n' data/*.h5 >inputs.txt
#     sbatch --array="1-$(grep -c '' inputs.txt)" array.sbatch inputs.txt [OPTION...]
#
# The options are those of pms-mpi, for every input. Each result is written beside its input. A task that
# nears the time limit leaves a checkpoint in INPUT.checkpoint, and exits 75. Submit it again to go on.

# ---- Site settings. Options given to sbatch override the #SBATCH lines. ----
#SBATCH --job-name=pms-mpi
##SBATCH --account=ACCOUNT
##SBATCH --partition=PARTITION
#SBATCH --nodes=1
#SBATCH --ntasks=4
#SBATCH --mem=8G
#SBATCH --time=01:00:00
#SBATCH --output=pms-mpi-%A_%a.log
# Ask for a stop this many seconds before the time limit: enough to write a checkpoint and a result.
#SBATCH --signal=B:USR1@300

# module load python openmpi     # the modules that pms-mpi was installed with
# export SLURM_MPI_TYPE=pmix     # if srun's default does not fit that MPI; see srun --mpi=list
python=${PMS_MPI_PYTHON:-python3}
# Or (mpirun). These flags let all ranks exit with status 75, yet end a job that has lost a rank.
launcher=(srun --kill-on-bad-exit=0 --wait=30)
checkpoint_every=00:30:00
# ---- End of the site settings. ----

set -euo pipefail

refuse() {
    printf '%s\n' "$1" >&2
    exit 2
}

if [[ ${1:--} == -* || ${SLURM_ARRAY_TASK_ID:-0} == 0 ]]; then
    refuse "usage: sbatch --array=1-N array.sbatch LIST [OPTION...]"
fi
list=$1
shift
for argument in "$@"; do
    case $argument in
    -o* | --output | --output=* | --checkpoint | --checkpoint=*)
        refuse "$argument would make every task write to one place; leave it out"
        ;;
    esac
done

[[ -f $list && -r $list ]] || refuse "the list $list cannot be read"
input=$(sed -n "${SLURM_ARRAY_TASK_ID}p" <"$list")
input=${input%$'\r'} # a list from Windows has these line ends, and may begin with a byte order mark
input=${input#$'\xef\xbb\xbf'}
[[ -n $input ]] || refuse "the list $list has no path on line $SLURM_ARRAY_TASK_ID"

checkpoint=$input.checkpoint
if [[ -d $input ]]; then # beside a folder, however its name ends
    checkpoint=$(realpath --no-symlinks -- "$input").checkpoint
fi

"${launcher[@]}" "$python" -m pms_mpi \
    --checkpoint="$checkpoint" --checkpoint-every "$checkpoint_every" --resume "$@" -- "$input" &
launched=$!

# Only this shell gets SIGUSR1. The trap cuts `wait` short, so wait again for the launcher's own status.
trap 'interrupted=true; kill -USR1 "$launched" 2>/dev/null || true' USR1
interrupted=true
while $interrupted; do
    interrupted=false status=0
    wait "$launched" || status=$?
done
rmdir -- "$checkpoint" 2>/dev/null || true # empty, unless it holds a checkpoint or another job's claim
exit "$status"
