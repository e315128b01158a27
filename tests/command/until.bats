#!/usr/bin/env bats
# --until-ess and mc-mean --until-se. tests/unit/test_stopping.c has the coverage of their intervals.

load helpers

LINE='a, b ~ flat; s ~ flat T[0,]; dist ~ normal(a + b*speed, s)'

# The least of mc-ess's three effective sizes, over all the variables in a file of draws.
least_ess() {
    mc-ess "$1" | awk 'NR > 1 { for (j = 8; j <= 10; j++) if (!least || $j < least) least = $j }
        END { print least }'
}

@test "each chain tool stops soon after mc-ess would be content" {
    for tool in mc-mh mc-gibbs mc-nuts; do
        run_tool $tool -s 1 --chains 4 --until-ess 1000 --stats stats -o fit "$LINE" "$DATA/cars.tsv"
        assert_quiet
        mc-ess --check fit >/dev/null
        assert_near "$(least_ess fit)" 1500 500
        assert_stat stats draws $((($(wc -l <fit) - 1) / 4))
    done
}

@test "the draws are those of a plain run, and nothing depends on -j" {
    for j in 1 2 7; do
        mc-nuts -s 1 --chains 3 --until-ess 3000 -j $j --stats stats$j "$LINE" "$DATA/cars.tsv" >fit$j
        cmp fit1 fit$j
        cmp stats1 stats$j
    done
    mc-nuts -s 1 --chains 3 -n "$(cell draws value stats1)" "$LINE" "$DATA/cars.tsv" | sort |
        cmp - <(sort fit1)
}

@test "exit 3 says that -n was not enough, even with -q, and the draws are written" {
    run_tool mc-mh -q -s 1 --chains 2 -n 3000 --until-ess 5000 "$LINE" "$DATA/cars.tsv"
    assert_error 3 'not met with 3000 rows for each chain: [abs] has an effective size of about'
    assert_rows 6000
    assert_says 3 'no variable has varied' mc-mh -q -n 0 --until-ess 100 'x ~ normal(0, 1)'
}

@test "chains in separate modes never meet it" {
    printf 'x\t.chain\n-30\t1\n30\t2\n' >starts
    run_tool mc-mh -s 1 --chains 2 --init-file starts --step 0.2 --until-ess 20 -o fit \
        'x ~ flat; target += -50*(abs(x) - 30)^2'
    assert_error 3 'with 20000 rows.*the chains disagree'
}

@test "only what is written counts, and a constant or missing variable is passed over" {
    model='x ~ normal(0, 1); y ~ normal(0, 1e4); c = 0*x + 1; l = log(x)'
    assert_says 3 'y has' mc-mh -s 1 --step 1 -n 2e4 --until-ess 300 -o fit "$model"
    run_tool mc-mh -s 1 --step 1 -n 2e4 --until-ess 300 -k x,c,l "$model"
    assert_error 0 'passed over l, which is not always finite'
}

@test "memory does not grow with the target" {
    skip_unless_native
    run_line "ulimit -v 40000; mc-mh -q -j 1 -s 1 --until-ess 1e6 -o /dev/null 'x ~ normal(0, 1)'"
    assert_quiet
}

@test "mc-mean stops at one place, for any threads and any pauses in the pipe" {
    mc-sample -s 1 -n 3e4 'x ~ normal(0, 1); y ~ normal(0, 2)' >draws
    mc-mean --until-se 0.02 -j 1 draws >alone
    output=$(<alone) assert_cell y se 0.0195 0.0005
    mc-mean --until-se 0.02 -j 3 draws | cmp - alone
    { head -n 1500 draws && sleep 0.3 && tail -n +1501 draws || true; } | mc-mean --until-se 0.02 |
        cmp - alone
    run_line "head -n $(($(cell y n alone) + 1)) draws | mc-mean"
    assert_cell y mean "$(cell y mean alone)" 1e-12
}

@test "it waits for no more rows than it needs, and ignores those that follow" {
    mkfifo slow
    { mc-uniform -s 1 -n 1000 && echo oops && exec sleep 60; } >slow 3>&- &
    run_tool timeout 30 mc-mean --until-se 0.1 slow
    kill $! || true
    assert_quiet
    assert_cell @1 n 1000
}

@test "exit 3 says that the input ended first, and the summary is written" {
    run_tool mc-mean -q --until-se 1 "$DATA/cars.tsv"
    assert_error 3 'not met with 50 rows: the error of dist is 3.64'
    assert_cell dist mean 42.98 1e-12
    run_tool mc-mean --until-se 4 "$DATA/cars.tsv"
    assert_quiet
}

@test "an event that has not happened yet is not taken for precise" {
    run_line "mc-uniform -s 1 -n 5000 | mc-mean --until-se 0.1 -e 'p = u < 1e-9'"
    assert_error 3 'p has never varied'
    run_line "{ mc-uniform -s 1 -n inf || true; } |
        mc-mean --until-se 50 -k u -e 'loss = 1e6*(u < 1e-4)' -e 'three = 3 + 0*u'"
    assert_success
    assert_cell loss mean 100 100
    assert_cell loss se 30 20
}

@test "an infinite mean ends an endless input" {
    run_line "{ mc-uniform -s 1 -n inf || true; } | mc-mean --until-se 0.1 -e 'x = 1/(u > 0.1)'"
    assert_error 3 'x has no standard error'
}

@test "chains, weights and groups each get their own error" {
    run_line "{ mc-mh -q -s 1 -n inf --chains 2 --step 0.5 'x ~ normal(0, 1)' || true; } |
        mc-mean --until-se 0.02"
    assert_quiet
    assert_cell x se 0.018 0.002
    assert_cell x mean 0 0.08
    (($(cell x n) > 10 * 2500))
    run_line "{ mc-is -s 1 -n inf -v k=7 'p ~ beta(1, 1); k ~ binomial(10, p)' || true; } |
        mc-mean --log-z --until-se 0.005"
    assert_quiet
    assert_cell log_z n 48000 4000 # the weights' relative sd is 1.068
    run_line "{ mc-sample -s 1 -n inf 'k ~ bernoulli(0.1); x ~ normal(k, 1)' || true; } |
        mc-mean --by k --until-se 0.02"
    assert_quiet
    assert_cell 1 se 0.019 0.001
}

@test "a terminal shows the progress towards each target" {
    TERM=xterm SHELL=/bin/bash run script -qec \
        "timeout --foreground 2.5 mc-mh -s 1 --thin 100 --until-ess 1e9 -o /dev/null 'x ~ normal(0, 1)'" /dev/null
    assert_stdout 'mc-mh: \[ *\] +0%, .* left; ess [0-9]+ of 1000000000'
    TERM=xterm SHELL=/bin/bash run script -qec \
        '{ mc-uniform -s 1 -n 2000; sleep 1.5; mc-uniform -s 2 -n 5000; } | mc-mean --until-se 1e-3' /dev/null
    assert_stdout $'mc-mean: \\[#* *\\] +[0-9]%, [^\r]* left; se 0.00[0-9]+ for u.*\033\\[K[^#]*variable'
}

@test "a writer that is cut off has left its tuned constants in --stats" {
    run_line "{ mc-is -s 1 -n inf -v m=0 --tune m --for 'x > 4' --proposal 'x ~ normal(m, 1)' \
        --stats stats 'x ~ normal(0, 1)' || true; } |
        mc-mean --unnormalized --until-se 1e-6 -e 'p = x > 4'"
    assert_cell p mean 3.1671e-5 4e-6
    assert_stat stats m 4.12 0.2
}

@test "--running ends where a plain --until-se does, and --merge has no rows to stop" {
    mc-uniform -s 1 -n 1e4 >draws
    run_tool mc-mean --running --until-se 0.005 draws
    assert_quiet
    mc-mean --until-se 0.005 draws >plain
    assert_cell last n "$(cell u n plain)"
    assert_says 2 'cannot be used with --until-se' mc-mean --merge --until-se 0.005 draws
}
