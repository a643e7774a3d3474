#!/usr/bin/env bash
# One run over several nodes, with one process on each that uses all of its node's devices:
#   sbatch --nodes=2 --gpus-per-node=4 launch/multi_node.sbatch --config=tusz_stirm \
#       --config.data.root=DIR
# A batch size that is a multiple of the total number of devices is fastest.
#SBATCH --job-name=eegjax
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=8
#SBATCH --time=04:00:00
#SBATCH --signal=TERM@120
#SBATCH --requeue
#SBATCH --open-mode=append

host=$(scontrol show hostnames "$SLURM_JOB_NODELIST" | head -n 1)
port=$((20000 + SLURM_JOB_ID % 10000))

# Each task fills in the two variables: early Slurm 23.02 sets no SLURM_NTASKS for this script.
# shellcheck disable=SC2016
srun --cpus-per-task="$SLURM_CPUS_PER_TASK" \
    bash -c 'exec eegjax train --process="$SLURM_PROCID" --processes="$SLURM_NTASKS" "$@"' eegjax \
    --coordinator="$host:$port" "$@"
status=$?

# 143: time is nearly up and the run has saved itself. The cap ends a job that never gets anywhere.
if ((status == 143 && ${SLURM_RESTART_COUNT:-0} < 50)); then
    scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
