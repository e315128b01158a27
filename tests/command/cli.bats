#!/usr/bin/env bats
# What all the tools share. How values are read is in unit/test_cli.c.

load helpers

readonly MODEL='x ~ normal(0, 1)'

# on_terminal 'COMMAND LINE': runs it with stderr on a terminal, whose text becomes $output.
on_terminal() {
    TERM=xterm SHELL=/bin/bash run script -qec "$1" /dev/null
}

@test "every tool has --help, 80 columns wide up to its example, and the same version" {
    version=$(mc-uniform --version | cut -d ' ' -f 2)
    [[ $version =~ ^[0-9]+\.[0-9]+\.[0-9]+$ ]]
    for source in "$ROOT"/src/mc-* mc-plot; do
        tool=$(basename "$source")
        assert_equal "$("$tool" --version)" "$tool $version"
        run_tool "$tool" --help
        assert_quiet
        assert_stdout "^Usage: $tool .*Example:.*$tool"
        assert_equal "$(awk '/^Example:/ { exit } length > 80' <<<"$output")" ''
    done
}

@test "a mistaken option is exit 2, with the tool's name and the nearest spelling" {
    run_tool mc-uniform --sede 1
    assert_error 2 '^mc-uniform: unknown option --sede; did you mean --seed\?$'
    run_tool mc-uniform --chains 2
    assert_error 2 'unknown option --chains'
    run_tool mc-uniform -q --verbose
    assert_error 2 '--quiet cannot be used with --verbose'
    run_tool mc-uniform 10
    assert_error 2 "unexpected operand '10'"
    run_tool mc-sample -j 1025 "$MODEL"
    assert_error 2 '--threads must be a whole number from 1 to 1024'
}

@test "--digits and --no-header shape the output" {
    run_tool mc-uniform -n 1 --lcg 1,1,3 -s 0 --digits 3 --no-header
    assert_equal "$output" 0.333
}

@test "all 64 bits of a seed count, and are recorded" {
    mc-uniform -n 1 -s 18446744073709551615 --stream 3 --rng taus2 --stats facts >a
    assert_stat facts seed 18446744073709551615
    assert_stat facts stream 3
    assert_stat facts rng taus2
    mc-uniform -n 1 -s 18446744073709551614 --stream 3 --rng taus2 >b
    run -1 cmp a b
}

@test "a seed from the system is new each time, and repeats its run" {
    mc-uniform -n 2 --stats facts >a
    mc-uniform -n 2 -s "$(cell seed value facts)" | cmp a -
    mc-uniform -n 2 >b
    run -1 cmp a b
}

@test "a misspelt MC_SIMD gets a warning" {
    MC_SIMD=avx run_tool mc-uniform -n 1
    assert_error 0 "MC_SIMD is ignored: .* not 'avx'"
    for level in '' portable avx2 avx512; do
        MC_SIMD=$level run_tool mc-uniform -n 1
        assert_equal "$stderr" ''
    done
}

@test "GSL_RNG_SEED and GSL_RNG_TYPE are honoured, and options override them" {
    mc-uniform -n 2 -s 7 --rng philox >a
    GSL_RNG_SEED=7 GSL_RNG_TYPE=philox mc-uniform -n 2 | cmp a -
    GSL_RNG_SEED=x GSL_RNG_TYPE=y mc-uniform -n 2 -s 7 --rng philox | cmp a -
    GSL_RNG_SEED=x run_tool mc-uniform
    assert_error 2 ": GSL_RNG_SEED must be a whole number.*'x'"
    GSL_RNG_TYPE=mt19973 run_tool mc-uniform
    assert_error 2 'GSL_RNG_TYPE: .*did you mean mt19937'
    run_tool mc-uniform --rng xoshiro256
    assert_error 2 "--rng: there is no generator 'xoshiro256' among .*taus2"
}

@test "a model is the same from an operand, a Windows file or stdin" {
    mc-sample -n 2 -s 1 "$MODEL"$'\ny = x' >a
    printf '\xef\xbb\xbf%s\r\ny = x\r\n' "$MODEL" >model
    mc-sample -n 2 -s 1 -f model | cmp a -
    mc-sample -n 2 -s 1 -f - <model | cmp a -
    mc-sample "$(cat model)" -n 2 -s 1 | cmp a -
}

@test "the model is mixed into the seed, and constants are not" {
    mc-sample -n 2 -s 1 -k x -v m=1 "$MODEL; y = m" >a
    mc-sample -n 2 -s 1 -k x -v m=2 "$MODEL; y = m" | cmp a -
    mc-sample -n 2 -s 1 -k x -v m=1 "$MODEL; z = m" >b
    run -1 cmp a b
}

@test "a missing or misplaced model is explained" {
    run_tool mc-sample
    assert_error 2 'no model'
    run_tool mc-sample -f nowhere
    assert_error 2 'nowhere.*No such file'
    echo "$MODEL" >model
    run_tool mc-sample model
    assert_error 2 'model is a file, but the model comes first'
    run_tool mc-sample -f model "$MODEL"
    assert_error 2 'looks like a model'
}

@test "-v needs a name and a value, and its last value counts" {
    run_tool mc-sample -n 1 -v m=1 -v 'm = 2' 'x = m'
    assert_cell last x 2
    for bad in m m= =1 2m=1 'a b=1'; do
        run_tool mc-sample -v "$bad" "$MODEL"
        assert_error 2 '-v must be NAME=VALUE'
    done
}

@test "-k may be repeated, and must be a list" {
    run_tool mc-sample -n 1 -k c -k a 'a = 1; b = 2; c = 3'
    assert_header c a
    run_tool mc-sample -k 'a,' 'a = 1'
    assert_error 2 '--keep must be names with commas between'
}

@test "the options for input reach the reader" {
    printf 'a title\n1,500|2\n2,500|4\n' >table
    run_tool mc-mean --skip 1 --delimiter '|' --decimal , --input-header no table
    assert_cell c1 mean 2
    run_tool mc-mean --input-header yes --skip 1 --delimiter '|' --decimal , table
    assert_cell 2 mean 4
    printf 'a b\tc\n1\t2\n' >table
    run_tool mc-mean --delimiter '\t' table
    assert_cell 'a b' mean 1
    run_tool mc-mean --delimiter ab table
    assert_error 2 '--delimiter must be tab, space or one mark'
    run_tool mc-mean --decimal ';' table
    assert_error 2 '--decimal must be'
}

@test "a tool that needs data says so" {
    run_tool mc-mean
    assert_error 1 'no data'
    run_line 'mc-mean <&-'
    assert_error 1 'no data'
    run_tool mc-mean --no-input
    assert_error 2 '--no-input rules out'
    run_tool mc-mean --no-input "$DATA/cars.tsv"
    assert_error 2 'no file is read with --no-input'
}

@test "a --stats file that cannot be written is found before the run" {
    run_tool mc-uniform -n inf --stats no/folder
    assert_error 1 'cannot write no/folder: No such file'
    assert_equal "$output" ''
    run_tool mc-uniform -n 1 --stats /dev/full
    assert_error 1 'cannot write /dev/full: No space'
}

@test "--stats to stderr adds to a log" {
    echo earlier >log
    mc-uniform -n 1 -s 5 --stats /dev/stderr 2>>log
    assert_equal "$(head -n 3 log)" $'earlier\nname\tvalue\nseed\t5'
}

@test "no output lands on an input" {
    cp "$DATA/cars.tsv" .
    run_line 'mc-sample "v = speed" cars.tsv >>cars.tsv'
    assert_error 2 'the output goes to a file that is also input'
    run_line 'mc-sample --stats cars.tsv "v = speed" <cars.tsv'
    assert_error 2 '--stats would overwrite the input cars.tsv'
    cmp cars.tsv "$DATA/cars.tsv"
    run_line 'mc-uniform --stats out >out'
    assert_error 2 'cannot share stdout'
    run_tool mc-uniform --stats -
    assert_error 2 'cannot share stdout'
}

@test "every option that names a file is guarded, by any path or link" {
    printf 'sun rain\n0.9 0.1\n0.5 0.5\n' >chain
    printf 'a\n1\n' | tee file >copy
    ln file hard && ln -s file soft
    for path in ./file hard soft "$PWD/file"; do
        run_tool mc-markov --score file --stats "$path" chain
        assert_error 2 '--stats would overwrite the input'
    done
    for reader in 'mc-markov chain --score - <' 'mc-mh "a ~ normal(0, 1)" --init-file' 'mc-mh -f'; do
        run_line "$reader file --stats soft"
        assert_error 2 '--stats would overwrite the input soft'
    done
    run_line 'mc-markov --score file chain >>hard'
    assert_error 2 'the output goes to a file that is also input'
    cmp file copy
    mc-mh -n 2 --no-header -k a --init-file file 'a ~ normal(0, 1)' >>hard
    assert_equal "$(wc -l <file)" 4
}

@test "a run that is refused neither makes nor changes the file of --stats" {
    echo precious >old
    printf 'x\n1\n2\nthree\n' >bad
    for run in 'mc-mh "y ~ normal(a*x, 1)"' 'mc-nuts "a ~ flat; x ~ normal(a, 1)" absent' \
        'mc-gibbs "a ~ flat; x ~ normal(a, 1)" bad' 'mc-sample "y = 2*x" bad' \
        'mc-sample -k z "y ~ normal(0, 1)"' 'mc-markov --unit word' 'mc-resample'; do
        run ! bash -c "$run --stats old || $run --stats new"
        assert_equal "$(<old)" precious
        [[ ! -e new ]]
    done
}

@test "a run that is cut off leaves its seed in the file of --stats" {
    seq 100 | tee drawn >filtered
    mc-uniform -n inf -s 5 --stats drawn | head -n 1 || true
    yes 1 | mc-sample -s 6 --stats filtered 'y ~ normal(c1, 1)' | head -n 1 || true
    assert_stat drawn seed 5
    assert_stat filtered seed 6
    assert_equal "$(tail -qn 1 drawn filtered | cut -f 1 | xargs)" 'rng rng'
}

@test "a write that fails leaves whole rows" {
    mc-uniform -n 1e4 -s 1 --range 1e-6,2e-6 >whole
    for redirection in '>part' '>>added'; do
        run_line "ulimit -f 10; mc-uniform -n 1e4 -s 1 --range 1e-6,2e-6 $redirection"
        assert_error 1 'cannot write to stdout: File too large'
    done
    (($(wc -l <part) > 400))
    head -n "$(wc -l <part)" whole | cmp - part
    cmp part added
}

@test "a full or closed stdout is exit 1" {
    run_line 'mc-uniform --help >/dev/full'
    assert_error 1 'cannot write the output: No space'
    run_line 'mc-uniform -n 1 -s 5 --stats facts >&-'
    assert_error 1 'Bad file descriptor'
    assert_equal "$(tail -n 1 facts)" $'rng\tmt19937'
}

@test "the account of a run is for a terminal or --verbose" {
    run_tool mc-uniform -n 1
    assert_quiet
    run_tool mc-uniform -n 1 -s 5 --verbose
    assert_stderr '^mc-uniform: seed 5'
    on_terminal 'mc-uniform -n 1 >out'
    assert_stdout '^mc-uniform: seed [0-9]+'
    on_terminal 'mc-uniform -n 1 -q >out'
    assert_equal "$output" ''
}

@test "a long run draws a bar on a terminal, and wipes it" {
    on_terminal 'mc-uniform -n 3e5 -s 1 | { sleep 1.5; cat >/dev/null; }'
    assert_stdout $'^mc-uniform: \\[#* *\\] +[0-9]+%.*\r\033\\[K$'
}

@test "-q silences warnings" {
    run_tool mc-mh -n 10 -s 1 "$MODEL"
    assert_stderr '^mc-mh: warning: .*prior'
    run_tool mc-mh -n 10 -s 1 -q "$MODEL"
    assert_quiet
}

@test "running out of memory is a message and exit 1" {
    skip_unless_native
    run_line 'mc-uniform -n inf -j 1 -d 8 | { ulimit -v 40000; mc-ess -j 1; }'
    assert_error 1 '^mc-ess: out of memory$'
}
