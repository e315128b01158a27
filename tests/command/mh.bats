#!/usr/bin/env bats
# Margins are five standard errors, from the least effective sample size that the run should reach.

load helpers

CARS='a, b ~ flat; s ~ flat T[0,]; dist ~ normal(a + b*speed, s)'
NORMAL='x ~ flat; target += -x^2/2'

# Runs mc-mh with a seed and summarises its draws. Facts go to the file `stats`.
fit() {
    mc-mh -s 1 --stats stats "$@" >draws
    run_tool mc-ess -q draws
    assert_success
}

@test "a regression needs no tuning" {
    fit -n 10000 --chains 4 "$CARS" "$DATA/cars.tsv"
    assert_cell a mean -17.57909 0.64 # 3000 effective draws
    assert_cell b mean 3.932409 0.04
    assert_cell s mean 15.79598 0.16
    assert_cell b sd 0.429140 0.03
    assert_stat stats acceptance_rate 0.3 0.08
    assert_stat stats undefined 0
}

@test "variables come first, then lp__ and .chain" {
    run_tool mc-mh -n 70 --chains 3 "$CARS" "$DATA/cars.tsv"
    assert_quiet
    assert_header a b s lp__ .chain
    assert_rows 210
    assert_equal "$(tail -n +2 <<<"$output" | cut -f 5 | sort | uniq -c | xargs)" "70 1 70 2 70 3"
    run_tool mc-mh -n 0 -k s,a "$CARS" "$DATA/cars.tsv"
    assert_header s a lp__ .chain
    assert_rows 0
}

@test "threads do not change the output" {
    for chains in 1 3; do
        mc-mh -n 9000 --chains $chains -s 1 -j 1 "$CARS" "$DATA/cars.tsv" >one
        mc-mh -n 9000 --chains $chains -s 1 -j 5 "$CARS" "$DATA/cars.tsv" >five
        cmp one five
    done
}

@test "--thin keeps every K-th row of the same chain" {
    mc-mh -n 300 -s 1 "$NORMAL" | awk 'NR % 3 == 1' >picked
    mc-mh -n 100 --thin 3 -s 1 "$NORMAL" | cmp - picked
}

@test "an endless run ends quietly with its reader, and a full disk is an error" {
    run_line "set +o pipefail; mc-mh -n inf --chains 2 '$NORMAL' | head -n 1001"
    assert_quiet
    assert_rows 1000
    run_line "mc-mh '$NORMAL' >/dev/full"
    assert_error 1 space
}

@test "--step is the proposal's standard deviation, on the model's own scale" {
    # On a standard normal the acceptance rate is (2/pi) atan(2/step).
    fit -n 1e5 --step 2 "$NORMAL"
    assert_stat stats acceptance_rate 0.5 0.012
    # On a uniform it is 1 - E|move|.
    fit -n 1e5 --step 0.2 'x ~ flat T[0, 1]; target += 0*x'
    assert_stat stats acceptance_rate 0.840423 0.012
}

@test "--proposal brings its Hastings ratio" {
    fit -n 5e4 --proposal 'x ~ lognormal(log(x), 1)' 'x ~ gamma(3, 2)'
    assert_cell x mean 1.5 0.05 # 8000 effective draws; without the ratio the mean is 1
}

@test "discrete unknowns, narrow and wide, mix with continuous ones" {
    fit -n 3e4 -v y=1 'b ~ bernoulli(0.3); k ~ poisson(1e6); x ~ normal(b, 1); y ~ normal(x, 1)'
    assert_cell b mean 0.354962 0.044 # 3000 effective draws
    assert_cell x mean 0.677481 0.07
    assert_cell k mean 1e6 92
    assert_cell k sd 1000 65
}

@test "--init and --init-file say where the chains begin, and --warmup is kept to" {
    run_tool mc-mh -n 1 --warmup 0 --step 1e-9 --init x=7 --stats stats "$NORMAL"
    assert_cell last x 7 1e-7
    assert_stat stats warmup 0
    printf 'x\t.chain\n1\t1\n2\t2\n3\t1\n' >earlier
    run_tool mc-mh -n 1 --chains 2 --warmup 5 --step 1e-9 --init-file earlier "$NORMAL"
    assert_cell @1 x 3 1e-7
    assert_cell @2 x 2 1e-7
}

@test "a start is found beyond all the data, and where coefficients must be small" {
    run_tool mc-mh -s 1 -n 1 -v y=1e6 'high ~ flat; s[1:3] ~ flat T[0,]; y ~ uniform(0, high)
        target += -sum(s) - high/1e6'
    assert_quiet
    printf 'x y\n210 0\n350 1\n470 0\n530 1\n580 0\n830 1\n' >data
    run_tool mc-mh -s 1 -n 1 --chains 12 'a, b ~ flat; y ~ bernoulli(normal_cdf(a + b*x, 0, 1))' data
    assert_quiet
}

@test "a fixed step begins in the bulk of a posterior that is far away" {
    run_tool mc-mh -s 1 -n 1 --chains 4 --step 1 'x[1:12] ~ flat; target += -sum((x - 1e9)^2)/2'
    assert_rows 4
    awk 'NR > 1 && $13 < -30 { exit 1 }' <<<"$output" # -2 lp__ is chi-squared with 12 degrees
}

@test "chains start apart, so that two modes show" {
    run_tool mc-mh -n 1 --chains 16 -s 1 'x ~ flat; target += -1000*(x^2 - 1)^2'
    assert_stdout $'\n-[01]\\.'
    assert_stdout $'\n[01]\\.'
}

@test "ULA has its known bias, which MALA removes" {
    fit -n 1e5 --method ula --step 0.5 "$NORMAL"
    assert_cell x sd 1.154701 0.017
    fit -n 1e5 --method mala --step 0.5 "$NORMAL"
    assert_cell x sd 1 0.017
}

@test "MALA tunes itself" {
    fit -n 1e4 --method mala "$CARS" "$DATA/cars.tsv"
    assert_cell b mean 3.932409 0.05 # 2000 effective draws
    assert_stat stats acceptance_rate 0.574 0.12
}

@test "SGLD scales its minibatch up to the whole table" {
    # The posterior is normal(42.98, 3.536); the gradient's noise adds 1% to its variance.
    fit -n 1e5 --method sgld --step 0.06 --batch 10 'm ~ flat; dist ~ normal(m, 25)' "$DATA/cars.tsv"
    assert_cell m mean 42.98 1.2 # 240 effective draws
    assert_cell m sd 3.56 0.6
}

@test "a Langevin chain that blows up stops with advice" {
    for density in '-x^2/2' '-x^4'; do
        run_tool mc-mh -s 1 --method ula --step 2.1 "x ~ flat; target += $density"
        assert_error 1 'blew up: --step 2.1 is too large.*try 0.21'
        assert_equal "$output" ""
    done
    run_tool mc-mh -s 1 --method sgld --step 3e-4 --batch 1 'b ~ flat; dist ~ normal(b*speed, 1)' \
        "$DATA/cars.tsv"
    assert_error 1 'blew up'
}

@test "ULA tells of moves out of bounds" {
    run_tool mc-mh -s 1 --method ula --step 0.1 'x ~ flat T[0,]; target += -x'
    assert_error 0 'moves went out of bounds'
}

@test "NaN is counted and explained" {
    run_tool mc-mh -s 1 --stats stats 'x ~ normal(0, 1); target += log(x)'
    assert_error 0 'NaN at [0-9]+ points.*log\(x\)'
    (($(cell undefined value stats) > 0))
}

@test "a value that its prior excludes is not counted as NaN" {
    run_tool mc-mh -s 1 --step 2 -v y=1 's ~ gamma(2, 1); m ~ normal(0, s); y ~ normal(m, s)'
    assert_quiet
    run_tool mc-mh -s 1 -v y=1 'n ~ poisson(3); y ~ binomial(n, 0.5)'
    assert_quiet
    run_tool mc-mh -s 1 -v y=1 'z ~ categorical([0.5, 0.5]); m = [0, 2]; y ~ normal(m[z], 1)'
    assert_quiet
}

@test "a chain that stands still is told of" {
    run_tool mc-mh -s 1 --step 1e6 "$NORMAL"
    assert_error 0 'only 0 of 1000 proposals were accepted'
}

@test "an improper posterior is told of" {
    run_tool mc-mh -s 1 -v y=1 'a, b ~ flat; y ~ normal(a + b, 1)'
    assert_error 0 'may be improper'
    run_tool mc-mh -s 1 -v y=1 's ~ flat T[0,]; y ~ normal(0, s)'
    assert_error 0 's ran away.*may be improper'
}

@test "an impossible start names the statement" {
    run_line "printf 'y\n1\n-2\n' | mc-mh 'r ~ gamma(2, 1); y ~ exponential(r)'"
    assert_error 1 'found no start.*exponential'
    assert_equal "$output" ""
}

@test "options that do not go together are refused" {
    run_tool mc-mh --method ula "$NORMAL"
    assert_error 2 'ula needs --step'
    run_tool mc-mh --method sgld --step 1 "$NORMAL"
    assert_error 2 'sgld needs --batch'
    run_tool mc-mh --method sgld --step 1 --batch 5 "$NORMAL"
    assert_error 2 'batch needs data'
    run_tool mc-mh --batch 5 "$NORMAL"
    assert_error 2 'batch needs --method sgld'
    run_tool mc-mh --method mala --proposal 'x ~ normal(x, 1)' "$NORMAL"
    assert_error 2 'proposal needs --method rw'
    run_tool mc-mh --step 1 --proposal 'x ~ normal(x, 1)' "$NORMAL"
    assert_error 2 'proposal.*step'
    run_tool mc-mh --method ula --step 1 'k ~ poisson(3)'
    assert_error 2 'k. is discrete.*mc-gibbs'
}

# The exact moments are those of gamma(0.5, 1), which is far from normal even on the log scale.
@test "--method mixed is exact for a skewed posterior, and tunes its own moves" {
    run_line "mc-mh -s 1 --chains 2 -n 5e4 --method mixed 'x ~ gamma(0.5, 1)' |
        mc-mean -k x -e 'tail = x < 1e-4'"
    assert_cell x mean 0.5 0.02
    assert_cell tail mean 0.011283 0.004
    assert_says 2 'takes no --step' mc-mh --method mixed --step 1 'x ~ gamma(0.5, 1)'
}
