#!/usr/bin/env bats
# --by in mc-mean and mc-ess.

load helpers

# assert_as_alone FILE COMMAND...
# Each group of the first column has the rows that the command gives on that group alone.
assert_as_alone() {
    local file=$1 label grouped
    shift
    grouped=$("$@" -q --by '$1' "$file" | tail -n +2)
    for label in $(cut -f 1 <<<"$grouped" | uniq); do
        awk -v label="$label" '$1 == label || $1 == "g"' "$file" | cut -f 2- | "$@" -q |
            tail -n +2 | sed "s/^/$label\t/"
    done >alone
    [[ -s alone ]]
    assert_equal "$grouped" "$(<alone)"
}

# Puts a first column g of three labels before the rows of stdin.
labelled() {
    awk -v OFS='\t' '{ print (/^x/ ? "g" : $1 > 0.5 ? "high" : NR % 3 ? "low" : "third"), $0 }'
}

@test "the column comes first, and is no variable" {
    printf 'y dose\n1 10\n10 9\n3 10\n30 9\n' >d
    run_tool mc-mean --by dose d
    assert_quiet
    assert_header dose variable n mean sd se lower upper
    assert_rows 2
    assert_cell @1 dose 9
    assert_cell 9 se 10 1e-12
    assert_cell 10 mean 2
    run_tool mc-ess --by Dose d
    assert_header dose variable mean sd mcse_mean q5 median q95 ess_bulk ess_tail ess_mean rhat
    assert_cell 9 median 20
    run_tool mc-mean --by dos d
    assert_error 2 "did you mean 'dose'"
    run_line "printf 'n y\n5 1\n' | mc-mean --by n"
    assert_header by_n variable n mean sd se lower upper
}

@test "labels are those of a model, in its order" {
    printf 'g,y\nb,1\n"a, z",2\n#c,3\nB,4\nb,5\n' | sed 's/^#c/"#c"/' >words
    run_tool mc-mean --by g words
    assert_stderr "words:5: the labels 'b' and 'B'"
    assert_rows 4
    assert_cell @1 mean 3
    assert_cell @2 g 'a, z'
    assert_equal "$(mc-mean -q --merge <<<"$output")" "$output"
    run_line "printf 'g y\n2.0 1\n-1 2\n2 3\n' | mc-ess --by g"
    assert_stderr "'2.0' and '2' in column .g. are one number"
    assert_cell @1 g -1
    assert_cell 2 mean 2
    run_line "printf 'id y\n9007199254740993 1\n9007199254740992 2\n' | mc-mean --by id"
    assert_rows 2
}

@test "a missing label is an error, unless its row is dropped" {
    printf 'g y\nA 1\nNA 2\nA NA\nB 3\nA 5\n' >d
    for tool in mc-mean mc-ess; do
        run_tool $tool --by g d
        assert_error 1 'd:3: column .g. is missing'
        run_tool $tool --by g --drop-missing d
        assert_error 0 'left out 2 of 5 rows'
        assert_cell A mean 3
    done
}

@test "a group has the figures of its rows alone" {
    for seed in 1 2; do mc-mh -q -n 250 --chains 2 -s $seed 'x ~ normal(0, 1)'; done | labelled >chains
    mc-is -n 1000 -s 1 --proposal 'x ~ normal(0, 2)' 'x ~ normal(0, 1)' | labelled >weighted
    assert_as_alone chains mc-mean -k x -e 'p = x > 0'
    assert_as_alone chains mc-ess -e 'v = [x, x^2]' --quantiles 0.1
    assert_as_alone weighted mc-mean
    assert_as_alone weighted mc-mean --unnormalized --log-z -k x
    assert_as_alone weighted mc-ess
}

@test "so has a group of many blocks, for any number of threads" {
    mc-mh -n 10000 --chains 3 -s 1 'x ~ normal(0, 1)' | labelled >chains
    assert_as_alone chains mc-mean --digits 9
    assert_as_alone chains mc-ess
    assert_equal "$(mc-mean -j 1 --by .chain chains)" "$(mc-mean -j 3 --by .chain chains)"
}

@test "warnings and --check name the group" {
    mc-sample -n 2000 -s 1 'x ~ normal(0, 1)' | awk '{ print (NR == 1 ? "arm" : NR > 101 ? "A" : "B"), $1 }' >d
    run_tool mc-ess --check --by arm d
    assert_error 3 'x for arm=B \(ess_bulk'
    [[ $stderr != *arm=A* ]]
    run_tool mc-mean --by arm -e 'p = x > 9' d
    assert_error 0 'p for arm=B, p for arm=A: 0 in every row'
}

@test "a group with no weight is NA" {
    printf 'g x .log_weight\nA 1 0\nA 3 0\nB 1 -inf\nC 1 -inf\n' >d
    for tool in mc-mean mc-ess; do
        run_tool $tool --by g d
        assert_error 0 'g=B: every weight is zero.*g=C: likewise'
        assert_cell A mean 2
        assert_cell B mean NA
        run_line "grep -v A d | $tool --by g"
        assert_error 1 'every weight is zero'
    done
}

@test "thousands of groups share each warning" {
    run_line "mc-sample -n 6000 -s 1 'g = ceil(t/2); x ~ normal(0, 1)' | mc-ess --by g"
    assert_rows 3000
    assert_stderr '^[^:]*: warning: x for g=1, [^:]* and 2992 more: too few draws[^:]*: [^:]*$'
}

@test "mc-mean's memory does not grow with a group's rows" {
    skip_unless_native
    run_line "mc-sample -n 3e6 -s 1 'g ~ bernoulli(0.5); x ~ bernoulli(0.5)' |
        { ulimit -v 40000; mc-mean -j 1 --by g; }"
    assert_quiet
    assert_rows 2
}

@test "--merge pools each group apart" {
    printf 'arm y\nA 1\nB 10\nA 3\nB 30\n' >one
    printf 'arm y\nC 7\nB 20\nC 9\nB 60\n' >two
    for run in one two; do mc-mean --by arm $run; done >summaries
    run_tool mc-mean --merge --digits 10 summaries
    assert_quiet
    assert_equal "$output" "$(mc-mean --by arm --digits 10 one two)"
    assert_equal "$output" "$(mc-mean --merge --by arm --digits 10 summaries)"
    run_line 'mc-mean --by arm one | mc-mean --merge'
    assert_error 0 'nothing is pooled'
    run_line 'mc-mean one | mc-mean --merge --by n'
    assert_error 2 'give --by to the runs'
    run_line '{ mc-mean --by arm one; mc-mean two; } | mc-mean --merge'
    assert_status 1
}

@test "--running follows each group" {
    run_line "printf 'arm y\nA 1\nB 10\nA 3\n' | mc-mean --running --by arm"
    assert_equal "$(cut -f 1,3,4 <<<"$output" | tail -n +2 | xargs)" 'A 1 1 B 1 10 A 2 2'
}

@test "--log-z warns of a label that may have been drawn" {
    mc-is -n 1000 -s 1 --proposal 'x ~ normal(0, 2)' 'x ~ normal(0, 1)' | labelled >mixed
    run_tool mc-mean --log-z --by g mixed
    assert_error 0 'takes each group for a run of its own'
    awk '{ $1 = NR == 1 ? "g" : NR > 500 } 1' mixed >runs
    run_tool mc-mean --log-z --by g runs
    assert_quiet
}
