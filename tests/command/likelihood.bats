#!/usr/bin/env bats
# --likelihood. The answers are closed forms.

load helpers

setup() {
    common_setup
    export AWK=awk
    [[ $(awk -W version 2>&1) != mawk* ]] || AWK='awk -W interactive'
}

# answering 'EXPRESSION, ...' [STATEMENTS]
# Prints a command that answers each row with those values. The row's columns are x, y and z.
answering() {
    echo "\$AWK 'BEGIN { OFMT = \"%.17g\" }
        NR > 1 { x = \$1; y = \$2; z = \$3; ${2-}; print $1; fflush() }'"
}

# With the prior normal(0, 1), the posterior is normal(1.5, 0.7071) and the log evidence is -2.5966.
NORMAL='-(x - 3)^2/2'

# assert_posterior NAME MEAN SD
# Of the draws in $output, which are worth at least 1000 independent ones.
assert_posterior() {
    local summary
    summary=$(mc-mean <<<"$output")
    output=$summary assert_cell "$1" mean "$2" "$(awk "BEGIN { print 0.13*$3 }")" &&
        output=$summary assert_cell "$1" sd "$3" "$(awk "BEGIN { print 0.13*$3 }")"
}

# assert_blames PATTERN COMMAND
assert_blames() {
    assert_says 1 "--likelihood: the program $1" \
        timeout 100 mc-mh -s 1 --likelihood "$2" 'm ~ normal(0, 1)'
}

# assert_ended FILE
# The processes whose numbers are in the file are gone, or soon will be.
assert_ended() {
    local pid
    [[ -s $1 ]] || fail "no process was recorded in $1"
    while read -r pid; do
        for _ in {1..200}; do
            [[ -e /proc/$pid && $(<"/proc/$pid/stat") != *') Z '* ]] 2>/dev/null || continue 2
            sleep 0.01
        done
        kill "$pid"
        fail "process $pid is still there" || return
    done <"$1"
}

@test "mc-mh adds the answer to the model's density, with or without derivatives" {
    for answer in "$NORMAL" "$NORMAL, 3 - x"; do
        run_tool mc-mh -s 1 --chains 2 -n 3000 --likelihood "$(answering "$answer")" 'm ~ normal(0, 1)'
        assert_quiet
        assert_posterior m 1.5 0.7071
    done
    run_tool mc-mh -s 1 -n 6000 -v k=0 --likelihood "$(answering "$NORMAL")" \
        'm ~ flat; k ~ normal(m, 1)'
    assert_posterior m 1.5 0.7071
}

@test "derivatives pass through the transforms of a bound and of a simplex" {
    for sampler in mc-nuts 'mc-mh --method mala'; do
        # shellcheck disable=SC2086
        run_tool $sampler -s 1 -n 3000 --likelihood "$(answering '5*log(x) - x, 5/x - 1')" \
            'r ~ gamma(1, 1)'
        assert_quiet
        assert_posterior r 3 1.22474
    done
    run_tool mc-nuts -s 1 -n 2000 --likelihood "$(answering '6*log(x) + log(z), 6/x, 0, 1/z')" \
        'p[1:3] ~ dirichlet([1, 1, 1])'
    assert_quiet
    assert_posterior 'p[1]' 0.7 0.13817
}

@test "and through a centring that is learnt" {
    run_tool mc-nuts -s 1 -n 3000 --verbose \
        --likelihood "$(answering '-(y^2 + z^2)/2e4, 0, -y/1e4, -z/1e4')" \
        'v ~ normal(0, 1); e[1:2] ~ normal(0, exp(v))'
    assert_stderr 'centring of e'
    assert_posterior v 0 1
}

@test "the program gets all the unknowns by name, and only rows that the priors allow" {
    printf 'g\tw\nleft\t1\nright\t2\n' >table
    mc-mh -s 1 -n 200 --step 3 -k s --likelihood "tee rows | $(answering 0)" \
        's ~ exponential(1); k ~ poisson(1); a[g] ~ normal(0, 1); w ~ normal(a, s); d = 2*s' table \
        >/dev/null
    assert_equal "$(head -n 1 rows)" $'s\tk\ta[left]\ta[right]'
    assert_equal "$(awk 'NR > 1 && ($1 <= 0 || $2 < 0 || $2 != int($2) || NF != 4)' rows)" ''
}

# Most of the mass of this Dirichlet is where its first element rounds to 1.
@test "a value that rounds onto its bound is sent just inside it, and is not lost" {
    mc-is -q -s 1 -n 5000 --stats stats 'p[1:2] ~ dirichlet([0.1, 0.01])' >draws \
        --likelihood "$(answering '(x < 1 && y > 0 ? 0 : "nan")')"
    assert_stat stats log_z 0
    run_tool mc-nuts -s 1 -n 2000 'R[1:2,1:2] ~ lkj_corr(1)' \
        --likelihood "$(answering '3*log(1 + y), 0, 3/(1 + y), 0, 0')"
    assert_quiet
    assert_posterior 'R[1,2]' 0.6 0.32660
}

@test "mc-is gives the evidence, directly or by annealing" {
    mc-is -s 1 -n 2e4 --stats stats --likelihood "$(answering "$NORMAL")" 'm ~ normal(0, 1)' >draws
    assert_stat stats log_z -2.5966 0.06
    for answer in "$NORMAL" "$NORMAL, 3 - x"; do
        run_tool mc-is --anneal -s 1 -n 1000 --stats stats --likelihood "$(answering "$answer")" \
            'm ~ normal(0, 1)'
        assert_quiet
        assert_stat stats log_z -2.5966 0.1
    done
}

@test "mc-is sends rows in batches" {
    mc-is -s 1 -n 500 -j 1 'm ~ normal(0, 1)' >/dev/null --likelihood \
        "bash -c 'read -r; while read -r; do ! read -t 0 || echo >>ahead; echo 0; done'"
    (($(wc -l <ahead) > 400))
}

@test "mc-opt finds the mode, with derivatives or by differences" {
    for derivatives in '' ', 5/x - 1, 3 - y'; do
        run_tool mc-opt -s 1 --runs 2 --likelihood "$(answering "5*log(x) - x - (y - 3)^2/2$derivatives")" \
            'r ~ gamma(1, 1); m ~ normal(0, 1)'
        assert_quiet
        assert_cell @1 r 2.5 1e-5
        assert_cell @1 m 1.5 1e-5
    done
}

@test "-inf rejects, and NaN is counted" {
    run_tool mc-mh -s 1 -n 8000 --likelihood "$(answering '(x < 0 ? "-inf" : 0)')" 'm ~ normal(0, 1)'
    assert_quiet
    assert_posterior m 0.79788 0.60281
    run_tool mc-mh -s 1 --stats stats --likelihood "$(answering '(x < 0 ? "nan" : 0)')" \
        'm ~ normal(0, 1)'
    assert_error 0 'NaN at [0-9]+ points.*the answer is NaN for m = -'
    (($(cell undefined value stats) > 100))
    assert_says 1 'no start.*the answer is -inf' \
        mc-mh --likelihood "$(answering '"-inf"')" 'm ~ normal(0, 1)'
}

@test "a noisy estimate still gives the exact posterior, where the method allows it" {
    command=$(answering "$NORMAL + log(0.01 + 2*rand())")
    run_tool mc-mh -s 1 -n 12000 --likelihood "$command" 'm ~ normal(0, 1)'
    assert_quiet
    assert_posterior m 1.5 0.7071
    for tool in mc-nuts mc-opt 'mc-is --anneal'; do
        # shellcheck disable=SC2086
        assert_says 1 'different answers for one row' $tool --likelihood "$command" 'm ~ normal(0, 1)'
    done
}

# The simulator hits with probability 0.9 if k is 0 and 0.6 if it is 1, but always at first.
@test "so does one whose noise does not show at the start" {
    run_tool mc-mh -s 1 -n 8000 'k ~ bernoulli(0.5)' \
        --likelihood "$(answering '(NR < 30 || rand() < 0.9 - 0.3*x ? 0 : "-inf")')"
    assert_posterior k 0.4 0.48990
}

@test "each thread has one program, and -j changes nothing" {
    for j in 1 2; do
        mc-nuts -s 1 --chains 4 -n 100 -j $j 'm ~ normal(0, 1)' >fit$j \
            --likelihood "echo >>started$j; $(answering "$NORMAL, 3 - x")"
        (($(wc -l <started$j) <= j))
    done
    cmp fit1 fit2
}

@test "wrong or missing derivatives are refused, and right ones with few digits are not" {
    model='a ~ normal(0, 1); s ~ exponential(1)'
    assert_says 1 'the derivative by s is given as' mc-nuts -s 1 "$model" \
        --likelihood "$(answering '-x^2/2 - y^2, -x, -y')"
    assert_says 1 'the derivative by a is given as.*order of the columns' mc-mh -s 1 "$model" \
        --likelihood "$(answering '-x^2/2 - y^2, -2*y, -x')"
    assert_says 1 'mc-nuts needs the derivatives' mc-nuts "$model" --likelihood "$(answering -x)"
    assert_says 1 'answered with 2 numbers.*its 2 derivatives' mc-nuts "$model" \
        --likelihood "$(answering '-x, -1')"
    for seed in {1..5}; do
        mc-nuts -s "$seed" -n 1 --warmup 20 -q "$model" >/dev/null \
            --likelihood "$(answering '-500 - x^2/2 - y^2/1e3, -x, -y/500' 'OFMT = "%.6g"')"
    done
}

@test "initial values neither hide a wrong derivative nor condemn a right one" {
    assert_says 1 'the derivative by a' mc-nuts -s 1 --init a=1,b=1 'a, b ~ normal(0, 1)' \
        --likelihood "$(answering '-x^2/2 - y^2/2, -y, -x')"
    run_tool mc-nuts -s 1 -n 10 --init r=5 'r ~ gamma(1, 1)' \
        --likelihood "$(answering '5*log(x) - x, 5/x - 1')"
    assert_quiet
}

@test "too few digits for a large log likelihood get a warning" {
    assert_says 0 'only 6 digits' mc-mh -s 1 -n 10 'm ~ normal(0, 1)' \
        --likelihood "$(answering "$NORMAL - 123456" 'OFMT = "%.6g"')"
}

@test "so do a likelihood without its log, and one with the wrong sign" {
    assert_says 0 'every answer was from 0 to 1' mc-mh -s 1 -n 10 'm ~ normal(0, 1)' \
        --likelihood "$(answering "exp($NORMAL)")"
    assert_says 0 'not its negative' mc-opt -s 1 --runs 1 's ~ exponential(1)' \
        --likelihood "$(answering 'log(x) + 1/x^2')"
}

@test "a program that dies is named, with its row, and the draws so far are whole" {
    assert_blames 'exited with status 127 \(not found\)' ./nothing
    assert_blames 'exited with status 0 without an answer' true
    # shellcheck disable=SC2016
    assert_blames 'was killed by signal 9' 'read a; read b; kill -s KILL $$'
    run_tool mc-mh -s 1 --chains 4 -n 1e6 'm ~ normal(0, 1)' \
        --likelihood "$(answering "$NORMAL" 'if (NR == 9000) exit 7')"
    assert_error 1 'exited with status 7 without an answer .it should answer -inf.*; the row was m = '
    ((${#lines[@]} > 1000))
    assert_equal "$(awk 'NF != 3' <<<"$output")" ''
}

@test "words, empty lines and lines out of step are errors" {
    assert_blames "answered 'loglik', where numbers belong" "echo loglik; $(answering 0)"
    assert_blames "answered '1,5', where" "$(answering '"1,5"')"
    assert_blames 'answered with an empty line' "$(answering '""')"
    assert_blames 'wrote more lines than it was sent rows' "$(answering x 'print 0')"
    # shellcheck disable=SC2016
    assert_blames 'wrote more lines than it was sent rows' \
        'read a; echo 0; while read a; do sleep 0.05; echo $a; done'
}

@test "a program that does not flush is told so" {
    assert_blames 'answers only when its input ends.*flush' "awk 'NR > 1 { print 0 }'"
    assert_blames 'answers only when its input ends' 'cat >/dev/null; sleep 0.8; echo 0'
}

@test "so is one that never answers" {
    assert_blames 'read on, and so was waiting' 'cat >/dev/null'
}

@test "a slow program is left alone" {
    run_tool mc-is -s 1 -n 5 -j 1 -q 'm ~ normal(0, 1)' --likelihood \
        'echo >>started; read a; read a; sleep 2; echo 0; while read a; do echo 0; done'
    assert_quiet
    assert_rows 5
    assert_equal "$(wc -l <started)" 1
}

@test "one that is slow to start behind a stage that reads ahead is no error" {
    run_tool mc-is -s 1 -n 5 -j 1 -q 'm ~ normal(0, 1)' --likelihood \
        'cat | { sleep 1.45; read a; while read a; do echo 0; done; }'
    assert_quiet
    assert_rows 5
}

@test "no child outlives a run that ends, fails or is killed" {
    # shellcheck disable=SC2016
    local stray='sleep 100 >/dev/null 2>&1 3>&- & echo $! >>pids; echo $$ >>pids;'
    mc-mh -s 1 --likelihood "$stray $(answering 0)" 'm ~ normal(0, 1)' >/dev/null
    assert_blames "answered 'what'" "$stray echo what; wait"
    for signal in TERM KILL; do
        run_tool timeout --foreground -s $signal 1 mc-mh --likelihood "$stray wait" 'm ~ normal(0, 1)'
    done
    run_tool timeout --foreground -s KILL 1 mc-mh 'm ~ normal(0, 1)' \
        --likelihood "exec timeout 100 sh -c '$stray wait'"
    assert_ended pids
}

@test "a run goes on after its program failed, but not with another likelihood" {
    fit() { mc-mh -s 1 --chains 2 -n 3000 -j 1 --likelihood '. ./program' 'm ~ normal(0, 1)' "$@"; }
    answering "$NORMAL" 'if (NR == 7000) exit 7' >program
    assert_says 1 'status 7' fit -o parts --resume
    answering "2*$NORMAL" >program
    assert_says 2 'begun with another --likelihood' fit -o parts --resume
    answering "$NORMAL" >program
    fit -o parts --resume
    fit | cmp - parts
}

@test "it cannot be joined to a filter or to --tune of a marginal likelihood" {
    assert_says 2 'cannot be used with --kalman' mc-mh --likelihood true --kalman 'm ~ flat'
    assert_says 2 'cannot be used with --likelihood' mc-opt --likelihood true -v a=1 --tune a 'm ~ flat'
    assert_says 2 'cannot be used with --likelihood' mc-is --likelihood true --smooth
}
