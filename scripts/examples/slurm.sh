#!/usr/bin/env bash
#SBATCH --cpus-per-task=1
#SBATCH --time=10
# Split a weighted run over a Slurm job array, and pool the summaries in a second job.
# From a folder that all nodes share, and with the tools on PATH:
#
#     job=$(sbatch --parsable --array=1-8 slurm.sh shard)
#     sbatch --dependency="afterok:${job%%;*}" --kill-on-invalid-dep=yes slurm.sh merge 8
#
# If a shard fails, the last option cancels the merge, which would otherwise wait for ever.
set -euo pipefail

# Every task has the same seed and its own --stream. A summary is renamed once it is complete, so
# that the merge never reads part of one.
shard() {
    mkdir -p shards
    mc-is -n 1e5 -s 1 --stream "$1" -v heads=7 'p ~ beta(1, 1); heads ~ binomial(10, p)' |
        mc-mean -k p --log-z >"shards/$1.part"
    mv "shards/$1.part" "shards/$1.tsv"
}

# The shards are named one by one, not by a pattern, so that a missing one is an error.
merge() {
    local k files=()
    for ((k = 1; k <= $1; k++)); do files+=("shards/$k.tsv"); done
    echo 'After 7 heads in 10 tosses, p has mean 2/3, and log_z is log(1/11) = -2.3979:'
    mc-mean --merge --digits 5 "${files[@]}" | cut -f 1-7
}

case ${1-} in
shard) shard "${SLURM_ARRAY_TASK_ID:?submit this step with sbatch --array}" ;;
merge) merge "${2:?give the number of shards}" ;;
*) echo 'usage: slurm.sh shard | slurm.sh merge N; the top of the script says more' >&2 && exit 2 ;;
esac
