#!/bin/sh
# A sweep as a Slurm job array, a shard a task, on a file system that the nodes share:
#
#   array=$(sbatch --parsable sweep.sbatch)
#   sbatch --dependency=afterok:$array --wrap 'mxsim sweep --merge shards/* --out whole'
#
# A task that is requeued, or sent again with `sbatch --array=3 sweep.sbatch`, resumes.
#SBATCH --job-name=mxsim-sweep
#SBATCH --array=1-4
#SBATCH --cpus-per-task=2
#SBATCH --time=00:10:00
#SBATCH --requeue

# As in --array above. SLURM_ARRAY_TASK_COUNT would be wrong for a task that is sent again alone.
shards=4

exec mxsim sweep --policy agents,semaphore,fcfs,priority --load 0.5:0.95:0.05 --reps 20 \
    --jobs "${SLURM_CPUS_PER_TASK:-1}" --shard "$SLURM_ARRAY_TASK_ID/$shards" \
    --out "shards/$SLURM_ARRAY_TASK_ID" "$@"
