#!/usr/bin/env bats
# Most fits here are written by hand, so that each answer is exact. Margins on random results are
# five standard errors.
# shellcheck disable=SC2016 # back-quotes belong to the messages

load helpers

# same_draws N HEADER VALUES: a fit of N equal draws.
same_draws() {
    awk -v n="$1" -v header="$2" -v row="$3" 'BEGIN { print header; while (n--) print row }' >fit
}

# Runs mc-predict on the file `fit`, and leaves the output on one line, rounded.
predict() {
    run_tool mc-predict -s 1 --fit fit --digits 5 "$@"
    flat=$(xargs -d '\n' <<<"$output" | tr '\t' ' ')
}

summarise() {
    run_tool mc-predict -s 1 --fit fit --summary "$@"
    assert_success
}

@test "each draw gives a replicate of each row, and keeps its chain and weight" {
    printf 'x y\n1 5\n2 NA\n3 9\n' >data
    printf 'a b .chain .log_weight\n1 10 2 -0.125\n2 20 3 -inf\n' >fit
    predict 'a, b ~ flat; y ~ normal(a + b*x, 1e-9)' data
    assert_equal "$flat" 'y[1] y[2] y[3] .chain .log_weight 11 21 31 2 -0.125 22 42 62 3 -inf'
    assert_quiet
}

@test "the chains of several files are kept apart, and Stan's names are read" {
    printf 'x y\n1 5\n' >data
    printf 'lp__,b.1,b.2\n0,1,10\n' >fit
    predict --fit fit 'b[1:2] ~ flat; y ~ normal(b[1] + b[2]*x, 1e-9)' data
    assert_equal "$flat" 'y[1] .chain 11 1 11 2'
}

@test "new rows use the fitted rows' mean, sd and groups" {
    printf 'g x y\nA 1 0\nA 2 0\nB 3 6\n' >data
    printf 'X,g,note\n12,B,one\n22,A,two\n' >new
    same_draws 1 'b a[A] a[B]' '1 100 300'
    local model='b ~ flat; a[g] ~ flat
        mu = a[g] - mean(a) + b*(x - mean(x))/sd(x) + mean(y); y ~ normal(mu, 1e-9)'
    predict "$model" data --at new -k y,mu,a,b
    assert_equal "$flat" 'y[1] y[2] mu[1] mu[2] a[B] a[A] b 112 -78 112 -78 300 100 1'
    assert_quiet
    predict "$model" data --at new -k mu,a --summary --quantiles 0.025
    assert_equal "$flat" \
        'X g note mu_mean mu_sd mu_q2.5 a_mean a_sd a_q2.5 12 B one 112 NA 112 300 NA 300 22 A two -78 NA -78 100 NA 100'
}

@test "a new group's effect is drawn once for each draw and label" {
    printf 'g u y\nA 1 0\nB 2 0\n' >data
    printf 'g,u\nZ,10\nZ,10\nW,0\nA,\n' >new
    same_draws 10000 'b a[A] a[B]' '2 5 6'
    run_line "mc-predict -s 1 --fit fit 'b ~ flat; a[g] ~ normal(b*u, 3); y ~ normal(a[g] - mean(a), 1)' \
        data --at new | mc-mean -e 'one = y[1]' -e 'same = y[1] - y[2]' -e 'other = y[1] - y[3]' -e 'old = y[4]'"
    assert_cell one mean 14.5 0.16
    assert_cell one sd 3.1623 0.12
    assert_cell same sd 1.4142 0.05
    assert_cell other sd 4.4721 0.16
    assert_cell old mean -0.5 0.05
    predict 'b ~ flat; a[g] ~ flat; y ~ normal(a[g] + b, 1)' data --at new
    assert_error 2 '`a\[Z\]` is not in the fit, and cannot be drawn from a flat prior'
    predict 'b ~ flat; a[g] ~ normal(0, 1); target += -sum(a)^2; y ~ normal(a[g] + b, 1)' data --at new
    assert_stderr 'does not heed `target'
    predict 'b ~ flat; a[g] ~ normal(0, 1); d = sum(a); target += -d^2; y ~ normal(a[g] + b, 1)' data --at new
    assert_stderr 'does not heed `target'
}

@test "new groups go on from their neighbours" {
    printf 'year y\n2000 0\n2001 0\n' >data
    printf 'year\n2002\n2003\n' >new
    same_draws 10000 'a[2000] a[2001]' '1 7'
    summarise 'a[year] ~ normal(a[year-1] + 1, 2); y ~ normal(a[year], 1)' data --at new
    assert_cell 2003 y_mean 9 0.15
    assert_cell 2003 y_sd 3 0.11
}

@test "a forecast draws the later states, and goes on counting the rows and the years" {
    printf 'year y\n1990 5\n1992 6\n1994 7\n' >data
    same_draws 10000 'x[1] x[2] x[3]' '0 0 8'
    local model='x[1] ~ normal(0, 9); x[t] ~ normal(x[t-1]/2, 2); y ~ normal(x[t] + t, 1)'
    predict "$model" data --forecast 2 -k x,y
    assert_header 'x[4]' 'x[5]' 'y[4]' 'y[5]'
    summarise "$model" data --forecast 2
    assert_cell 1998 y NA
    assert_cell 1998 y_mean 7 0.13
    assert_cell 1998 y_sd 2.4495 0.09
    assert_cell 1998 y_q95 11.029 0.26
}

@test "an observed series is forecast from its own predictions, and replicated from its data" {
    printf 'y\n1\n2\n8\n' >data
    same_draws 10000 r 0.5
    run_line "mc-predict -s 1 --fit fit 'r ~ flat; y ~ normal(r*y[t-1], 1)' data --forecast 3 |
        mc-mean -e 'third = y[6]' -e 'step = y[6] - y[5]/2'"
    assert_cell third mean 1 0.06
    assert_cell third sd 1.1456 0.04
    assert_cell step sd 1 0.036
    same_draws 1 r 0.5
    predict 'r ~ flat; y ~ normal(r*y[t-1], 1e-9)' data
    assert_equal "$flat" 'y[2] y[3] 0.5 1'
    predict 'r ~ flat; y[1] ~ normal(7, 1e-9); y ~ normal(r*y[t-1], 1e-9)' data
    assert_equal "$flat" 'y[1] y[2] y[3] 7 0.5 1'
    printf 'y\n1\n8\nNA\n' >data
    predict 'r ~ flat; y ~ normal(r*y[t-1], 1e-9)' data --forecast 2
    assert_equal "$flat" 'y[4] y[5] 2 1'
}

@test "a forecast feeds recursions, as in GARCH and ARMA" {
    printf 'y\n1\n2\n' >data
    same_draws 20000 c 0.25
    run_line "mc-predict -s 1 --fit fit data --forecast 3 -k y,h -f <(echo '
        c ~ flat; h[1] = 4; h[t] = 1 + c*y[t-1]^2 + h[t-1]/2; y ~ normal(0, sqrt(h))') |
        mc-mean -e 'first = h[3]' -e 'third = h[5]' -e 'gap = h[5] - 1 - y[4]^2/4 - h[4]/2'"
    assert_cell first mean 3.625 1e-12
    assert_cell third mean 3.7890625 0.06
    assert_cell gap sd 0 1e-12
    run_line "mc-predict -s 1 --fit fit data --forecast 3 -f <(echo '
        c ~ flat; e[0] = 0; mu = 2*c*e[t-1]; e[t] = y - mu; y ~ normal(mu, 1)') |
        mc-mean -e 'first = y[3]' -e 'lag = y[4]*y[5]'"
    assert_cell first mean 0.75 0.036
    assert_cell lag mean 0.5 0.05
}

@test "a transformed response is predicted in its own units" {
    printf 'y n w\n1 2 1\n3 4 1\n' >data
    same_draws 1 m 2
    local left expected
    while IFS=: read -r left expected; do
        predict "m ~ flat; $left ~ normal(m, 1e-9)" data
        assert_equal "$flat" "$expected"
    done <<'END'
log(y + 1):y[1] y[2] 6.3891 6.3891
sqrt(y/n):y[1] y[2] 8 16
(y - mean(y))/sd(y):y[1] y[2] 4.8284 4.8284
10 - y:y[1] y[2] 8 8
y - y[t-1]:y[2] 3
[log10(y), w]:y[1] y[2] w[1] w[2] 100 100 2 2
abs(y):abs(y)[1] abs(y)[2] 2 2
z = y/2; z:z[1] z[2] 2 2
END
    predict 'm ~ flat; y - y[t-1] ~ normal(m, 1e-9)' data --forecast 2
    assert_equal "$flat" 'y[3] y[4] 5 7'
}

@test "a group's response is predicted once for each group" {
    printf 'g u y\nA 1 0\nA 1 0\nB 2 0\n' >data
    printf 'g\nB\nC\nC\n' >new
    same_draws 1 m 2
    predict 'm ~ flat; log(u[g]) ~ normal(m, 1e-9); y ~ normal(m, 1e-9)' data
    assert_equal "$flat" 'u[A] u[B] y[1] y[2] y[3] 7.3891 7.3891 2 2 2'
    predict 'm ~ flat; u[g] ~ normal(m, 1e-9); y ~ normal(m, 1e-9)' data --at new -k u
    assert_equal "$flat" 'u[B] u[C] 2 2'
}

@test "a predictor with a law is used where the new rows have it, and drawn where they do not" {
    printf 'x y\n1 1\n' >data
    printf 'x\n7\nNA\n' >new
    same_draws 1 m 2
    predict 'm ~ flat; x ~ normal(m, 1e-9); y ~ normal(10*x, 1e-9)' data --at new -k y
    assert_equal "$flat" 'y[1] y[2] 70 20'
}

@test "the log likelihood of a row is that of all its observations, and of y for log(y)" {
    printf 'y k censored\n2 1 0\nNA 3 1\nNA NA 0\n' >data
    same_draws 1 m 1
    predict --log-lik 'm ~ normal(0, 1); y ~ lognormal(m, 2); k ~ poisson(m)' data
    assert_equal "$flat" 'log_lik[1] log_lik[2] -3.317 -2.7918'
    local model
    for model in 'log(y) ~ normal(m, 2)' 'log(y) ~ normal(m, 2); target += -log(y)' \
        'z = log(y); z ~ normal(m, 2)' 'log(y)/2 ~ normal(m/2, 1)' \
        'target += lognormal_lpdf(y, m, 2); target += -m^2'; do
        predict --log-lik --drop-missing "m ~ flat; $model" data
        assert_equal "$flat" 'log_lik[1] -2.317'
    done
    predict --log-lik --drop-missing 'm ~ flat; target += sum(normal_lpdf(y, m, 1))' data
    assert_error 2 'one term for all the rows'
    printf 'y\n1\n' >new
    predict --log-lik 'm ~ flat; y ~ normal(m, 1)' data --at new
    assert_equal "$flat" 'log_lik[1] -0.91894'
}

@test "the Jacobian is that of any left side, however it is derived" {
    printf 'g y\nA 0.2\nB 0.5\n' >data
    same_draws 1 m 1
    local left expected
    # In R, dnorm(v, 1, log = TRUE) + log(abs(dv/dy)).
    while IFS=: read -r left expected; do
        predict --log-lik "m ~ flat; $left ~ normal(m, 1)" data
        assert_equal "$flat" "log_lik[1] log_lik[2] $expected"
        assert_quiet
    done <<'END'
log(y/(1 - y)):-1.9336 -0.032644
w[t] = log(y); w[t]:-2.7141 -1.6592
w = log(y); w[t]:-2.7141 -1.6592
w[g] = log(y); w[g]:-2.7141 -1.6592
log(y[g]):-2.7141 -1.6592
y = (y - mean(y))/sd(y); y:-0.8255 0.58871
(g == "A"):-0.91894 -1.4189
w[1] = log(y); w[2] = 1; w:-3.633 -2.5781
END
}

@test "a response that is derived in many steps compiles" {
    printf 'y\n1\n' >data
    same_draws 1 m 1
    local k model='m ~ flat; w0 = y'
    for k in {1..60}; do model+="; w$k = (w$((k - 1)) + w$((k - 1)))/2"; done
    predict --log-lik "$model; w60 ~ normal(m, 1)" data -k m
    assert_equal "$flat" 'm 1'
}

@test "a point mass has no Jacobian, and an infinite one is left out with a warning" {
    printf 'y\n0\n4\n' >data
    same_draws 1 m 0.5
    predict --log-lik 'm ~ flat; sqrt(y) ~ mix(m, discrete_range(0, 0), 1 - m, exponential(1))' <(echo y 0 2.25 | tr ' ' '\n')
    assert_equal "$flat" 'log_lik[1] log_lik[2] -0.69315 -3.2918'
    assert_quiet
    predict --log-lik 'm ~ flat; sqrt(y) ~ normal(m, 1)' data
    assert_equal "$flat" 'log_lik[1] log_lik[2] -1.0439 -2.0439'
    assert_stderr 'no finite Jacobian'
}

@test "a prior that reads the data is no part of the log likelihood" {
    printf 'x y\n5 1\n7 3\n' >data
    same_draws 1 'm s[1] s[2]' '0 1 2'
    predict --log-lik 'm ~ flat; s[t] ~ flat; y ~ normal(m + s, 1)
        target += normal_lpdf(s, x, 1); target += normal_lpdf(m, mean(y), sd(y))' data
    assert_equal "$flat" 'log_lik[1] log_lik[2] -0.91894 -1.4189'
    assert_quiet
}

@test "a model with only target += has no response to predict" {
    printf 'y\n1\n2\n' >data
    same_draws 1 m 1
    predict 'm ~ flat; target += exponential_lccdf(y, m)' data --summary
    assert_error 2 'cannot be drawn from'
    predict 'm ~ flat; mean(y) ~ normal(m, 1)' data --summary --log-lik
    assert_error 2 'no row has a log likelihood'
}

@test "a draw that the left side cannot equal gives the nearest response" {
    printf 'y\n0.5\n' >data
    local left mean expected
    while IFS=: read -r left mean expected; do
        same_draws 1 m "$mean"
        predict "m ~ flat; $left ~ normal(m, 1e-9)" data
        assert_equal "$flat" "y[1] $expected"
    done <<'END'
sqrt(y):-2:0
(y^0.3 - 1)/0.3:-5:0
y^3:-8:-2
asin(sqrt(y)):2:1
END
}

@test "a forecast may use a column that rises evenly, but never a response" {
    printf 'year y\n0.1 1\n0.2 2\n0.3 3\n' >data
    same_draws 1 'b a[0.1] a[0.2] a[0.3]' '10 1 2 7'
    predict 'b ~ flat; y ~ normal(b*year + y[t-1], 1e-9)' data --forecast 2
    assert_equal "$flat" 'y[4] y[5] 7 12'
    predict 'b ~ flat; w = 2*y; w ~ normal(b + w[t-1], 1e-9)' data --forecast 2
    assert_equal "$flat" 'w[4] w[5] 16 26'
    predict 'a[year] ~ normal(a[year-0.1] + 1, 1e-9); y ~ normal(a[year], 1)' data --forecast 2 -k a
    assert_equal "$flat" 'a[0.4] a[0.5] 8 9'
    assert_quiet
}

@test "a panel's later rows go on from its own, with no warning" {
    printf 'g year y\nA 1 1\nA 2 2\nB 1 5\nB 2 6\n' >data
    printf 'g year\nA 3\nA 4\nB 3\n' >new
    same_draws 1 m 1
    predict 'm ~ flat; y ~ normal(m + y[g, year-1], 1e-9)' data --at new
    assert_equal "$flat" 'y[1] y[2] y[3] 3 4 7'
    assert_quiet
}

@test "a new label draws a warning if the model only compares it" {
    printf 'sex y\nF 1\nM 2\n' >data
    printf 'sex\nM\nfemale\n' >new
    same_draws 1 'b a[F] a[M]' '1 2 3'
    predict 'b ~ flat; y ~ normal(b*(sex == "F"), 1)' data --at new
    assert_stderr "new:3: no fitted row has 'female'"
    predict 'b ~ flat; a[sex] ~ normal(0, 1); y ~ normal(a[sex] + b*(sex == "F"), 1)' data --at new
    assert_quiet
}

@test "other programs' chains and iterations are kept" {
    printf 'y\n1\n' >data
    printf 'chain,draw,m\n0,0,5\n1,0,6\n' >fit
    predict --fit fit 'm ~ flat; y ~ normal(m, 1e-9)' data
    assert_equal "$flat" 'y[1] .chain 5 0 6 1 5 2 6 3'
    predict 'chain ~ flat; y ~ normal(chain + 1, 1e-9)' data
    assert_equal "$flat" 'y[1] 1 2'
    printf '.chain .iteration m\n1 2 5\n1 1 6\n' >fit
    predict 'm ~ flat; y ~ normal(m, 1e-9)' data
    assert_equal "$flat" 'y[1] .chain .iteration 5 1 2 6 1 1'
}

@test "the summary of a point estimate warns if it is random" {
    printf 'y\n1\n' >data
    same_draws 1 m 1
    summarise 'm ~ flat; y ~ normal(m, 1)' data
    assert_stderr 'the fit has only 1'
    summarise 'm ~ flat; y ~ normal(m, 1)' data -k m
    assert_quiet
}

@test "observed constants are predicted too" {
    same_draws 1 m 1
    predict --no-input -v 'y=[1, 2]' 'm ~ flat; y ~ normal(m, 1e-9)'
    assert_equal "$flat" 'y[1] y[2] 1 1'
    predict --no-input -v 'y=[1, 2]' --log-lik 'm ~ flat; y ~ normal(m, 1)'
    assert_equal "$flat" 'log_lik[1] log_lik[2] -0.91894 -1.4189'
}

@test "a summary weighs weighted draws as mc-ess does" {
    printf 'x y\n1 0\n' >data
    mc-is -n 500 -s 1 'm ~ normal(0, 1); y ~ normal(m*x, 2)' data >fit
    local column expected
    expected=$(mc-ess -q fit)
    summarise 'm ~ normal(0, 1); y ~ normal(m*x, 2)' data -k m
    for column in mean sd q5 q95; do
        assert_cell last "m_$column" "$(output=$expected cell m "$column")" 1e-12
    done
}

@test "draws that do not fit the model or the data are refused by name" {
    printf 'g x y\nA 1 0\nB 2 0\n' >data
    local model='s ~ flat T[0,]; a[g] ~ flat; y ~ normal(a[g]*x, s)'
    same_draws 1 'a[A] a[B]' '1 2'
    predict "$model" data
    assert_error 1 'no column `s`'
    same_draws 1 's a[A] a[B] a[C]' '1 2 3 4'
    predict "$model" data
    assert_error 1 'a column `a\[C\]`, and the model does not'
    same_draws 1 's a[A] a[B]' '1 2 NA'
    predict "$model" data
    assert_error 1 'fit:2: column `a\[B\]` is missing'
    same_draws 1 's a[A] a[B]' '-1 2 3'
    predict "$model" data
    assert_error 1 'draw 1, .*data:2.*must be positive, not -1'
    predict "$model" data --summary
    assert_error 1 'draw 1, .*must be positive'
    same_draws 0 's a[A] a[B]' ''
    predict "$model" data
    assert_error 1 'no draws'
}

@test "new rows that lack a predictor are refused, unless they may be left out" {
    printf 'x y\n1 0\n2 0\n' >data
    printf 'x\n5\nNA\n' >new
    same_draws 1 b 2
    predict 'b ~ flat; y ~ normal(b*x, 1e-9)' data --at new
    assert_error 1 'new:3: .*has no `x`'
    predict 'b ~ flat; y ~ normal(b*x, 1e-9)' data --at new --drop-missing
    assert_equal "$flat" 'y[1] 10'
    assert_stderr 'not predicted on 1 of 2 new rows'
    predict 'b ~ flat; y ~ normal(b*x + t, 1)' data --forecast 1
    assert_error 1 'has no `x`.*--at'
    predict 'b ~ flat; y ~ normal(b*x, 1)' data --forecast 1
    assert_error 2 'needs a model with t'
    run_line "mc-predict 'b ~ flat; y ~ normal(b, 1)' <fit"
    assert_error 2 'observes nothing; give the fitted data'
}

@test "the output does not depend on the number of threads" {
    mc-sample -n 700 -s 1 'x ~ normal(0, 1); y ~ normal(x, 1)' >data
    mc-sample -n 3000 -s 1 'b ~ normal(0, 1)' >fit
    local command=(mc-predict -s 1 --fit fit 'b ~ flat; y ~ poisson(exp(b*x))' data)
    assert_equal "$("${command[@]}" -j 1 | cksum)" "$("${command[@]}" -j 3 | cksum)"
    assert_equal "$("${command[@]}" -j 1 --summary | cksum)" "$("${command[@]}" -j 3 --summary | cksum)"
}

@test "a summary's memory does not grow as draws times rows" {
    skip_unless_native
    mc-sample -n 5000 -s 1 'x ~ normal(0, 1); y ~ normal(x, 1)' >data
    same_draws 3000 b 2
    run_line "ulimit -v 60000; mc-predict -j 1 -s 1 --fit fit 'b ~ flat; y ~ normal(b*x, 1)' data --summary |
        mc-mean -e 'z = (y_mean - 2*x)*sqrt(3000)'"
    assert_cell z n 5000
    assert_cell z sd 1 0.05
}
