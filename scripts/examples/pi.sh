#!/usr/bin/env bash
# Estimate pi and an integral, each with its error bar, and draw pi.png.
set -euo pipefail
here=$(dirname "$0")
PATH=$PATH:$here/../../bin # where the tools are in a checkout

# The mean of a condition is its probability, and a quarter disc covers pi/4 of the unit square.
echo 'Pi, which is 3.14159:'
mc-uniform -n 1e6 -d 2 -s 1 | mc-mean --digits 6 -e 'area = 4*(u1^2 + u2^2 <= 1)'

# An integral is the width of its interval times the mean height.
echo 'The integral of exp(-x^2) from 0 to 2, which is 0.8820814:'
mc-uniform -n 65536 --range 0,2 -s 1 | mc-mean --digits 7 -e 'integral = 2*exp(-u^2)'

# Sobol points are spread more evenly than random ones. They are not independent, so the error bar
# has to come from repeats.
echo 'The same from as many Sobol points, in 16 repeats:'
for k in {1..16}; do
    mc-uniform -n 4096 --range 0,2 --sequence sobol -s 1 --stream "$k" |
        mc-mean -e 'h = 2*exp(-u^2)'
done | mc-mean --digits 7 -e 'sobol = mean'

mc-uniform -n 1e5 -d 2 -s 1 | mc-mean --running -e 'area = 4*(u1^2 + u2^2 <= 1)' |
    mc-plot running --title 'A hundred times the draws, a tenth of the error' -o pi.png
echo 'wrote pi.png'
