#!/usr/bin/env bash
# Fit a likelihood that your own program computes. The programs are in likelihood/.
# shellcheck disable=SC2016 # The variables in the commands are for the shell that runs them.
set -euo pipefail
here=$(dirname "$0")
PATH=$PATH:$here/../../bin # where the tools are in a checkout

work=$(mktemp -d)
trap 'rm -r "$work"' EXIT

# The model has only the priors. The shell runs each command, so it can use exported variables.
priors='a, b ~ flat; s ~ flat T[0,]'
export programs=$here/likelihood cars=$here/data/cars.tsv work
fit() { "$1" --chains 4 -s 1 -n "$2" --likelihood "$3" "$priors" | mc-ess --check --digits 4; }

echo 'The exact means are -17.579, 3.9324 and 15.796.'

echo 'In C, with derivatives:'
cc -O2 -o "$work/cars" "$programs/cars.c" -lm
fit mc-nuts 2500 '"$work/cars" "$cars"'

echo 'In Python, likewise:'
fit mc-nuts 2500 'python3 "$programs/cars.py" "$cars"'

echo 'In awk, without them:'
export awk=awk
[[ $(awk -W version 2>&1 </dev/null) != mawk* ]] || awk='awk -W interactive'
fit mc-mh 5000 '$awk -f "$programs/cars.awk" "$cars" -'
