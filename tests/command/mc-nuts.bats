#!/usr/bin/env bats
# Margins are five standard errors, from the least effective sample size that the run should reach.

load helpers

# Over the years 1871 to 1970, a and b have a correlation of -0.9999.
TREND='a, b ~ flat; s ~ flat T[0,]; flow ~ normal(a + b*year, s)'
FUNNEL='v ~ normal(0, 3); x[1:9] ~ normal(0, exp(v/2))'

@test "collinear columns mix well as typed, on few gradients" {
    mc-nuts --chains 4 -s 1 --stats stats "$TREND" "$DATA/nile.tsv" >draws
    run_tool mc-ess --check draws
    assert_quiet
    assert_cell b mean -2.714305 0.06 # least squares; 2000 effective draws
    assert_cell b sd 0.5297 0.05
    assert_stat stats divergent 0
    assert_stat stats max_depth_hits 0
    (($(cell gradients value stats) < 4000 * 7))
}

@test "the bookkeeping has Stan's names, and agrees with --stats" {
    run_tool mc-nuts -n 50 --warmup 200 --stats stats -s 1 "$TREND" "$DATA/nile.tsv"
    assert_header a b s lp__ accept_stat__ stepsize__ treedepth__ n_leapfrog__ divergent__ \
        energy__ .chain
    assert_rows 50
    assert_stat stats warmup 200
    assert_stat stats gradients "$(awk 'NR > 1 { n += $8 } END { print n }' <<<"$output")"
    awk 'NR > 1 && ($8 < 2^$7 - 1 || $8 >= 2^($7 + 1) || $10 < -$4) { exit 1 }' <<<"$output"
}

@test "bounds and simplexes get their Jacobians" {
    mc-nuts -q -n 8000 -s 1 'p ~ beta(2, 5); r ~ gamma(3, 2); w ~ dirichlet([1, 2, 5])' >draws
    run_tool mc-ess -q draws
    assert_cell p mean 0.285714 0.013 # 4000 effective draws
    assert_cell r mean 1.5 0.07
    assert_cell 'w[3]' mean 0.625 0.013
}

@test "threads do not change the output" {
    mc-nuts --chains 3 -s 1 -j 1 "$TREND" "$DATA/nile.tsv" >one
    mc-nuts --chains 3 -s 1 -j 4 "$TREND" "$DATA/nile.tsv" | cmp - one
}

@test "--metric diag cannot follow a correlation, and the others can" {
    for metric in diag low-rank dense; do
        mc-nuts -q -n 100 -s 1 --metric $metric --stats $metric "$TREND" "$DATA/nile.tsv" >draws
    done
    (($(cell gradients value diag) > 3000))
    (($(cell gradients value low-rank) < 700))
    (($(cell gradients value dense) < 700))
}

@test "--target-accept sets the acceptance rate" {
    mc-nuts -q -s 1 --target-accept 0.97 --stats stats 'x[1:20] ~ normal(0, 1)' >draws
    assert_stat stats acceptance_rate 0.97 0.02
}

@test "--max-depth cuts trajectories short, with a warning" {
    run_tool mc-nuts -s 1 --metric diag --max-depth 2 "$TREND" "$DATA/nile.tsv"
    assert_error 0 'trajectories were cut short by --max-depth 2'
    awk 'NR > 1 && $8 > 3 { exit 1 }' <<<"$output"
}

@test "divergences are told of, and mc-ess repeats it" {
    run_line "mc-nuts --chains 4 -s 1 '$FUNNEL' | mc-ess"
    assert_stderr 'mc-nuts: warning: [0-9]+ of 4000 transitions were divergent'
    assert_stderr 'mc-ess: .*divergent'
}

@test "a warm-up that is too short to arrive is told of" {
    run_tool mc-nuts -n 1 -s 1 --warmup 40 'x[1:50] ~ flat; target += -sum((x - 1e5)^6)'
    assert_error 0 'still drifting'
}

@test "an improper posterior is told of" {
    run_tool mc-nuts -n 1 -s 1 -v y=1 'b ~ flat; y ~ bernoulli_logit(b)'
    assert_error 0 'may be improper'
}

@test "a discrete unknown is pointed to mc-gibbs" {
    run_tool mc-nuts -v y=2 'k ~ poisson(3); y ~ normal(k, 1)'
    assert_error 2 'k. is discrete.*mc-gibbs'
}

@test "a start with no gradient is an error" {
    run_tool mc-nuts --init x=0 --warmup 0 'x ~ flat; target += sqrt(x)'
    assert_error 1 'gradient is not finite'
}
