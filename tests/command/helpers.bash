# What the command tests share. Start each file with `load helpers`.
#
#     @test "the mean of the cars' speeds" {
#         run_line 'mc-mean "$DATA/cars.tsv"'
#         assert_success
#         assert_cell speed mean 15.4 1e-12
#     }
#
# Each test starts in an empty folder of its own, with no seed in the environment. A file that
# defines its own setup() calls common_setup from it.

bats_require_minimum_version 1.5.0

ROOT=$(cd "${BASH_SOURCE[0]%/*}/../.." && pwd)
DATA=$ROOT/scripts/examples/data
export ROOT DATA

common_setup() {
    set -o pipefail
    unset GSL_RNG_SEED GSL_RNG_TYPE
    cd "$BATS_TEST_TMPDIR" || return
    exec </dev/null
}

setup() {
    common_setup
}

# run_line 'COMMAND LINE'
# Sets $output, $lines, $stderr and $status. A pipeline fails if any of its stages does.
run_line() {
    run_tool bash -o pipefail -c "$1"
}

# run_tool COMMAND [ARGUMENT]...
# The same for one command, whose arguments need no second level of quotes. Bats's own `run`
# costs more than most of the commands, and so does its tracing, which +T keeps from what is called.
run_tool() {
    local - errors=$BATS_TEST_TMPDIR.stderr
    set +T
    output=$("$@" 2>"$errors") && status=0 || status=$?
    read -r -d '' stderr <"$errors" || true
    IFS=$'\n' read -r -d '' -a lines <<<"$output" || true
}

# fail MESSAGE
fail() {
    printf '%s\n--- exit status %s; stdout:\n%s\n--- stderr:\n%s\n' \
        "$1" "${status-}" "$(head -n 20 <<<"${output-}")" "${stderr-}" >&2
    return 1
}

assert_status() {
    [[ $status == "$1" ]] || fail "expected exit status $1"
}

assert_success() {
    assert_status 0
}

# assert_stderr PATTERN, assert_stdout PATTERN
# An extended regular expression, in which a dot also matches a newline.
assert_stderr() {
    [[ $stderr =~ $1 ]] || fail "expected stderr to match: $1"
}

assert_stdout() {
    [[ $output =~ $1 ]] || fail "expected stdout to match: $1"
}

# Success, with nothing on stderr.
assert_quiet() {
    assert_success || return
    [[ -z $stderr ]] || fail "expected nothing on stderr"
}

# assert_error STATUS PATTERN
assert_error() {
    assert_status "$1" && assert_stderr "$2"
}

# assert_says STATUS PATTERN COMMAND [ARGUMENT]...
assert_says() {
    run_tool "${@:3}"
    assert_error "$1" "$2"
}

# assert_equal ACTUAL EXPECTED
assert_equal() {
    [[ $1 == "$2" ]] || fail "expected '$2', not '$1'"
}

# assert_header NAME...
assert_header() {
    local IFS=$'\t'
    assert_equal "${output%%$'\n'*}" "$*"
}

# assert_rows N
# The header is not counted.
assert_rows() {
    assert_equal "$((${#lines[@]} - 1))" "$1"
}

# assert_near ACTUAL EXPECTED MARGIN
# NA, inf and any other text that is not a finite number fails.
assert_near() {
    local number='^[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?$'
    if ! [[ $1 =~ $number && $2 =~ $number && $3 =~ $number ]] ||
        ! LC_ALL=C awk -v a="$1" -v b="$2" -v m="$3" 'BEGIN { exit !(a - b <= m + 0 && b - a <= m + 0) }'; then
        fail "expected $2 within $3, not '$1'"
    fi
}

# cell ROW COLUMN [FILE]
# Prints a cell of the table in $output, or in FILE. ROW is the text of a row's first cell, `last`,
# or `@N` for the N-th row after the header. Fails if there is no such cell.
cell() {
    ROW=$1 COLUMN=$2 awk -F '\t' '
        BEGIN { row = ENVIRON["ROW"] "" }
        NR == 1 { for (i = 1; i <= NF; i++) if ($i == ENVIRON["COLUMN"]) column = i; next }
        column && (row == "last" || (!found && (row == "@" (NR - 1) || row == $1))) {
            found = 1
            value = $column
        }
        END { if (found) print value; exit !found }' "${3:--}" <<<"${output-}"
}

# assert_cell ROW COLUMN EXPECTED [MARGIN]
# With no margin the texts must be equal.
assert_cell() {
    local actual
    actual=$(cell "$1" "$2") || fail "no cell in row $1 and column $2" || return
    if (($# > 3)); then
        assert_near "$actual" "$3" "$4"
    else
        assert_equal "$actual" "$3"
    fi
}

# assert_stat FILE NAME EXPECTED [MARGIN]
# The same for a row of a --stats file.
assert_stat() {
    output=$(<"$1") assert_cell "$2" value "${@:3}"
}

# Mostly for a test that limits or measures memory, of which a sanitizer or an emulator takes far
# more than the program does.
skip_unless_native() {
    [[ -z ${MC_SANITIZER-} ]] || skip "not under a sanitizer"
    [[ -z ${MC_EMULATOR-} ]] || skip "not under an emulator"
}
