#!/usr/bin/env bash
# The level of the Nile, 1871-1970: a random walk, seen through noise.
set -euo pipefail

data=$(dirname "$0")/data/nile.tsv
model='
    x[0] ~ normal(1000, 500)
    x[t] ~ normal(x[t-1], q)
    flow ~ normal(x[t], r)'

echo 'The last years, exactly:'
mc-pf --method kalman --digits 5 -v q=38 -v r=123 "$model" "$data" | sed -n '1p; 99,$p'

echo $'\nThe same by particles:'
mc-pf -s 1 --digits 5 -v q=38 -v r=123 "$model" "$data" | sed -n '1p; 99,$p'

echo $'\nIn hindsight, the level fell around 1898:'
mc-pf -s 1 --smooth --quantiles 0.05,0.95 --digits 4 -v q=38 -v r=123 "$model" "$data" |
    awk 'NR == 1 || ($1 >= 1895 && $1 <= 1902)'

echo $'\nThe two noise levels, by particle MCMC:'
mc-mh -s 1 -n 4000 --chains 2 --particles 100 "q ~ uniform(0, 200); r ~ uniform(0, 300) $model" "$data" |
    mc-ess --digits 3
