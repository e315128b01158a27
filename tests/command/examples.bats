#!/usr/bin/env bats
# The example scripts give the exact answers, which come from closed forms or from quadrature.

load helpers

EXAMPLES=$ROOT/scripts/examples

# table N
# Prints the N-th table in $output, from its header to the next one.
table() {
    awk -v n="$1" '/^(variable|model|x)\t[a-z]/ { seen++ } seen == n' <<<"$output"
}

calculate() {
    LC_ALL=C awk "BEGIN { print $1 }"
}

# check_estimate N ROW EXACT ERROR FACTOR COLUMN ERROR_COLUMN
# ERROR is the standard error that theory gives, so the tool cannot widen its own tolerance. The
# estimate in the N-th table is within four of those, and the tool's error is within a FACTOR of it.
check_estimate() {
    local estimate reported
    estimate=$(output=$(table "$1") cell "$2" "$6")
    reported=$(output=$(table "$1") cell "$2" "$7")
    assert_near "$estimate" "$3" "$(calculate "4*$4")" &&
        assert_near "$(calculate "log($reported/($4))")" 0 "$(calculate "log($5)")"
}

# assert_estimate N ROW EXACT SD DRAWS [COLUMN ERROR_COLUMN]
# For independent draws whose exact standard deviation is SD.
assert_estimate() {
    check_estimate "$1" "$2" "$3" "$4/sqrt($5)" 1.1 "${6:-mean}" "${7:-se}"
}

# assert_chain_estimate N ROW EXACT SD [ERROR_COLUMN]
# For 10000 draws of the no-U-turn sampler, which should be worth about as many independent ones:
# from half to twice as many.
assert_chain_estimate() {
    check_estimate "$1" "$2" "$3" "$4/sqrt(10000)" 1.414 mean "${5:-mcse_mean}"
}

assert_picture() {
    assert_equal "$(head -c 4 "$1" | tail -c 3)" PNG
}

@test "an estimate that is off, or whose error is inflated or too small, is found" {
    for row in '1.5 0.1' '1.5 0.5' '1.0 0.2' '1.0 0.05' '1.0 NA'; do
        output=$'variable\tmean\tse\nx\t'${row/ /$'\t'}
        if assert_estimate 1 x 1 1 100; then fail "passed: $row"; fi
    done
    output=$'variable\tmean\tse\nx\t1.3\t0.1'
    assert_estimate 1 x 1 1 100
}

@test "pi.sh" {
    run_tool "$EXAMPLES/pi.sh"
    assert_quiet
    assert_estimate 1 area 3.14159265 1.64218 1e6
    assert_estimate 2 integral 0.88208139 0.68932 65536
    # With a point in each of n strata, the variance is the integral of h'^2, over 12 n^3. An error
    # from 16 repeats is itself rough.
    check_estimate 3 sobol 0.88208139 'sqrt(5.013/12/4096^3/16)' 2 mean se
    assert_picture pi.png
}

@test "lattice.sh" {
    run_tool "$EXAMPLES/lattice.sh"
    assert_quiet
    assert_stdout 'randu: 5000 points on 15 planes.mt19937: 5000 points on 5000 planes'
    assert_picture lattice.png
}

@test "normals.sh" {
    run_tool "$EXAMPLES/normals.sh"
    assert_quiet
    local draws=([1]=100000 [2]=78540)
    for method in 1 2; do
        assert_estimate $method x 0 1 "${draws[method]}"
        assert_estimate $method square 1 1.41421 "${draws[method]}"
        assert_estimate $method product 0 1 "${draws[method]}"
        assert_estimate $method tail 0.024998 0.15612 "${draws[method]}"
    done
    assert_picture normals.png
}

@test "propagation.sh" {
    run_tool "$EXAMPLES/propagation.sh"
    assert_quiet
    assert_estimate 1 g 9.944568 1.0083 2e5 mean mcse_mean
}

@test "rare-event.sh" {
    run_tool "$EXAMPLES/rare-event.sh"
    assert_error 0 'plain: 0 in every row'
    assert_estimate 2 weighted 3.6243e-9 1.3675e-8 1e5 # the least sd that any rate gives
}

@test "evidence.sh" {
    run_tool "$EXAMPLES/evidence.sh"
    assert_quiet
    assert_estimate 1 line -213.74144 5.0031 2e5 log_z
    assert_estimate 1 curve -210.31258 8.1912 2e5 log_z
}

@test "abc.sh, with the bias that each tolerance has" {
    run_tool "$EXAMPLES/abc.sh"
    assert_quiet
    assert_estimate 1 rate 0.706845 0.32144 119362
    assert_estimate 2 rate 0.600984 0.23535 41334
    assert_estimate 3 rate 0.583506 0.22063 4020
}

@test "regression.sh" {
    run_tool "$EXAMPLES/regression.sh"
    assert_quiet
    assert_chain_estimate 1 a -17.57909 6.9801
    assert_chain_estimate 1 b 3.932409 0.42914
    assert_chain_estimate 1 s 15.79598 1.6696
    assert_chain_estimate 2 'dist[1]' 65.00149 16.221 se
    assert_chain_estimate 2 over_80 0.174757 0.37976 se
    assert_picture regression.png
}

@test "predictive-check.sh" {
    run_tool "$EXAMPLES/predictive-check.sh"
    assert_quiet
    output=$(table 1)
    # The count is of rare events that share their unknowns, so its sd is below its mean.
    assert_cell negative mean 2.61828 "$(calculate '4*2.61828/sqrt(10000)')"
    assert_picture check.png
}

# The margin allows for the approximation of leaving out by importance sampling.
@test "compare-models.sh" {
    run_tool "$EXAMPLES/compare-models.sh"
    assert_quiet
    output=$(table 1)
    assert_cell root elpd_loo -200.9713 0.3
    assert_cell line elpd_loo -209.9943 0.3
}

@test "ab-test.sh" {
    run_tool "$EXAMPLES/ab-test.sh"
    assert_quiet
    assert_chain_estimate 1 gain 0.0299401 0.0152795
    assert_chain_estimate 2 better 0.975068 0.155918 se
}

# One skewed unknown takes more steps than most: its draws are worth about 4000 independent ones.
@test "censored.sh" {
    run_tool "$EXAMPLES/censored.sh"
    assert_quiet
    check_estimate 1 life 43.142857 '17.613/sqrt(4000)' 1.414 mean mcse_mean
    check_estimate 1 lasts 0.1014488 '0.0828524/sqrt(4000)' 1.414 mean mcse_mean
}

# The exact moments are from a grid, with mu integrated out. The 1000 draws are worth 500 or so.
@test "gaussian-process.sh" {
    run_tool "$EXAMPLES/gaussian-process.sh"
    assert_quiet
    check_estimate 1 rho 4.70739 '2.33084/sqrt(500)' 2 mean se
    check_estimate 1 alpha 127.560 '31.4073/sqrt(500)' 2 mean se
    check_estimate 1 sigma 125.007 '11.5346/sqrt(500)' 2 mean se
}

@test "hierarchical.sh" {
    run_tool "$EXAMPLES/hierarchical.sh"
    assert_success
    assert_chain_estimate 1 mu 4.39682 3.3177
    assert_chain_estimate 1 tau 3.59771 3.2199
    assert_chain_estimate 1 'theta[A]' 6.21188 5.5931
    assert_chain_estimate 2 better 0.617404 0.48602 se
    assert_picture hierarchical.png
}

@test "ordinal.sh" {
    run_tool "$EXAMPLES/ordinal.sh"
    assert_quiet
    assert_chain_estimate 1 b 0.503785 0.092274
    assert_chain_estimate 1 'c[1]' -2.52232 0.54053
    assert_chain_estimate 1 'c[3]' 2.78338 0.55821
    assert_chain_estimate 2 longest 0.437494 0.110183 se
}

# The sds of the groups mix more slowly: their draws are worth about 2500 independent ones.
@test "correlated-slopes.sh" {
    run_tool "$EXAMPLES/correlated-slopes.sh"
    assert_quiet
    assert_chain_estimate 1 'mu[1]' 24.023148 0.455075
    assert_chain_estimate 1 'mu[2]' 0.660185 0.073765
    assert_chain_estimate 1 'R[1,2]' 0.330399 0.301701
    check_estimate 1 'tau[1]' 2.235876 '0.358946/sqrt(2500)' 1.414 mean mcse_mean
    check_estimate 1 'tau[2]' 0.210411 '0.099670/sqrt(2500)' 1.414 mean mcse_mean
}

@test "project-cost.sh" {
    run_tool "$EXAMPLES/project-cost.sh"
    assert_quiet
    assert_estimate 1 total 67.333333 8.018332 2e5 mean mcse_mean
    # A quantile's standard error is sqrt(p (1 - p)/n), over the density there.
    output=$(table 1) assert_cell total q80 74.24746 "$(calculate '4*sqrt(0.16/2e5)/0.030314')"
    assert_estimate 2 overrun 0.807030 0.394630 2e5
}

# Prints each run of $1 words on stdin, once.
runs_of_words() {
    tr -s ' \n' '\n' | awk -v n="$1" '
        { word[NR] = $0; run = $0; for (i = 1; i < n; i++) run = word[NR - i] " " run }
        NR >= n { print run }' | sort -u
}

@test "text.sh joins words only as its text does" {
    run_tool "$EXAMPLES/text.sh"
    assert_quiet
    for memory in 1 2; do
        awk -v n=$memory '/^Remembering/ { part++; next } part == n' <<<"$output" >made
        assert_equal "$(wc -w <made)" 60
        runs_of_words $((memory + 1)) <"$DATA/harbour.txt" >known
        assert_equal "$(runs_of_words $((memory + 1)) <made | comm -23 - known)" ''
    done
}

@test "annealing.sh" {
    run_tool "$EXAMPLES/annealing.sh"
    assert_success
    output=$(table 1) assert_cell @1 f -3.3068686 1e-6
    assert_picture annealing.png
}

@test "parallel.sh, and the steps of slurm.sh without Slurm, give one answer" {
    export PARALLEL_HOME=$PWD
    run_tool "$EXAMPLES/parallel.sh"
    assert_quiet
    assert_estimate 1 p 0.6666667 0.14381 8e5
    assert_estimate 1 log_z -2.3978953 1.06801 8e5
    local want=$output
    for task in {1..8}; do SLURM_ARRAY_TASK_ID=$task "$EXAMPLES/slurm.sh" shard; done
    run_tool "$EXAMPLES/slurm.sh" merge 8
    assert_quiet
    assert_equal "$output" "$want"
    rm shards/3.tsv
    run_tool "$EXAMPLES/slurm.sh" merge 8
    assert_error 1 'shards/3.tsv'
}

# mc-mh's 20000 draws are worth about half as many.
@test "likelihood.sh" {
    run_tool "$EXAMPLES/likelihood.sh"
    assert_quiet
    for language in 1 2 3; do
        assert_chain_estimate $language b 3.932409 0.42914
        assert_chain_estimate $language s 15.79598 1.6696
    done
}

@test "until.sh, whose endless writer is no failure" {
    run_tool "$EXAMPLES/until.sh"
    assert_quiet
    check_estimate 1 p 3.14159265 0.002 1.05 mean se
    check_estimate 2 b 3.932409 '0.42914/sqrt(2000)' 1.2 mean mcse_mean
}

# This warns the script as Slurm would.
@test "requeue.sh asks to be requeued, and then goes on" {
    cp "$DATA/cars.tsv" .
    printf '#!/bin/sh\necho "$@" >asked\n' >scontrol
    chmod +x scontrol
    PATH=$PWD:$PATH SLURM_JOB_ID=7 "$EXAMPLES/requeue.sh" 2500 3>&- &
    until [[ -e fit.tsv.mc-state ]]; do sleep 0.01; done
    kill -s USR1 $!
    wait $! || true
    assert_equal "$(<asked)" 'requeue 7'
    run_tool "$EXAMPLES/requeue.sh" 2500
    assert_quiet
    assert_chain_estimate 1 b 3.932409 0.42914
}

@test "slurm.sh says how it is to be run" {
    run_tool "$EXAMPLES/slurm.sh"
    assert_error 2 usage
    run_tool env -u SLURM_ARRAY_TASK_ID "$EXAMPLES/slurm.sh" shard
    assert_error 1 'sbatch --array'
}
