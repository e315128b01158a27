#!/usr/bin/env bats
# mc-acf.

load helpers

@test "the Nile's autocorrelation is that of R's acf, at its lags" {
    run_tool mc-acf -k flow "$DATA/nile.tsv"
    assert_quiet
    assert_header lag flow
    assert_rows 21
    assert_cell 0 flow 1
    assert_cell 1 flow 0.4984081841 1e-9
    assert_cell 10 flow 0.0897914110 1e-9
}

@test "--max-lag stops at the length" {
    run_tool mc-acf --max-lag 0 "$DATA/nile.tsv"
    assert_rows 1
    run_tool mc-acf --max-lag 1e9 "$DATA/nile.tsv"
    assert_rows 100
}

# At lag 1, the chain 1 2 3 4 has 1/4, the chain 10 30 10 30 has -3/4, and the chain 1 2 has -1/2.
@test "chains are averaged, each by its length" {
    printf 'x\t.chain\n1\t1\n10\t2\n2\t1\n30\t2\n3\t1\n10\t2\n4\t1\n30\t2\n' >two
    run_tool mc-acf two
    assert_cell 1 x -0.25 1e-15
    printf 'x\t.chain\n1\t1\n2\t1\n' >short
    run_tool mc-acf two short
    assert_cell 1 x -0.3 1e-15
    assert_cell 2 x 0.1 1e-15
}

@test "what has no autocorrelation is NA, with a reason" {
    printf 'c,m,s,.log_weight,.chain\n3,1,5,0,1\n3,NA,5,0,1\n3,2,1,0,2\n3,4,2,0,2\n' >odd
    run_tool mc-acf odd
    assert_error 0 'm: some values are missing.*c: constant.*s \(1 of 2\): some chains never.*log_weight'
    assert_cell 0 c NA
    assert_cell 1 m NA
    assert_cell 1 s -0.5 1e-15
}
