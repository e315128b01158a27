#!/usr/bin/env bats

load helpers

setup() {
    common_setup
    printf 'a\tb\tc\n0.6\t0.2\t0.2\n0.3\t0.5\t0.2\n0\t0.3\t0.7\n' >abc.tsv
    printf 'lose one two win\n1 0 0 0\n1/2 0 1/2 0\n0 1/2 0 1/2\n0 0 0 1\n' >ruin.txt
}

# assert_table 'ROW; ROW; ...'
# The whole output, with blanks for tabs.
assert_table() {
    local rows=${output//$'\n'/; }
    assert_equal "${rows//$'\t'/ }" "$1"
}

@test "a simulation starts at the first state, or at --init" {
    printf 'from to probability\nx y 1\ny z 1\nz x 1\n' >ring.txt
    run_tool mc-markov -n 4 ring.txt
    assert_quiet
    assert_table 'state; x; y; z; x'
    run_line 'head -n 3 <(mc-markov -n inf --init z ring.txt)'
    assert_quiet
    assert_table 'state; z; x'
}

@test "a simulated chain is learnt back" {
    run_line 'mc-markov -n 7e4 -s 1 abc.tsv | mc-markov --fit column --init b'
    assert_quiet
    assert_near "$(awk '$2 == "a" { print $3 }' <<<"$output")" 0.3 0.015 # 5 sqrt(0.21 / 24000)
}

@test "--stationary" {
    run_tool mc-markov --stationary --stats facts abc.tsv
    assert_quiet
    assert_header state probability
    assert_cell a probability 0.257142857142857143 1e-15
    assert_cell c probability 0.4 1e-15
    assert_stat facts states 3
    assert_stat facts moves 8
}

@test "--stationary does not mind a diagonal that rounds to 1" {
    run_line 'printf "a b\n1 1e-40\n3e-40 1\n" | mc-markov --stationary'
    assert_cell a probability 0.75 1e-15
}

@test "--stationary with several closed classes, and from one state" {
    run_tool mc-markov --stationary ruin.txt
    assert_stderr '2 closed classes'
    assert_table 'state probability class; lose 1 1; one 0 2; two 0 2; win 1 3'
    run_tool mc-markov --stationary --init one --digits 9 ruin.txt
    assert_quiet
    assert_table 'state probability; lose 0.666666667; one 0; two 0; win 0.333333333'
}

@test "--stationary for a large vocabulary gives the words' frequencies" {
    awk 'BEGIN { for (i = 0; i < 3000; i++) print "the", "w" i, "of", "w" i * i % 3000; print "the" }' >book
    run_line 'mc-markov --fit word book | mc-markov --stationary | sed -n 1,2p'
    assert_quiet
    assert_cell the probability 0.25 1e-10
}

@test "--steps" {
    run_tool mc-markov --steps 2 --init c --digits 12 abc.tsv
    assert_table 'from to probability; c a 0.09; c b 0.36; c c 0.55'
    run_tool mc-markov --steps 0 abc.tsv
    assert_table 'from to probability; a a 1; b b 1; c c 1'
    run_tool mc-markov --steps 1e15 --init a --digits 12 abc.tsv
    assert_table 'from to probability; a a 0.257142857143; a b 0.342857142857; a c 0.4'
}

@test "--steps that would take hours is refused" {
    run_line '(seq 9000; echo 1) | mc-markov --fit word --steps 1e15'
    assert_error 1 'would take hours'
}

@test "--classify" {
    run_tool mc-markov --classify ruin.txt
    assert_header state class recurrent period reversible
    run_tool mc-markov --classify --no-header ruin.txt
    assert_table 'lose 1 1 1 1; one 2 0 2 NA; two 2 0 2 NA; win 3 1 1 1'
    run_line 'printf "s a b c\n0 1 0 0\n0 0 .4 .6\n0 .6 0 .4\n0 .4 .6 0\n" | mc-markov --classify'
    assert_cell s period NA
    assert_cell a reversible 0
}

@test "a chain may be written in many ways" {
    while read -r table; do
        run_line "printf '$table' | mc-markov -q --stationary --digits 9 --no-header | cut -f 2"
        assert_table '0.833333333; 0.166666667'
    done <<'END'
1 2\n.9 .1\n.5 .5\n
.9 .1\n.5 .5\n
,a,b\nb,.5,.5\na,.9,.1\n
state 1 2\n1 .9 .1\n2 .5 .5\n
a .9 .1\nb .5 .5\n
"","V1","V2"\n"1",.9,.1\n"2",.5,.5\n
a b\n9/10 1/10\n0.499999 0.499999\n
probability to from\n.9 1 1\n.1 2 1\n.5 1 2\n.5 2 2\n
a a .9\na b .1\nb a .5\nb b .5\n
END
}

@test "a bad chain is refused, with its place" {
    while IFS='|' read -r table message; do
        run_line "printf '$table' | mc-markov"
        assert_error 1 "$message"
        assert_equal "$output" ''
    done <<'END'
a b\n.5 .5\n.5 .6\n|stdin:3: the row of state 'b' sums to 1.1, not 1
a b\n1.5 -.5\n.5 .5\n|stdin:2: '-.5' in column b is not a probability
a b\n1 NA\n.5 .5\n|stdin:2: 'NA' in column b
a b c\n.6 .2 .2\n.3 .5 .2\n|this table is 2 by 3
a a\n.5 .5\n.5 .5\n|two states are named 'a'
,a,b\na,.5,.5\nc,.5,.5\n|stdin:3: the row 'c' has no column
,a,b\na,.5,.5\na,.5,.5\n|stdin:3: state 'a' has two rows
a b\n|no rows
from,to,probability\na,b,1\n|no move leaves state 'b'
from,to,probability\na,a,.5\na,a,.5\n|stdin:3: the move from 'a' to 'a' is given twice
from,to,probability\na,,1\n|stdin:2: a state has no name
END
}

@test "--fit column keeps chains, shards, files and gaps apart" {
    printf 'z\t.chain\n0\t1\n1\t2\n0\t1\n1\t2\n' >turns.tsv
    printf 'state\n0\n0\nstate\n1\n1\nNA\n0\n' >parts.tsv
    run_tool mc-markov --fit column --no-header turns.tsv parts.tsv
    assert_stderr 'parts.tsv: no move is counted across a missing state \(1 in all\)'
    assert_table '0 0 1; 1 1 1'
}

@test "--fit column reads a bare list, or the column of -k" {
    run_line 'printf "a\nb\na\na\n" | mc-markov --fit column --no-header'
    assert_quiet
    assert_table 'a a 0.5; a b 0.5; b a 1'
    printf 'day,sky\n1,sun\n2,sun\n' >sky.csv
    run_tool mc-markov --fit column -k sky --no-header sky.csv
    assert_table 'sun sun 1'
    run_tool mc-markov --fit column sky.csv
    assert_error 2 'sky.csv: say with -k'
    echo 3,sun,hot >>sky.csv
    run_tool mc-markov --fit column -k sky sky.csv
    assert_error 1 'sky.csv:4'
}

@test "--fit word, and a last word that nothing follows" {
    run_line 'printf "to be\n to  see\n" | mc-markov --fit word --no-header'
    assert_stderr "nothing ever follows 'see'.*first state, 'to'"
    assert_table 'to be 0.5; to see 0.5; be to 1; see to 1'
    echo a b >one
    echo a c >two
    run_tool mc-markov --fit word one two
    assert_stderr "2 states, such as 'b'"
}

@test "--fit char reads UTF-8 and spells out blanks" {
    run_line 'printf "é €\t\f\né\n" | mc-markov --fit char --no-header'
    assert_quiet
    assert_table 'é \s 1; \s € 1; € \t 1; \t \x0c 1; \x0c \n 1; \n é 1'
}

@test "awkward words survive being written and read back" {
    echo '1 state #x "q a,b --- from " 1' | mc-markov --fit word >chain.tsv
    mc-markov --steps 1 chain.tsv | cmp - chain.tsv
    mc-markov -n 20 chain.tsv | mc-markov --fit column | cmp - chain.tsv
}

@test "--score of a column, a text, and under a fitted chain" {
    printf 'a\nb\nc\nc\n' >path.txt
    run_tool mc-markov --score path.txt abc.tsv
    assert_quiet
    assert_cell last log_probability -3.575550768806933 1e-14 # log(0.2 * 0.2 * 0.7)
    assert_cell last transitions 3
    run_line 'echo abcc | mc-markov --score - --unit char abc.tsv'
    assert_cell last log_probability -3.575550768806933 1e-14
    run_line 'echo a b c c a a | mc-markov --fit word --score path.txt'
    assert_cell last log_probability -1.3862943611198906 1e-14 # log(1/2 * 1 * 1/2)
}

@test "--score names what makes a sequence impossible" {
    run_line 'echo b c a | mc-markov --score - --unit word abc.tsv'
    assert_cell last log_probability -inf
    assert_stderr "never moves from 'c' to 'a'"
    run_line 'echo b d | mc-markov --score - --unit word abc.tsv'
    assert_cell last log_probability -inf
    assert_stderr "no state 'd'"
}

@test "too little data is an error" {
    run_tool mc-markov --fit word
    assert_error 1 'no data'
    run_line 'echo alone | mc-markov --fit word'
    assert_error 1 'a fit needs at least two states'
    run_line 'echo a | mc-markov --score - abc.tsv'
    assert_error 1 'a score needs at least two states'
}

@test "bad usage is refused" {
    while IFS='|' read -r options message; do
        run_line "mc-markov $options <ruin.txt"
        assert_error 2 "$message"
    done <<'END'
--init loose|no state 'loose'; did you mean 'lose'
--stationary --steps 2|--stationary.*--steps
--classify -n 5|--classify
--classify --init one|--init
--score abc.tsv --init one|--init
--unit word|--unit needs --score
-k one|needs a column of states
--fit column -k one,two|needs a single name
--score -|both come from stdin
END
}

@test "a state may be called total" {
    printf 'from to probability\nsum total 1\ntotal sum 1\n' >chain.txt
    printf 'day,state\n1,sum\n2,total\n' >path.csv
    run_tool mc-markov --score path.csv chain.txt
    assert_quiet
    assert_cell @1 log_probability 0
}
