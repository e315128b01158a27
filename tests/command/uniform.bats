#!/usr/bin/env bats

load helpers

@test "a thousand numbers in the column u, or in u1 to uD" {
    run_line 'mc-uniform -s 1 | awk "END { print NR }"'
    assert_equal "$output" 1001
    run_tool mc-uniform -n 2
    assert_quiet
    assert_header u
    run_tool mc-uniform -n 0 -d 3
    assert_equal "$output" $'u1\tu2\tu3'
}

@test "--range is covered evenly" {
    run_line 'mc-uniform -n 1e4 --range -3,5 -s 1 --no-header |
        awk "\$1 <= -3 || \$1 >= 5 { exit 1 } { sum += \$1 } END { print sum / NR }"'
    assert_success
    assert_near "$output" 1 0.116 # five times 8 / sqrt(12e4)
}

@test "--range never reaches its upper end" {
    run_line 'mc-uniform -n 100 --range 1,1.0000000000000002 -s 1 --no-header | sort -u'
    assert_equal "$output" 1
}

@test "every sequence is the same on any number of threads, and changes with the stream" {
    for sequence in random antithetic lhs sobol halton; do
        mc-uniform -n 5000 -d 3 -s 1 --sequence "$sequence" -j 1 >one
        mc-uniform -n 5000 -d 3 -s 1 --sequence "$sequence" -j 4 | cmp - one
        mc-uniform -n 5000 -d 3 -s 1 --sequence "$sequence" --stream 1 >other
        assert_equal "$(sort one other | uniq -d)" $'u1\tu2\tu3'
    done
}

@test "generators differ, and GSL's variables are honoured" {
    taus=$(mc-uniform -n 3 -s 7 --rng taus2)
    assert_equal "$(GSL_RNG_TYPE=taus2 GSL_RNG_SEED=7 mc-uniform -n 3)" "$taus"
    [[ $(mc-uniform -n 3 -s 7 --rng philox) != "$taus" ]]
}

@test "-n inf streams until the reader leaves, and starts like a short run" {
    run_line 'head -n 4 <(mc-uniform -n inf -s 1)'
    assert_quiet
    assert_equal "$output" "$(mc-uniform -n 3 -s 1)"
}

@test "--lcg starts from the seed and fills rows from the left" {
    run_tool mc-uniform -n 2 -d 2 --lcg 5,3,16 -s 7 --no-header
    assert_quiet
    assert_equal "$output" $'0.375\t0.0625\n0.5\t0.6875'
    run_tool mc-uniform -n 3 --lcg 5,3,2^4 -s 7 --sequence antithetic --no-header
    assert_equal "$output" $'0.375\n0.625\n0.0625'
}

@test "--lcg takes a modulus of 2^64, however it is written" {
    for modulus in 2^64 18446744073709551616 0x10000000000000000; do
        run_tool mc-uniform -n 2 -s 1 --lcg "6364136223846793005,1442695040888963407,$modulus"
        assert_cell last u 0.5094074428837206 1e-16 # from Python's integers
    done
    run_tool mc-uniform -n 1 -s 1 --lcg 2^1+1,0,2^3-1
    assert_cell last u 0.428571428571428571 1e-16
}

@test "--lcg warns as soon as it repeats" {
    run_tool mc-uniform -n 16 --lcg 5,3,16 -s 7
    assert_quiet
    run_tool mc-uniform -n 17 --lcg 5,3,16 -s 7 --stats facts
    assert_stderr 'repeats itself, with period 16'
    assert_stat facts period 16
}

@test "--raw writes four bytes for each number" {
    run_line 'mc-uniform --raw -n 20001 -d 3 -s 1 | wc -c'
    assert_equal "$output" 240012
    run_line 'mc-uniform --raw -n 2 --lcg 69069,1,2^32 -s 1 | od -A n -t u4 | xargs'
    assert_equal "$output" '69070 475628535'
    run_line 'head -c 4096 <(mc-uniform --raw -n inf -s 1) | od -v -A n -t u4 -w4 | sort -u | wc -l'
    assert_quiet
    assert_equal "$output" 1024
}

@test "bad usage is refused" {
    while IFS='|' read -r options message; do
        run_line "mc-uniform $options"
        assert_error 2 "$message"
    done <<'END'
-d 0|--dimensions
-d 41 --sequence sobol|at most 40 dimensions
-n 2e9 --sequence sobol|at most 1073741824 points
-n inf --sequence lhs|finite number of points
--lcg 1,2|three numbers
--lcg 1,2,3,4|three numbers
--lcg 1,x,3|whole number
--lcg 1,2,1|modulus from 2 to 2\^64
--lcg 1,2,2^65|modulus from 2 to 2\^64
--lcg 2^1-3,0,7|A and B from 0
--lcg 1,2,3 --rng taus|--rng
--lcg 1,2,3 --stream 1|--stream
--lcg 1,2,3 --sequence lhs|random or antithetic
--raw --range 0,2|--range
--raw --digits 3|--digits
--raw --sequence sobol|needs --sequence random
END
}

@test "a full disk is an error" {
    run_line 'mc-uniform -n inf >/dev/full'
    assert_error 1 'space'
    run_line 'mc-uniform --raw -n inf >/dev/full'
    assert_error 1 'space'
}
