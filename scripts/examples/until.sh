#!/usr/bin/env bash
# Say how precise the answer must be, and let the tools find how many draws that takes.
set -euo pipefail
here=$(dirname "$0")
PATH=$PATH:$here/../../bin # where the tools are in a checkout

# mc-mean stops reading when it has enough, and the writer is then ended by SIGPIPE, with status 141.
# Under pipefail that would fail the pipeline. This excuses that status, and no other.
endless() { "$@" -n inf || (($? == 141)); }

echo 'Pi, 3.14159, to a standard error of 0.002:'
endless mc-uniform -s 1 -d 2 | mc-mean --until-se 0.002 --digits 6 -e 'p = 4*(u1^2 + u2^2 <= 1)'

# The chains stop by themselves. They exit with 3 if they reach their limit of rows first.
echo 'A line through the cars, to 2000 effective draws; the exact slope is 3.9324:'
mc-mh --chains 4 -s 1 --until-ess 2000 'a, b ~ flat; s ~ flat T[0,]; dist ~ normal(a + b*speed, s)' \
    "$here/data/cars.tsv" | mc-ess --check --digits 4
