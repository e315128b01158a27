#!/usr/bin/env bats
# Margins are five standard errors.
# shellcheck disable=SC2016 # back-quotes belong to the messages

load helpers

@test "ancestral draws and a mixture have the right moments" {
    run_line "mc-sample -n 1e5 -s 1 'x ~ normal(1, 2); y ~ normal(x, 1); k ~ categorical([0.6, 0.1, 0.3])
        m ~ mix(0.25, normal(-2, 1), 0.75, exponential(0.5))' | mc-mean"
    assert_quiet
    assert_cell y mean 1 0.036
    assert_cell y sd 2.236068 0.025
    assert_cell k mean 1.7 0.015
    assert_cell m mean 1 0.04
}

@test "vector distributions have the right covariance and means" {
    run_line "mc-sample -n 1e5 -s 1 'x ~ multi_normal([1, -1], [[2, 0.9], [0.9, 1]]); c = (x[1] - 1)*(x[2] + 1)
        p ~ dirichlet([1, 2, 5]); tiny ~ dirichlet([1e-5, 3e-5])' | mc-mean"
    assert_success
    assert_cell c mean 0.9 0.027
    assert_cell 'p[2]' mean 0.25 0.0023
    assert_cell 'tiny[1]' mean 0.25 0.007
}

@test "truncation reweights the parts of a mixture, and is exact in a far tail" {
    run_line "mc-sample -n 1e5 -s 1 'm ~ mix(0.5, uniform(0, 2), 0.5, uniform(2, 3)) T[1,]
        k ~ categorical([0.5, 0.125, 0.375]) T[2,]; far ~ normal(0, 1) T[38,]; box ~ flat T[2, 4]' | mc-mean"
    assert_cell m mean 2.166667 0.009
    assert_cell k mean 2.75 0.007
    assert_cell far mean 38.026279 0.0005
    assert_cell box mean 3 0.01
}

@test "the portable and AVX2 evaluators agree with the best one" {
    mc-uniform -n 1000 -s 1 >u
    model='a = exp(3*u) - log(u); b = u < 0.5 ? inv_logit(a) : log_sum_exp(a, sqrt(u)); c = normal_lpdf(a, b, u)'
    mc-sample --digits 9 "$model" u >best
    MC_SIMD=avx2 mc-sample --digits 9 "$model" u | cmp - best
    MC_SIMD=portable mc-sample --digits 9 "$model" u | cmp - best
}

@test "a model with [t] is one series, and its other variables are drawn once" {
    run_tool mc-sample -n 4 -s 1 'd = x[t-1] - x[t-2]; x[0] = 0; x[t] = x[t-1] + t; p ~ uniform(0, 1)'
    assert_success
    assert_header d x p
    assert_cell @1 d NA
    assert_cell @4 d 3
    assert_cell @4 x 10
    assert_equal "$(cell @1 p)" "$(cell @4 p)"
    assert_stderr 'p is drawn once'
}

@test "a row's own statement replaces the general one" {
    run_tool mc-sample -n 7 'f[t] = f[t-1] + f[t-2]; f[1], f[2] = 1'
    assert_cell last f 13
}

@test "an autoregression and a moving average have their autocorrelations" {
    run_line "mc-sample -n 1e5 -s 1 'x[0], e[0] = 0; x[t] ~ normal(0.5*x[t-1], 1); e ~ normal(0, 1); y = e + e[t-1]' | mc-acf --max-lag 2"
    assert_cell 2 x 0.25 0.018
    assert_cell 1 y 0.5 0.012
    assert_cell 2 y 0 0.02
}

@test "a filter copies columns as typed, and keeps the variables that it is given" {
    printf 'name\ta\ts\nfirst one\t01.50\t1e-300\n' >fit
    run_tool mc-sample -v x=2 'a ~ flat; s ~ flat T[0,]; y ~ normal(a*x, s)' fit
    assert_quiet
    assert_equal "$output" $'name\ta\ts\ty\nfirst one\t01.50\t1e-300\t3'
}

@test "a fit's elements are read as vectors and by label" {
    printf 'b[1]\tb[2]\ta[St Louis]\ta[Cass]\n1\t2\t30\t40\n' >fit
    run_tool mc-sample -v county=Cass 'p = dot(b, [1, 10]); q = a["St Louis"] + a[Cass]; r = a[county]' fit
    assert_cell last p 21
    assert_cell last q 70
    assert_cell last r 40
}

@test "--each repeats rows, -k picks variables and -n ends early" {
    run_tool mc-sample --each 3 -n 4 -k y 'x ~ normal(0, 1); y = 2*dist' "$DATA/cars.tsv"
    assert_quiet
    assert_header speed dist y
    assert_rows 4
    assert_cell @3 y 4
    assert_cell @4 y 20
    run_tool mc-sample -n 60 'y = dist' "$DATA/cars.tsv"
    assert_stderr 'ended after 50 of 60 rows'
    run_tool mc-sample --each 2 'x ~ normal(0, 1)'
    assert_error 2 'use -n'
}

@test "with -n, stdin is read only if the model needs it" {
    run_line "printf 'x\n5\n' | mc-sample -n 1 'x = 1'"
    assert_equal "$output" $'x\n1'
    run_line "printf 'x\n5\n' | mc-sample -n 1 'y = x'"
    assert_equal "$output" $'x\ty\n5\t5'
}

@test "groups are drawn once for the table, and again for each copy" {
    printf 'g\tx\na\t1\nb\t2\na\t6\n' >table
    run_tool mc-sample --each 2 -s 1 'u[g] ~ normal(0, 1); c = x - mean(x)' table
    assert_rows 6
    assert_cell @3 c 3
    assert_equal "$(cell @1 u)" "$(cell @3 u)"
    [[ $(cell @1 u) != "$(cell @2 u)" && $(cell @1 u) != "$(cell @4 u)" ]]
}

@test "threads and pauses in the input change nothing" {
    mc-uniform -n 20000 -s 1 >u
    for model in 'x ~ gamma(u, 1)' 'x = exp(u)' 'x[0] = 0; x[t] ~ normal(x[t-1], u)'; do
        mc-sample -s 1 -j 1 "$model" u >one
        { head -n 777 u && sleep 0.3 && tail -n +778 u; } | mc-sample -s 1 -j 3 "$model" | cmp - one
    done
    mc-sample -n 1e5 -s 1 -j 1 'x ~ gamma(2, 1)' >one
    mc-sample -n 1e5 -s 1 -j 3 'x ~ gamma(2, 1)' | cmp - one
}

@test "a row is answered before the next arrives" {
    mkfifo in out
    mc-sample 'y = 2*x' <in >out 3>&- &
    exec 7>in 8<out
    printf 'x\n4\n' >&7
    read -r -t 20 -u 8 line
    read -r -t 20 -u 8 line
    assert_equal "$line" $'4\t8'
    exec 7>&- 8<&-
    wait $!
}

@test "stages with one seed are independent, and a constant does not change the stream" {
    run_line "mc-sample -n 1e4 -s 1 'a ~ normal(0, 1)' | mc-sample -s 1 'b ~ normal(0, 1)' | mc-mean -e 'c = a*b'"
    assert_cell c mean 0 0.05
    assert_equal "$(mc-sample -n 3 -s 1 -k z -v m=0 'z ~ normal(0, 1); x = z + m')" \
        "$(mc-sample -n 3 -s 1 -k z -v m=9 'z ~ normal(0, 1); x = z + m')"
}

@test "an invalid parameter names statement, value and line, after the good rows" {
    printf 's\n1\n-2\n3\n' >table
    run_tool mc-sample 'x ~ normal(0, s)' table
    assert_error 1 'table:3: in `x ~ normal\(0, s\)`: normal.s sigma must be positive, not -2'
    assert_rows 1
    run_tool mc-sample 'x ~ normal(0, s + 0*mean(s))' table
    assert_error 1 'table:3: .*not -2'
    run_tool mc-sample -n 9 'x ~ poisson(4 - t)'
    assert_error 1 'row 5: .*not -1'
}

@test "an undefined value is NA, counted and explained" {
    printf 'x\n1\n-2\n-3\n' >table
    run_tool mc-sample --stats stats 'y = log(x) > 0' table
    assert_success
    assert_cell @2 y NA
    assert_stderr '2 values are not defined.*table:3.*log\(-2\) is not a number'
    assert_stat stats undefined 2
}

@test "a missing predictor is an error, or with --drop-missing a warning" {
    printf 'x\tz\n1\tNA\nNA\t1\n3\t1\n' >table
    run_tool mc-sample 'y = x' table
    assert_error 1 'table:3: column `x` is missing'
    run_tool mc-sample --drop-missing 'y = x' table
    assert_rows 2
    assert_stderr 'left out 1 of 3 rows'
}

@test "memory does not grow with the draws" {
    skip_unless_native
    run_line "ulimit -v 32000; mc-sample -j 1 -n 3e6 'x ~ normal(0, 1)' | mc-sample -j 1 'y ~ normal(x, 1)' | wc -l"
    assert_equal "$output" 3000001
}

@test "a fit with groups gives each row the value of its own group" {
    printf 'a[A]\ta[B, C]\tg\n10\t20\tB, C\n30\t40\tA\n' >fit
    run_tool mc-sample 'a[g] ~ normal(0, 1); e ~ normal(0, 1); m = a[g]' fit
    assert_header 'a[A]' 'a[B, C]' g e m
    assert_equal "$(cut -f 5 <<<"$output" | xargs)" 'm 20 30'
    assert_equal "$(cut -f 4 <<<"$output" | sort -u | wc -l)" 3
    run_tool mc-sample -v g=D 'a[g] ~ normal(0, 1); m = a[g]' fit
    assert_error 2 'no column .a\[D\]'
    run_tool mc-sample 'a[g] ~ normal(0, 1); m = sum(a)' fit
    assert_equal "$(cut -f 4 <<<"$output" | xargs)" 'm 30 70'
}

@test "a fit keeps what is derived from its groups, and their vectors" {
    printf 'z[A]\ta[A]\tb[A,1]\tb[A,2]\n1\t2\t3\t4\n' >fit
    run_tool mc-sample -v g=A \
        'z[g] ~ normal(0, 1); a = 1 + z; b[g][1:2] ~ flat; m = a[g] + dot(b[g], [10, 100])' fit
    assert_equal "$(cell last m)" 432
}

@test "a response is drawn for each row, though its mean is the group's" {
    printf 'g\nA\nA\nA\n' >table
    run_tool mc-sample -s 1 'a[g] ~ normal(0, 1); y ~ normal(a, 1)' table
    assert_equal "$(cut -f 2 <<<"$output" | sort -u | wc -l)" 2
    assert_equal "$(cut -f 3 <<<"$output" | sort -u | wc -l)" 4
}

@test "a condition on t can start a series" {
    run_tool mc-sample -n 6 'f[t] = t <= 2 ? 1 : f[t-1] + f[t-2]'
    assert_equal "$(xargs <<<"$output")" 'f 1 1 2 3 5 8'
    run_tool mc-sample -n 3 'x[t] ~ bernoulli(t > 1 ? 1 - x[t-1] : 1)'
    assert_equal "$(xargs <<<"$output")" 'x 1 0 1'
}

@test "an element may follow the time or the group in one pair of brackets" {
    run_tool mc-sample -n 3 -k v 'x[0] = [0, 5]; x[t] = [x[t-1, 1] + x[t-1, 2], 1]; v = x[t, 1]'
    assert_equal "$(xargs <<<"$output")" 'v 5 6 7'
    printf 'g\tu\nA\t1\nB\t2\n' >table
    run_tool mc-sample -k v 'a[g] = [u, 10*u]; v = a[g, 2] + a[B, 1]' table
    assert_equal "$(cut -f 3 <<<"$output" | xargs)" 'v 12 22'
    run_tool mc-sample 'a[g, 1:2] ~ normal(0, 1)' table
    assert_error 2 'as in a\[g\]\[1:2\]'
}

@test "responses that a fit observes as log(y) or [y, w] are drawn" {
    printf 'a\n2\n' >fit
    run_tool mc-sample -s 1 'a ~ flat; log(y) ~ normal(a, 1e-9); [u, v] ~ normal([y, -a], 1e-9)' fit
    assert_header a y u v
    assert_cell last y 7.389056 1e-6
    assert_cell last u 7.389056 1e-6
    assert_cell last v -2 1e-6
    run_tool mc-sample -s 1 'sqrt(y + 1)/a ~ normal(3, 1e-9)' fit
    assert_cell last y 35 1e-6
    run_tool mc-sample '[u, v] ~ dirichlet([1, 1, 1])'
    assert_error 2 'vector of 2, and the right side is a vector of 3'
}

@test "rows that are taken for times in spite of gaps or of being draws get a warning" {
    printf 'r\tlp__\n0.5\t-1\nNA\t-2\n0.6\t-3\n' >fit
    run_tool mc-sample --drop-missing 'r ~ flat; y[0] = 0; y[t] ~ normal(r*y[t-1], 1)' fit
    assert_stderr 'looks like a fit'
    assert_stderr 'a lag counts only the rows that are kept'
}

@test "a series that feeds a recursion can be simulated many times over" {
    printf 'step\n1\n2\n3\n' >steps
    run_line "mc-sample -s 1 --each 10000 'e[0] = 2; y[t] ~ normal(e[t-1]/2, 1); e[t] = y - e[t-1]/2
        h[1] = 4; h[t] = 1 + w[t-1]^2/4 + h[t-1]/2; w[t] ~ normal(0, sqrt(h))
        lagged = y*y[t-1]; gap = h - 1 - w[t-1]^2/4 - h[t-1]/2' steps |
        mc-rejection --accept 'step == 3' | mc-mean"
    assert_cell lagged mean 0.5 0.07
    assert_cell h mean 4 0.1
    assert_cell gap sd 0 1e-12
}
