#!/usr/bin/env bats
# Exact answers come from conditioning the joint normal law of all rows at once, in 60 digits; from
# summing over every path of a discrete chain; or from quadrature.
#
# With 1e5 particles the effective sample size on these six rows stays above 15000 and no sd is above
# 1, so an estimate has a standard error below 0.008 and the log likelihood one below 0.015. The
# margins are four times those.

load helpers

readonly ESTIMATE=0.032 LOG_LIK=0.06 EXACT=1e-9
readonly WALK='x[0] ~ normal(0, 1); x[t] ~ normal(x[t-1], 1)'
readonly SEEN="$WALK; y ~ normal(x, 1)"
readonly LAGS='x[0], x[-1] ~ normal(0, 1); x[t] ~ normal(0.5*x[t-1] + 0.4*x[t-2] + u, 0.5)
    [y, z] ~ multi_normal([x[t], u*x[t-1]], [[1, 0.6], [0.6, 2]])'
readonly TREND='v[t] ~ normal(v[t-1], 0.5); p[t] = p[t-1] + v[t]; y ~ normal(p[t], 1)'

setup() {
    common_setup
    printf '%s\n' 'y z u' '1 0.5 1' 'NA 2 0.5' '2 NA -1' '0.3 1 2' 'NA NA 1' '1 3 1' | tr ' ' '\t' >six
}

particles() {
    run_tool mc-pf -s 1 -j 1 --particles 1e5 "$@" six
}

# For a test that checks no estimate.
few() {
    run_tool mc-pf -s 1 -j 1 --particles 1000 "$@" six
}

kalman() {
    run_tool mc-pf --method kalman "$@" six
}

# both 'ROW COLUMN VALUE'... -- ARGUMENT...
both() {
    local checks=() check row column value margin
    while [[ $1 != -- ]]; do
        checks+=("$1")
        shift
    done
    shift
    kalman "$@"
    assert_success
    for check in "${checks[@]}"; do
        read -r row column value <<<"$check"
        assert_cell "$row" "$column" "$value" $EXACT
    done
    particles "$@"
    assert_success
    for check in "${checks[@]}"; do
        read -r row column value <<<"$check"
        [[ $column == log_lik ]] && margin=$LOG_LIK || margin=$ESTIMATE
        assert_cell "$row" "$column" "$value" "$margin"
    done
}

@test "the Nile, exactly" {
    run_tool mc-pf --method kalman --stats stats \
        'x[0] ~ normal(1000, 500); x[t] ~ normal(x[t-1], 38); flow ~ normal(x[t], 123)' "$DATA/nile.tsv"
    assert_quiet
    assert_header year flow x_mean x_sd ess log_lik
    assert_cell 1970 x_mean 799.057359 1e-6
    assert_cell 1970 x_sd 63.304309 1e-6
    assert_cell 1970 ess NA
    assert_stat stats log_lik -639.714529 1e-6
    assert_stat stats rows 100
}

@test "two lags, a covariate, and a vector observation that is partly missing" {
    both '@3 x_mean 0.75611592169' '@3 x_sd 0.601745034697' '@3 log_lik -6.73366046572' \
        'last x_mean 2.37293665464' 'last log_lik -16.9643778497' -- "$LAGS"
    assert_stderr 'an observation is missing on 3 rows, from six:3 on'
}

@test "smoothing with two lags" {
    both '@1 x_mean 1.26253075726' '@1 x_sd 0.518529229284' '@3 x_mean 0.444738129591' \
        '@3 x_sd 0.438750356941' '@3 log_lik -6.73366046572' -- --smooth "$LAGS"
}

@test "smoothing with a state that is derived from earlier ones" {
    both '@1 m_mean 0.92599425774' '@1 m_sd 0.461275077085' '@3 e_mean -0.0391492638419' -- --smooth \
        'e[0] ~ normal(0, 1); m[0] = 0; e[t] ~ normal(0, 1); m[t] = e[t] + 0.8*e[t-1]
         y ~ normal(m[t] + m[t-1], 0.5)'
}

@test "a state with no noise of its own is smoothed by replaying all later rows" {
    kalman --smooth --forecast 2 "p[0] = 0; v[0] ~ normal(0, 1); $TREND"
    assert_rows 8
    assert_cell @1 p_sd 0.393018426295 $EXACT
    assert_cell @3 p_mean 1.02838905587 $EXACT
    assert_cell @8 p_sd 2.107418437 $EXACT
    particles --smooth "p[0] = 0; v[0] ~ normal(0, 1); $TREND"
    assert_cell @1 p_sd 0.393018426295 $ESTIMATE
    assert_cell @3 p_mean 1.02838905587 $ESTIMATE
    particles --smooth --forecast 995 "p[0] = 0; v[0] ~ normal(0, 1); $TREND"
    assert_error 2 'cannot smooth more than 1000 rows with particles: .p. carries the whole past'
}

@test "a vague prior costs the exact smoother few digits" {
    kalman --smooth "p[0], v[0] ~ normal(0, 1e8); $TREND"
    assert_cell @1 p_mean 1.20211714891 1e-6
    assert_cell @1 v_sd 0.736918377044 1e-6
    assert_cell last log_lik -43.4287369931 1e-6
}

@test "a first row of its own, an x[0] that is read later, and a variance made from the data" {
    both 'last x_mean 0.949614395887' 'last log_lik -7.23370061697' -- \
        'x[1] ~ normal(0, 3); x[t] ~ normal(x[t-1], 1); y ~ normal(x, 1)'
    both 'last x_mean 1.16696428571' 'last log_lik -8.40168749652' -- -v w=2 \
        'x[0] ~ normal(0, 3); w ~ normal(x[0], 1); x[t] ~ normal(x[0], 1); y ~ normal(x, 1)'
    both 'last x_sd 0.947701999224' 'last log_lik -7.25257370659' -- \
        'x[0] = 0; h[0] = 1; h[t] = h[t-1]/2 + u^2; x[t] ~ normal(x[t-1], sqrt(h[t-1])); y ~ normal(x, 1)'
}

@test "a discrete state, filtered and smoothed" {
    particles --smooth --quantiles 0.5,0.9 'P = [[0.9, 0.1], [0.2, 0.8]]; s[0] ~ categorical([0.5, 0.5])
        s[t] ~ categorical(P[s[t-1]]); y ~ normal(2*(s - 1), 1)'
    assert_cell @1 s_mean 1.592620 $ESTIMATE
    assert_cell last s_mean 1.337430 $ESTIMATE
    assert_cell last log_lik -6.184322 $LOG_LIK
    assert_cell last s_q50 1
    assert_cell last s_q90 2
}

@test "a volatility" {
    run_line 'printf "y\n1.5\n" | mc-pf -s 1 --particles 1e5 "x[t] ~ normal(0, 1); y ~ normal(0.5, exp(x/2))"'
    assert_cell last x_mean 0.107303 $ESTIMATE
    assert_cell last log_lik -1.632856 $LOG_LIK
}

@test "every scheme and threshold, and a proposal, give the same answer" {
    local option
    for option in --scheme={stratified,residual,multinomial,none} --threshold={0,1} \
        '--proposal=x[t] ~ normal((x[t-1] + y)/2, 0.8)' '--proposal=x[0] ~ normal(1, 1.5)'; do
        particles "$option" "$SEEN"
        assert_cell last x_mean 0.942202 $ESTIMATE
        assert_cell last log_lik -6.763997 $LOG_LIK
    done
}

@test "the best proposal leaves the weights equal, and a first row keeps its own law" {
    particles --proposal 'x[t] ~ normal(y/2, sqrt(0.5))' 'x[t] ~ normal(0, 1); y ~ normal(x, 1)'
    assert_cell last ess 100000 1e-6
    assert_cell @2 x_sd 1 $ESTIMATE
    particles --proposal 'x[t] ~ normal((x[t-1] + y)/2, 0.8)' \
        'x[1] ~ normal(0, 3); x[t] ~ normal(x[t-1], 1); y ~ normal(x, 1)'
    assert_cell last log_lik -7.233701 $LOG_LIK
}

@test "estimates come before resampling, which the threshold decides" {
    particles --threshold 1 "$SEEN"
    assert_cell @2 ess 100000
    [[ $(cell @1 ess) != 100000 ]]
    particles --scheme none "$SEEN"
    assert_cell @2 ess "$(cell @1 ess)" 1e-6
}

@test "quantiles, vectors and -k" {
    local model='b[0] ~ normal([0, 0], 1); b[t] ~ normal(b[t-1], 1); c = 2*b[t][1]; y ~ normal(b[t][1], 1)'
    kalman --quantiles 0.025 "$model"
    assert_header y z u b_{mean,sd,q2.5}'[1]' b_{mean,sd,q2.5}'[2]' c_{mean,sd,q2.5} ess log_lik
    assert_cell last 'b_q2.5[1]' -0.726383 1e-6
    # The standard error of this quantile is 2.7 times that of the mean.
    particles --quantiles 0.025 -k 'b[1]' "$model"
    assert_header y z u b_{mean,sd,q2.5}'[1]' ess log_lik
    assert_cell last 'b_q2.5[1]' -0.726383 0.075
}

@test "a forecast spreads, and adds nothing to the likelihood" {
    kalman --forecast 3 "$SEEN"
    assert_rows 9
    assert_cell last u NA
    assert_cell last x_sd 1.929966 1e-6
    assert_cell last log_lik -6.76399688127 $EXACT
    few --forecast 1 'x[t] ~ normal(u, 1); y ~ normal(x, 1)'
    assert_error 1 'row 1 of the forecast: column .u. is missing'
    assert_rows 6
}

@test "a missing predictor is an error, unless its observation may be dropped" {
    kalman "$WALK; y ~ normal(x + z, 1)"
    assert_error 1 'six:4 \(row 3\): column .z. is missing; --drop-missing'
    assert_rows 2
    kalman "$WALK; y ~ normal(x + y[t-1], 1)"
    assert_error 1 'six:4 \(row 3\): an earlier value of .y. is missing'
    kalman --drop-missing "$WALK; y ~ normal(x + z, 1)"
    assert_cell @3 log_lik "$(cell @1 log_lik)"
    kalman --drop-missing 'x[t] ~ normal(z, 1); y ~ normal(x, 1)'
    assert_error 1 'column .z. is missing, and the state cannot move on'
}

@test "no weight at all stops the run, and names the line" {
    few 'x[t] ~ uniform(0, 1); y ~ uniform(x - 1, x + 1)'
    assert_error 1 'six:4 \(row 3\): every particle has zero weight; for one, in .y ~ uniform.*2 has zero density'
    assert_rows 2
    few -v w=2 'x[0] ~ uniform(0, 1); w ~ uniform(0, x[0]); x[t] ~ normal(x[t-1], 1); y ~ normal(x, 1)'
    assert_error 1 'before the first row: every particle'
}

@test "a collapse and undefined particles are warned of" {
    particles --stats stats "$WALK; u ~ normal(x, 1e-5)"
    assert_success
    assert_stderr 'six:2 \(row 1\): the effective sample size collapsed to'
    assert_stat stats min_ess 2 1
    run_line "seq 40 | awk '{ print NR % 2 ? 9 : \"NA\" }' | mc-pf -s 1 'x[t] ~ normal(0, 1); c1 ~ normal(x, 0.1)'"
    assert_stderr 'collapsed 20 times in all'
    few "$WALK; y ~ normal(0, x)"
    assert_success
    assert_stderr 'six:2 \(row 1\): the model is not defined for [0-9]+ particles.*sigma must be positive'
    few "$SEEN; w[t] ~ normal(0, x)"
    assert_stderr 'not defined for [0-9]+ particles.*in .w\[t\] ~'
}

@test "a proposal that falls short, and a state that never changes, are warned of" {
    local positive='x[t] ~ exponential(1); u ~ normal(x, 1)'
    few --proposal 'x[t] ~ uniform(0, 3)' "$positive"
    assert_stderr 'cannot reach every value that .x\[t\] ~ exponential\(1\). allows'
    few --proposal 'x[t] ~ normal(u, 1) T[1,]' "$positive"
    assert_stderr 'cannot reach'
    few --proposal 'x[t] ~ normal(u, 1) T[0,]' "$positive"
    assert_quiet
    few 'b[0] ~ normal(0, 1); b[t] = b[t-1]; u ~ normal(b, 1)'
    assert_stderr '.b. never changes'
}

@test "the exact filter names what is not linear-Gaussian" {
    kalman "$WALK; y ~ normal(x^2, 1)"
    assert_error 2 'in .y ~ normal\(x\^2, 1\).: the mean is not linear'
    kalman "$WALK; y ~ student_t(3, x, 1)"
    assert_error 2 'student_t.*is not normal'
    kalman "$WALK T[0,]; y ~ normal(x, 1)"
    assert_error 2 'truncated'
    kalman "$WALK; y ~ normal(0, exp(x))"
    assert_error 2 'the spread depends on a state'
    kalman -k w "$SEEN; w = exp(x)"
    assert_error 2 'in .w = exp\(x\).: it is not linear'
    kalman "$SEEN; w = exp(x)"
    assert_stderr '.w. is left out'
    assert_header y z u x_mean x_sd ess log_lik
    kalman "$SEEN; w[0] = x[0]^2; w[t] = w[t-1]"
    assert_error 2 'a starting value is not linear'
    kalman 'm[1:2001] = 0; x[t] ~ normal(m, 1); y ~ normal(x[t][1], 1)'
    assert_error 2 'at most 2000 states'
}

@test "the exact filter stops at an invalid parameter, or an overflow" {
    kalman "$WALK; y ~ normal(x, u)"
    assert_error 1 'six:4 \(row 3\): in .y ~ normal\(x, u\).: normal.s sigma must be positive, not -1'
    kalman 'x[0] = 1; x[t] ~ normal(1e200*x[t-1], 1); y ~ normal(0, 1)'
    assert_error 1 'row 2.*.x. is no longer finite'
}

@test "models that cannot be filtered" {
    few "s ~ exponential(1); $WALK; y ~ normal(x, s)"
    assert_error 2 '.s. is a static unknown.*-v s=VALUE.*mc-mh --particles'
    few 'x[0] ~ flat; x[t] ~ normal(x[t-1], 1); y ~ normal(x, 1)'
    assert_error 2 '.x\[0\]. cannot be drawn from flat'
    few 'y[t] ~ normal(y[t-1], 1)'
    assert_error 2 'no hidden state'
    few "$WALK"
    assert_error 2 'uses no column'
    few 'x[t] ~ normal(u, 1)'
    assert_stderr 'nothing is observed'
}

@test "proposals and options that make no sense" {
    few --proposal 'x[t] ~ normal(x[t], 1)' "$SEEN"
    assert_error 2 'not the value that it is to draw'
    few --proposal 'x[t] ~ poisson(1)' "$SEEN"
    assert_error 2 'continuous, but its proposal is discrete'
    few --proposal 'x[t][1] ~ normal(y, 1)' \
        'x[t] ~ multi_normal([0, 0], [[1, 0], [0, 1]]); y ~ normal(x[t][1], 1)'
    assert_error 2 'all of the vector .x., or none'
    kalman --particles 10 "$SEEN"
    assert_error 2 '--particles needs --method particle'
    few --scheme none --threshold 1 "$SEEN"
    assert_error 2 '--threshold needs a --scheme'
    few --quantiles 5,95 "$SEEN"
    assert_error 2 '--quantiles'
}

@test "bad data stops the run after the rows before it, and a repeated name is warned of" {
    run_line "printf 'y\tess\n1\t1\n2\t1\n3\t1\nfour\t1\n' | mc-pf -s 1 '$SEEN'"
    assert_error 1 'the input has a column .ess. too.*stdin:5.*four'
    assert_rows 3
}

@test "threads change nothing" {
    local option
    for option in --quantiles=0.1 --smooth; do
        mc-pf -q -s 1 -j 1 "$option" "$LAGS" six >one
        mc-pf -q -s 1 -j 3 "$option" "$LAGS" six | cmp - one
    done
}

@test "a row is answered before the next arrives" {
    mkfifo in out
    mc-pf --method kalman 'x[t] ~ normal(0, 1); y ~ normal(x, 1)' <in >out 3>&- &
    exec 7>in 8<out
    printf 'y\n4\n' >&7
    read -r -t 20 -u 8 _
    read -r -t 20 -u 8 _ mean _
    assert_near "$mean" 2 $EXACT
    exec 7>&- 8<&-
    wait $!
}

@test "memory does not grow with the stream, and is within 64 bytes a particle" {
    skip_unless_native
    run_line "ulimit -v 32000; seq 500000 | tr -c '\n' 0 | mc-pf -j 1 --particles 8 --digits 2 '$WALK; c1 ~ normal(x, 1)' | wc -l"
    assert_equal "$output" 500001
    run_line "ulimit -v $((16000 + 64 * 2000)); mc-pf -j 1 --particles 2e6 --quantiles 0.5 '$SEEN' six"
    assert_success
}

@test "Kalman's filter takes an exact observation, and smooths and forecasts from it" {
    local model='x[0] ~ normal(0, 1); x[t] ~ normal(0.5*x[t-1], 1); y ~ normal(x[t], 0)'
    printf '%s\n' y 1 0.5 -0.3 >exact
    run_tool mc-pf --method kalman --forecast 2 "$model" exact
    assert_quiet
    assert_cell @3 log_lik -3.419637375 1e-8
    assert_cell @3 x_mean -0.3 1e-14
    assert_cell @3 x_sd 0
    assert_cell @5 x_mean -0.075 1e-14
    assert_cell @5 x_sd 1.118033989 1e-9

    # Between known neighbours, x has mean 0.4 (1 - 0.3) and variance 0.8.
    printf '%s\n' y 1 NA -0.3 >gap
    run_tool mc-pf --method kalman --smooth "$model" gap
    assert_cell @1 x_sd 0
    assert_cell @2 x_mean 0.28 1e-14
    assert_cell @2 x_sd 0.894427191 1e-9
}

@test "an exact observation leaves the rest of the state its variance, beside a vague prior" {
    printf '%s\n' y 1 2 >exact
    run_tool mc-pf --method kalman 'x[t] ~ normal(0, 1e20); z[t] ~ normal(x[t], 3)
        y ~ normal(x[t], 0)' exact
    assert_cell @2 z_sd 3 1e-12
}

@test "an exact observation of what is already known is an error, despite rounding" {
    local start='a[0] ~ normal(0, 1.7); b[0] ~ normal(0, 0.3); c[0] ~ normal(0, 7); b[t] = b[t-1]
        c[t] = c[t-1]'
    printf '%s\n' y 1 2 3 >exact
    run_tool mc-pf --method kalman "$start; a[t] = a[t-1] + 0.7*b[t]; y ~ normal(0.3*a[t], 0)" exact
    assert_error 1 'row 3.*predictive variance is 0.* at 3;'
    run_tool mc-pf --method kalman "$start; a[t] = a[t-1]; y ~ normal(a + 0.1*b - c/3, 0)" exact
    assert_error 1 'row 2.*predictive variance is 0'
    run_tool mc-pf --method kalman 'x[t] ~ normal(0, 1); y ~ normal(x[t], -0.5)' exact
    assert_error 1 'sigma must be positive, not -0.5'
}
