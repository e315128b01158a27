#!/usr/bin/env bats
# Each fault of input and output, against every tool that reads a table.

load helpers

GROUPED="-s 1 -n 3 'a[g] ~ normal(0, 3); y ~ normal(a[g] + x, 1)'"
SLOPE="-s 1 -n 3 'm ~ normal(0, 3); y ~ normal(m*x, 9)'"
SERIES="-s 1 --particles 20 'h[0] ~ normal(0, 1); h[t] ~ normal(h[t-1] + x, 1); y ~ normal(h[t], 9)'"

# Each line takes a file as its last word. These write a row for each that they read.
FILTERS=(
    "mc-sample 'z = x + y'"
    "mc-rejection -s 1 --accept 'x + y > -9'"
    "mc-is --log-weight '-x*y/100'"
    "mc-pf $SERIES"
)
# These need the numbers of column y.
CALCULATORS=(
    "${FILTERS[@]}"
    "mc-rejection $SLOPE"
    "mc-is $SLOPE"
    "mc-mh --warmup 20 $GROUPED"
    "mc-mh -s 1 -n 3 --warmup 20 --no-input 'x, y ~ normal(0, 3)' --init-file"
    "mc-gibbs --warmup 20 $GROUPED"
    "mc-nuts --warmup 20 $GROUPED"
    "mc-opt $SLOPE -n 100"
    "mc-mean"
    "mc-ess"
    "mc-acf"
    "mc-hist -k y"
    "mc-loo -k x,y --pointwise"
    "mc-predict -s 1 'm ~ normal(0, 3); y ~ normal(m*x, 9)' --log-lik --fit fit"
)
READERS=("${CALCULATORS[@]}" "mc-resample -s 1 -n 9" "mc-markov --fit column -k g")

setup() {
    common_setup
    printf '%s\t%s\t%s\n' g x y Zürich 1.5 -2.25 'New York' 2.5 3.5 Zürich -0.5 1.75 \
        Oslo 0.25 4.5 Oslo 3.5 0.5 'New York' 1.25 2.75 Zürich 2 1 Oslo 1 3 >clean
    printf 'm\n0.5\n1.5\n' >fit
}

# assert_each_fails 'WORDS' PATTERN LINE...
assert_each_fails() {
    local line
    for line in "${@:3}"; do
        status=0
        stderr=$(eval "$line $1" 2>&1 >/dev/null) || status=$?
        assert_error 1 "$2" || fail "$line" || return
    done
}

@test "a spreadsheet's export gives the bytes that a clean file does" {
    mkdir saved && cp fit saved
    { printf '\xff\xfe' && sed 's/\t/;/g; s/\./,/g; s/-/−/; s/$/\r/' clean |
        iconv -f UTF-8 -t UTF-16LE; } >saved/clean
    for line in "${READERS[@]}"; do
        expected=$(eval "$line clean")
        assert_equal "$(cd saved && eval "$line clean")" "$expected"
    done
}

@test "a ragged row or a stray word is named by file, line and column" {
    sed '4s/\t1.75//' clean >ragged
    assert_each_fails ragged "ragged:4: 2 fields.*column 'y'" "${READERS[@]}"
    sed '4s/1.75/oops/' clean >word
    assert_each_fails word "word:4: column 'y': 'oops' is not a number" "${CALCULATORS[@]}"
}

@test "an empty file is an error, and so is a header alone, except to a filter" {
    : >empty
    assert_each_fails empty 'empty has no data' "${READERS[@]}"
    head -n 1 clean >header
    assert_each_fails header 'no rows|no value|at least two' "${READERS[@]:${#FILTERS[@]}}"
    for line in "${FILTERS[@]}"; do
        run_line "$line header"
        assert_success
        assert_rows 0
    done
}

@test "a full disk is an error, and a closed pipe is none" {
    assert_each_fails 'clean >/dev/full' 'cannot write to stdout: No space' "${READERS[@]}"
    mkfifo pipe
    # shellcheck disable=SC2094 # the end for reading is open only so that the other can be opened
    exec 7<>pipe 8>pipe 7<&-
    trap '' PIPE
    for line in "${READERS[@]}"; do
        stderr=$(eval "$line clean -q" 2>&1 >&8)
        assert_equal "$stderr" ''
    done
    ! command -v gnuplot || mc-plot trace clean >&8
}

@test "a label with a tab, a quote or a newline breaks no row, and can be read again" {
    sed 's/^Zürich/"a\tb"/; s/^Oslo/"q""r"/; s/^New York/"l\nm"/' clean >labels
    for line in "${READERS[@]}"; do
        eval "$line labels" >result
        assert_equal "$(awk -F '\t' '{ print NF }' result | uniq | wc -l)" 1
        mc-rejection -q --accept 1 result | cmp - result
    done
}

@test "running out of memory is a refusal" {
    skip_unless_native
    for line in mc-ess mc-acf mc-hist 'mc-loo -k c1' mc-resample \
        "mc-nuts 'm ~ flat; c1 ~ normal(m, 1)'"; do
        run_line "ulimit -v 40000; yes 1 | $line -j 4"
        assert_error 1 'out of memory'
    done
    run_line "ulimit -v 40000; mc-pf $SERIES --particles 1e9 clean"
    assert_error 1 'out of memory'
}

@test "a tool that answers at the end does not judge a column by a slow first row" {
    for tool in mc-mean mc-ess; do
        run_line "{ printf 'x,y\n1,oops\n'; sleep 0.3; printf '1,2\n3,4\n'; } | $tool"
        assert_error 1 "stdin:2: column 'y': 'oops' is not a number"
    done
}

@test "summaries warn of a column of words and numbers, and of two with one name" {
    printf 'x\ty\n1\t2\n3\toops\n4\tbad\n' >mixed
    sed '1s/x/y/' clean >twice
    for tool in mc-mean mc-ess mc-acf; do
        run_tool "$tool" mixed
        assert_error 0 'passing over the column y, which has more words than numbers'
        run_tool "$tool" twice
        assert_error 0 'more than one column is named y; .*\$3'
    done
    run_tool mc-mh --no-input 'y ~ normal(0, 1)' --init-file twice
    assert_error 1 'twice has more than one column named `y`'
}

@test "labels among words stay apart, even if they spell one number" {
    printf 'g,y\n1e5,1\n1d5,2\n007,3\n7,4\n3f2,5\n4a1,6\n9c0,7\nab3,8\nb52,9\n' >codes
    run_tool mc-gibbs -n 1 'a[g] ~ normal(0, 3); y ~ normal(a[g], 1)' codes
    assert_stdout $'^a.1e5.\ta.1d5.\ta.007.\ta.7.\t'
}

@test "a model file reads the same however it is saved" {
    printf '# modèle\nz = -2.5e-1 - 1\n' >plain
    { printf '\xef\xbb\xbf' && sed 's/$/\r/' plain; } >windows
    iconv -f UTF-8 -t UTF-16 plain >wide
    sed 's/-/−/g' plain >typeset
    for file in plain windows wide typeset; do
        assert_equal "$(mc-sample -n 1 -f "$file")" $'z\n-1.25'
    done
}

@test "two columns of chains are refused" {
    printf 'x,.chain,.chain\n1,1,1\n2,2,2\n1,1,1\n2,2,2\n' >twice
    assert_each_fails twice 'more than one column is named .chain' \
        mc-mean mc-ess mc-acf 'mc-loo -k x' 'mc-markov --fit column'
}

@test "a dropped row, a missing weight and an infinite weight each have one wording" {
    local weighers=(mc-mean mc-ess mc-acf mc-hist 'mc-loo -k x' 'mc-resample -s 1'
        'mc-is --smooth')
    printf 'x,.log_weight\n1,0\n2,NA\n3,0\n' >gap
    assert_each_fails gap 'gap:3: column `.log_weight` is missing; --drop-missing' "${weighers[@]}"
    sed 's/NA/inf/' gap >infinite
    assert_each_fails infinite 'infinite:3: a log weight must be finite or -inf' "${weighers[@]}"
    printf 'x,y,.log_weight\n1,1,0\nNA,NA,NA\n3,3,0\n' >gaps
    for line in "${weighers[@]}" "${FILTERS[@]:0:3}"; do
        run_line "$line --drop-missing gaps"
        assert_error 0 'left out 1 of 3 rows for a missing value'
    done
}

@test "rows keep their numbers and lines when others are dropped, in any batch" {
    { echo x && seq 20000 | awk '{ print $1 % 7 ? $1 : "NA" }'; } >gaps
    run_tool mc-mean -j 3 --drop-missing -e 'off = abs(x - t); odd = log(18999.5 - x)' gaps
    assert_error 0 'left out 2857 of 20000 rows.*gaps:19001: odd: log\(-0.5\)'
    assert_cell off mean 0
    run_line "mc-sample -j 3 --drop-missing --each 2 'off = abs(x - t)' gaps | mc-mean"
    assert_cell off n 34286
    assert_cell off mean 0
    run_tool mc-rejection -j 3 -n 2 --drop-missing --accept '(x == t)*(t > 18996)' gaps
    assert_error 0 'left out 2714 of 18999 rows'
    assert_equal "$output" $'x\n18997\n18999'
}

@test "a filter needs a missing value only where its result depends on it" {
    printf 'x,y\n1,NA\n-1,1\n' >gap
    for line in 'mc-rejection --accept' 'mc-is --log-weight'; do
        run_line "$line 'x > 0 ? x : y' gap"
        assert_quiet
        assert_rows 2
        assert_each_fails "'x > 0 ? y : 1' gap" 'gap:2: column `y` is missing' "$line"
    done
}
