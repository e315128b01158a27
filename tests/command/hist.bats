#!/usr/bin/env bats
# mc-hist.

load helpers

column_of() {
    awk -v c="$1" 'NR > 1 { printf "%s%s", (NR > 2 ? " " : ""), $c }' <<<"$output"
}

@test "a bin holds its lower edge, and the last its upper edge too" {
    run_line 'printf "%s\n" x 0 0.3 0.6 0.69 0.7 | mc-hist --bins 7 --range 0,0.7'
    assert_quiet
    assert_header mid density count
    assert_equal "$(column_of 1)" '0.05 0.15 0.25 0.35 0.45 0.55 0.65'
    assert_equal "$(column_of 3)" '1 0 0 1 0 0 3'
    assert_cell 0.65 density 6 1e-12
}

@test "rows outside the range, and missing ones, are reported" {
    run_line 'printf "%s\n" x -1 0.5 NA 1.5 inf 7 | mc-hist --bins 2 --range 0,2'
    assert_error 0 'missing in 1 of 6 rows.*3 of 5 rows \(60% of the mass\).*1 below 0 and 2 above 2'
    assert_cell 0.5 density 0.2 1e-15
}

@test "weights are honoured" {
    run_line 'printf "x,.log_weight\n1,-1000\n2,-998.9013877113319\n900,-inf\n" | mc-hist'
    assert_quiet
    assert_rows 2
    assert_cell 2 density 0.75 1e-12
    assert_cell 2 count 2.25 1e-12
}

@test "whole numbers get whole bins" {
    run_line 'printf "%s\n" k -1 2 2 3 | mc-hist'
    assert_equal "$(column_of 1); $(column_of 2)" '-1 0 1 2 3; 0.25 0 0 0.5 0.25'
    run_line 'seq 12 | mc-hist --bins 4'
    assert_equal "$(column_of 1); $(column_of 3)" '2 5 8 11; 3 3 3 3'
    run_line 'seq 12 | mc-hist --bins 5'
    assert_equal "$(column_of 3)" '2 3 2 3 2'
    run_line 'seq 12 | mc-hist --range 2.5,5'
    assert_equal "$(column_of 1)" '3 4 5'
    run_line 'seq 1000 | mc-hist'
    assert_equal "$(column_of 3)" '100 100 100 100 100 100 100 100 100 100'
}

@test "chosen bins are round, and fill a given range" {
    mc-uniform -n 1000 -s 1 --sequence lhs >u
    run_tool mc-hist u
    assert_quiet
    assert_cell 0.05 count 100
    assert_rows 10
    run_tool mc-hist --range 0,2 u
    assert_rows 20
    run_tool mc-hist --bins 3 u
    assert_quiet
    assert_rows 3
}

@test "a heavy tail is cut, so that the Cauchy's peak of 1/pi shows" {
    mc-uniform -n 20000 -s 1 --sequence lhs --no-header |
        awk '{ a = 3.141592653589793 * ($1 - 0.5); print sin(a) / cos(a) }' >cauchy
    run_tool mc-hist cauchy
    assert_error 0 'outside the range'
    assert_cell 0.25 density 0.29517 0.001 # atan(0.5)/(0.5 pi)
}

@test "a constant gets one bin" {
    run_line 'printf "%s\n" x 2.5 2.5 | mc-hist'
    assert_quiet
    assert_rows 1
    assert_cell 2.5 count 2
}

@test "a histogram is of one variable" {
    run_tool mc-hist "$DATA/cars.tsv"
    assert_error 0 'this is speed, the first of 2'
    run_tool mc-hist -k dist "$DATA/cars.tsv"
    assert_quiet
    run_tool mc-hist -k dist,speed "$DATA/cars.tsv"
    assert_error 2 'one variable'
}

@test "nothing to bin" {
    run_line 'printf "%s\n" x NA inf | mc-hist'
    assert_error 1 'x has no finite range'
    run_line 'printf "%s\n" x -1e308 1e308 | mc-hist'
    assert_error 1 'x has no finite range'
    run_tool mc-hist --bins 0 "$DATA/cars.tsv"
    assert_error 2 'bins'
}
