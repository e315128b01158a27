#!/usr/bin/env bash
#SBATCH --cpus-per-task=4
#SBATCH --time=60
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --signal=B:USR1@60
# A fit that outlasts its Slurm job. Each time the job is run, it goes on from where it was stopped.
# With the tools on PATH, and from a folder that all nodes share and that holds cars.tsv:
#
#     sbatch requeue.sh [DRAWS]
set -euo pipefail

# A run can go on only with the vector instructions that it began with, so keep to those that every
# node has.
export MC_SIMD=avx2

# Slurm itself requeues a job that is preempted or whose node fails, but not one that runs out of
# time. So when the job is warned, a minute before its limit, it stops the fit and asks for that.
trap 'kill $!; scontrol requeue "$SLURM_JOB_ID"; exit' USR1

# The fit is in the background because bash runs a trap only between commands, or in `wait`.
mc-nuts --chains 4 -n "${1:-10000}" --thin 10 -s 1 -o fit.tsv --resume \
    'a, b ~ flat; s ~ flat T[0,]; dist ~ normal(a + b*speed, s)' cars.tsv &
wait $!

echo 'The exact means are -17.579, 3.9324 and 15.796:'
mc-ess --check --digits 4 fit.tsv
