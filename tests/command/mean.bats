#!/usr/bin/env bats
# mc-mean. The coverage of its intervals is tested in unit/test_estimate.c.

load helpers

# weighted STREAM: uniform draws, weighted to a density of 2x with a constant of exp(-900)/2.
weighted() {
    mc-uniform -n $((500 * $1)) -s 1 --stream "$1" --no-header |
        awk 'BEGIN { print "x\t.log_weight" } { printf "%s\t%.17g\n", $1, log($1) - 900 }'
}

# sticky STREAM SHIFT: an AR(1) chain with rho = 0.9, whose mean has an se of 10/sqrt(12 * 5000).
sticky() {
    mc-uniform -n 5000 -s 1 --stream "$1" --no-header |
        awk -v shift="$2" 'BEGIN { print "x\t.chain" } { x = 0.9 * x + $1 - 0.5; print x + shift "\t1" }'
}

# Two tables agree to ten digits.
assert_same_table() {
    assert_equal "$(numbers_to_ten_digits <<<"$1")" "$(numbers_to_ten_digits <<<"$2")"
}

numbers_to_ten_digits() {
    awk '{ for (i = 2; i <= NF; i++) if ($i ~ /^-?[0-9]/) $i = sprintf("%.10g", $i); print }'
}

@test "the cars' speeds, as R's t.test has them" {
    run_tool mc-mean "$DATA/cars.tsv"
    assert_quiet
    assert_header variable n mean sd se lower upper
    assert_cell speed n 50
    assert_cell speed mean 15.4
    assert_cell speed sd 5.28764443523 1e-10
    assert_cell speed lower 13.8972680785 1e-9
    run_tool mc-mean -k speed --level 0.5 "$DATA/cars.tsv"
    assert_rows 1
    assert_cell speed upper 15.9081426516 1e-9
}

@test "-e estimates expressions of columns, constants and earlier names" {
    run_line "seq 20000 | mc-mean -v k=15000 -e 'p = c1 > k' -e 'q = 2*p + t - c1' -k c1"
    assert_error 0 'merely sorted'
    assert_rows 3
    assert_cell p mean 0.25 1e-15
    assert_cell q mean 0.5 1e-15
    run_line "seq 5 | mc-mean -v k=1 -e 'c1 > 9'"
    assert_error 0 '-v k is never used.*c1 > 9: 0 in every row'
    assert_rows 1
}

@test "an expression that is missing or not a number is counted and explained" {
    printf 'x\n1\n-1\nNA\n1\n' >gaps
    run_tool mc-mean -e 'p = x > 0; y = log(x)' gaps
    assert_error 0 'gaps:3: y: .*log.*p \(1 of 4\), y \(2 of 4\): missing'
    assert_cell p n 3
    run_tool mc-mean --drop-missing -e 'row = t + 0*x' gaps
    assert_cell row mean 2.33333333333 1e-10
}

@test "bad expressions are usage errors" {
    run_tool mc-mean -e 'y = sped' "$DATA/cars.tsv"
    assert_error 2 'sped.*speed'
    run_tool mc-mean -e '' "$DATA/cars.tsv"
    assert_error 2 'expression|empty'
    run_tool mc-mean -v k=1 "$DATA/cars.tsv"
    assert_error 2 'needs an expression'
}

@test "--truth" {
    run_line 'printf "%s\n" x 1 3 8 | mc-mean --truth 5'
    assert_header variable n mean sd se lower upper bias rmse rel_error
    assert_cell x bias -1
    assert_cell x rmse 3.10912635103 1e-10 # sqrt(29/3)
    assert_cell x rel_error 0.2
    run_line 'printf "%s\n" x 2 | mc-mean --truth 0'
    assert_cell x se NA
    assert_cell x rmse 2
    assert_cell x rel_error NA
}

@test "missing and infinite values are reported" {
    printf 'x,y,z,e\n1,1,1,NA\nNA,2,inf,NA\n3,6,2,NA\n' >gaps
    run_tool mc-mean gaps
    assert_error 0 'x \(1 of 3\), e \(3 of 3\): missing.*z: the mean is infinite'
    assert_cell x n 2
    assert_cell y mean 3
    assert_cell z mean inf
    assert_cell z se NA
    assert_cell e mean NA
    run_tool mc-mean -k x,y --drop-missing gaps
    assert_error 0 'left out 1 of 3 rows'
    assert_cell y mean 3.5
    run_tool mc-mean --drop-missing gaps
    assert_error 1 'no rows'
}

@test "the three weighted estimates, by hand" {
    printf 'x,.log_weight\n1,0\n5,1.0986122886681098\nNA,-inf\n' >draws # weights 1, 3, 0
    run_tool mc-mean draws
    assert_quiet
    assert_cell x mean 4 1e-14
    assert_cell x sd 2.82842712475 1e-10 # sqrt(3/(1 - 10/16))
    assert_cell x se 1.73205080757 1e-10 # sqrt(18/16/(1 - 10/16))
    run_tool mc-mean --unnormalized draws
    assert_header variable n mean sd se lower upper
    assert_cell x mean 5.33333333333 1e-10
    assert_cell x se 4.84194634878 1e-10 # of 1, 15, 0
    run_tool mc-mean --log-z draws
    assert_rows 1
    assert_cell log_z mean 0.287682072452 1e-10
    assert_cell log_z se 0.661437827766 1e-10 # of 1, 3, 0, over their mean
}

@test "--drop-missing keeps a row of weight zero, which needs no value" {
    printf 'x,.log_weight\n1,0\nNA,-inf\n5,0\nNA,-inf\n' >draws
    run_tool mc-mean --drop-missing --unnormalized --log-z -k x -e 'y = 2*x' draws
    assert_cell x n 4
    assert_cell x mean 1.5 1e-14
    assert_cell y mean 3 1e-14
    assert_cell log_z mean -0.69314718056 1e-10
}

@test "weights that are absent, zero or unusable" {
    run_tool mc-mean --log-z "$DATA/cars.tsv"
    assert_error 1 'log-z needs weights'
    run_tool mc-mean --unnormalized "$DATA/cars.tsv"
    assert_error 1 'unnormalized needs weights'
    printf 'x,.log_weight\n1,-inf\n2,-inf\n' >zero
    run_tool mc-mean zero
    assert_error 1 'every weight is zero'
    run_tool mc-mean --log-z zero
    assert_cell log_z mean -inf
    run_line 'printf "x,.log_weight\n1,-1500\n2,-1501\n" | mc-mean --unnormalized'
    assert_error 0 'beyond the range'
    assert_cell x mean NA
    run_line 'printf "x,.log_weight\n1,0\n2,NA\n" | mc-mean'
    assert_error 1 'stdin:3: column `.log_weight` is missing'
}

@test "heavy tails and uneven weights get warnings" {
    mc-uniform -n 20000 -s 1 --no-header >u
    run_line "awk '{ print 1 / \$1 }' u | mc-mean"
    assert_error 0 'c1 \(Pareto k [.0-9]+\): a heavy tail'
    awk 'BEGIN { print "x,.log_weight" } { print $1 "," (-log($1)) }' u >heavy
    run_tool mc-mean heavy
    assert_error 0 'the weights have a heavy tail'
    awk 'BEGIN { print "x,.log_weight" } { print $1 "," 9000 * $1 }' u >uneven
    run_tool mc-mean --log-z -k x uneven
    assert_error 0 'x \(ess [.0-9]+\), log_z \(ess [.0-9]+\): the weights leave'
}

# The se has about 130 degrees of freedom, and so a relative error of 6%.
@test "chains widen the error, and so do chains that disagree" {
    sticky 1 0 >one
    sticky 2 5 >two
    run_tool mc-mean one
    assert_quiet
    assert_cell x se 0.0408 0.01
    assert_equal "$(sed '1s/.chain/lp__/' one | mc-mean)" "$output"
    run_line 'cat one two | mc-mean'
    assert_error 0 'x \(ess [.0-9]+\): the chains are worth so few'
    assert_cell x se 2 0.6
    run_line 'printf "x,.chain\n2,1\n2,1\n" | mc-mean'
    assert_error 0 'x: the chains never move'
}

@test "a constant has no error in long weighted chains" {
    awk 'BEGIN { print "x,.log_weight,.chain"; while (++i <= 20000) print "0.3," sin(i) ",1" }' >draws
    run_tool mc-mean draws
    assert_error 0 'x: the chains never move'
    assert_cell x se 0
}

@test "--running writes at round numbers and at the end" {
    run_line 'seq 10234 | mc-mean --running'
    assert_header variable n mean sd se lower upper
    assert_rows $((1000 + 900 + 2 + 1))
    assert_cell @1 se NA
    assert_cell @3 mean 2
    assert_cell @1001 n 1010
    assert_cell last mean 5117.5
    weighted 3 >draws
    assert_same_table "$(mc-mean --running draws | tail -n 1)" "$(mc-mean draws | tail -n 1 | cut -f 1-7)"
}

@test "--running answers while its input is still open, and ends with its reader" {
    mkfifo in out
    mc-mean --running <in >out 3>&- &
    exec 8>in 9<out
    printf 'x\n1\n3\n' >&8
    read -r -t 20 _ <&9
    read -r -t 20 _ <&9
    read -r -t 20 _ n mean _ <&9
    exec 8>&- 9<&-
    wait $!
    assert_equal "$n $mean" '2 2'
    run_line 'set +o pipefail; mc-uniform -n inf | mc-mean --running | head -n 3'
    assert_quiet
}

@test "neither threads nor the cuts of a pipe change a byte" {
    weighted 40 | awk '{ print $0 "\t" (NR == 1 ? ".chain" : NR % 3) }' >draws
    for option in --log-z --running; do
        mc-mean $option -k x -e 'y = exp(x)' -j 1 draws >want
        dd if=draws bs=777 status=none | mc-mean $option -k x -e 'y = exp(x)' -j 3 | cmp - want
    done
}

@test "--merge equals one run over all the draws, and can be repeated" {
    for k in 1 2 3; do weighted $k | sed 's/-90/-/' >draws$k; done
    for options in '--log-z -k x' --unnormalized; do
        read -ra words <<<"$options"
        for k in 1 2 3; do mc-mean "${words[@]}" draws$k >summary$k; done
        want=$(mc-mean "${words[@]}" --level 0.9 --truth 1 draws[1-3])
        assert_same_table "$(mc-mean --merge --level 0.9 --truth 1 summary[1-3])" "$want"
        assert_same_table "$(mc-mean --merge summary[12] | cat - summary3 |
            mc-mean --merge --level 0.9 --truth 1)" "$want"
    done
}

@test "a series without .chain gets the error of a chain, and a warning" {
    sticky 1 0 | cut -f 1 >series
    for option in --level=0.95 --running; do
        run_tool mc-mean $option series
        assert_error 0 'x \(correlation 0\.(8[7-9]|9[0-3])\): neighbouring rows are alike, and se is widened'
        assert_cell last se 0.0408 0.01
    done
    run_line 'head -n 200 series | mc-mean'
    assert_quiet
    run_line "mc-sample -n 1000 -s 1 'x ~ normal(0, 1e-170)' | mc-mean"
    assert_quiet
}

# The squares of these values are far outside a double's range.
@test "the sd of values near 1e-200 or 1e200" {
    for power in e-200 e200; do
        printf '%s\n' x {1,3,5,5,3,1,3}"$power" >values
        for tool in mc-mean mc-ess; do
            run_tool "$tool" --digits 15 values
            assert_success
            assert_cell x sd "1.63299316185545$power" "0.00000000000002$power" # sqrt(16/6)
        done
    done
}

# The true se is sqrt(1/200 + 4/20000), and 200 blocks estimate it within about 10%.
@test "the error after --each, at any scale, in shards and with weights" {
    mc-sample -s 1 -n 200 'm ~ normal(0, 1)' | mc-sample -s 2 --each 100 'y ~ normal(m, 2)' | cut -f 2 >y
    run_tool mc-mean -k y -e 'tiny = 1e-170*y; far = 1e9 + y' y
    assert_quiet
    assert_cell y se 0.0721 0.02
    assert_cell tiny se 0.0721e-170 0.02e-170
    assert_cell far se 0.0721 0.02
    run_line '{ head -n 10001 y | mc-mean; sed 2,10001d y | mc-mean; } | mc-mean --merge'
    assert_cell y se 0.0721 0.02
    awk '{ print $1 "\t" (NR == 1 ? ".log_weight" : -900 - NR % 2 / 10) }' y >weighted
    for tool in mc-mean mc-ess; do
        run_tool $tool weighted
        assert_cell y "$([[ $tool == mc-ess ]] && echo mcse_mean || echo se)" 0.0721 0.02
    done
}

@test "independent, quasi-random and sorted rows keep se = sd/sqrt(n)" {
    for sequence in random antithetic lhs sobol halton; do
        mc-uniform -n 4900 -d 30 -s 1 --sequence $sequence | mc-mean -q
    done >summaries
    seq 4900 | mc-mean -q >>summaries
    assert_equal "$(awk '$2 == 4900 && ($4 / 70 / $5 - 1)^2 < 1e-24' summaries | wc -l)" 151
    run_line "awk 'BEGIN { while (++i <= 400) print (i > 200) + sin(i*i) }' | mc-mean"
    assert_error 0 'seem merely sorted'
    assert_near "$(cell c1 se)" "$(cell c1 sd | awk '{ print $1 / 20 }')" 1e-6
}

@test "a probability near 0 or 1 has Wilson's interval, as R's prop.test without correction" {
    seq 10 | mc-mean -e 'p = c1 > 1' >summary
    for options in "-e p=c1>1" --merge; do
        read -ra words <<<"$options"
        run_tool mc-mean "${words[@]}" "$([[ $options == --merge ]] && echo summary || echo -)" < <(seq 10)
        assert_cell p lower 0.5958499732 1e-9
        assert_cell p upper 0.9821237869 1e-9
    done
    awk 'BEGIN { print "x,.log_weight,.chain"; while (++i <= 300) print (i < 4) "," sin(i) ",1" }' >rare
    for fields in 1 1,2 1,3 1-3; do
        cut -d , -f $fields rare | mc-mean -q | tee -a all | mc-mean -q --merge >>all.merged
    done
    mc-mean -q --unnormalized rare >>all
    assert_equal "$(cat all all.merged | awk '$1 == "x" && 0 < $6 && $6 < $3 && $7 < 1' | wc -l)" 9
}

@test "shards from GNU parallel" {
    command -v parallel >/dev/null || skip 'GNU parallel is not installed'
    export PARALLEL_HOME=$PWD
    parallel --will-cite 'mc-uniform -n {}000 -d 2 -s 1 --stream {} | tee draws{} | mc-mean' ::: 1 2 3 >summaries
    run_tool mc-mean --merge summaries
    assert_quiet
    assert_cell u2 n 6000
    assert_same_table "$output" "$(cat draws[1-3] | mc-mean)"
    run_tool mc-mean --merge -k u2 summaries
    assert_rows 1
}

@test "weighted shards from GNU parallel" {
    command -v parallel >/dev/null || skip 'GNU parallel is not installed'
    export PARALLEL_HOME=$PWD
    echo 'p ~ beta(1, 1); k ~ binomial(10, p)' >coin.mc
    parallel --will-cite 'mc-is -n {}000 -s 1 --stream {} -v k=7 -f coin.mc | tee draws{} |
        mc-mean -k p --log-z' ::: 1 3 9 >summaries
    run_tool mc-mean --merge summaries
    assert_quiet
    assert_same_table "$output" "$(cat draws[139] | mc-mean -k p --log-z)"
    # Beta(8, 4) and log(1/11), within four standard errors of 13000 draws.
    assert_cell p mean 0.66667 0.005
    assert_cell log_z mean -2.3979 0.038
}

@test "--merge keeps the errors of chains, and sees them disagree" {
    sticky 1 0 | mc-mean >one
    sticky 2 0 | mc-mean >two
    sticky 2 5 | mc-mean >far
    run_tool mc-mean --merge one two
    assert_quiet
    assert_cell x se 0.0289 0.005
    run_tool mc-mean --merge one far
    assert_error 0 "x: the shards' chains disagree"
    assert_cell x se 2.5 0.12
}

@test "--merge warns if the rows of each shard have something in common" {
    for m in 1 2 3; do mc-sample -n 100 -s $m "y ~ normal($m, 1)" | mc-mean; done >summaries
    run_tool mc-mean --merge summaries
    assert_error 0 "y: the shards' means differ"
}

@test "--merge warns of shards that repeat or lack a variable" {
    mc-uniform -d 2 -s 1 | mc-mean >both
    run_line 'head -n 2 both | mc-mean --merge both -'
    assert_error 0 'u1: two shards have the very same summary.*u2 \(1 of 2\): not in every shard'
    run_line 'mc-uniform -d 2 -s 2 | mc-mean | mc-mean --merge both - both'
    assert_error 0 'u1, u2: two shards have the very same summary'
}

@test "--merge refuses what it cannot pool" {
    run_tool mc-mean --merge "$DATA/cars.tsv"
    assert_error 1 'no column variable'
    run_line 'seq 5 | mc-mean --running | mc-mean --merge'
    assert_error 1 'stdin:3: c1 comes from --running'
    run_line 'printf "variable,n,mean,sd,se\nx,5,1,-2,1\n" | mc-mean --merge'
    assert_error 1 'stdin:2: x has a figure that is missing or out of range'
    weighted 1 >draws
    run_line '{ mc-mean -k x draws; mc-mean -k x --log-z --unnormalized draws; } | mc-mean --merge'
    assert_error 1 'x was not estimated in the same way'
    run_tool mc-mean --merge --log-z draws
    assert_error 2 'merge.*log-z'
}

@test "a summary with fewer columns than the next is an error to --merge, and not a title" {
    mc-is -s 1 -v k=7 'p ~ beta(1, 1); k ~ binomial(10, p)' >draws
    { mc-mean --unnormalized draws && mc-mean draws; } >summaries
    assert_says 1 'summaries:3' mc-mean --merge summaries
}
