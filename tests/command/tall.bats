#!/usr/bin/env bats
# A fit keeps only what its model needs of the table, and loses nothing by that.
# shellcheck disable=SC2016 # back-quotes and dollars belong to the models and messages

load helpers

# peak_kilobytes COMMAND [ARGUMENT]...
peak_kilobytes() {
    /usr/bin/time -f %M -o peak "$@" >/dev/null 2>&1 && cat peak
}

@test "tall data are held once, and columns that are not named cost nothing" {
    skip_unless_native
    [[ -x /usr/bin/time ]] || skip "GNU time is not installed"
    mc-sample -s 1 -n 200000 'x[1:20] ~ normal(0, 1); y ~ bernoulli(0.5)' >tall
    local fit=(mc-nuts -s 1 -j 1 --chains 1 --warmup 0 --max-depth 1 -n 1) numbers=32812 small
    small=$(peak_kilobytes "${fit[@]}" 'a ~ flat; y ~ bernoulli_logit(a)' tall)
    ((small < numbers / 2))
    for law in 'bernoulli_logit(dot(b, x))' 'normal(dot(b, x), 1)'; do
        (($(peak_kilobytes "${fit[@]}" "b[1:20] ~ flat; y ~ $law" <tall) < small + numbers * 5 / 4))
    done
}

@test "keys keep their spelling among columns whose text is dropped" {
    printf 'note,y,version,w,arm\n"a, b",1,1.1,0,"x ""1"""\nc,2,1.2,0,z\n,3,1.10,0,z\n' >table
    run_line 'cat table | mc-opt -s 1 "a[version] ~ flat; b[arm] ~ normal(0, 1)
        y ~ normal(a[version] + b[arm], 1)"'
    assert_success
    assert_stderr "stdin:4: the labels '1.1' and '1.10' in column .version. are one number"
    assert_stdout 'a\[1.1\].*a\[1.2\].*b\[x "+1"+\].*b\[z\]'
    run_tool mc-opt -s 1 'm ~ flat; y ~ normal(m + group_mean(w, version), 1)' table
    assert_stderr "table:4: the labels '1.1' and '1.10'"
}

@test "numbers too long for a double are still told apart as keys" {
    printf 'y\tid\n1\t9007199254740992\n5\t9007199254740993\n' >table
    run_tool mc-opt -s 1 'a[id] ~ flat; y ~ normal(a[id], 1)' table
    assert_cell @1 'a[9007199254740993]' 5 1e-4
}

@test "a column is found by each of its names" {
    printf 'Speed\tb.1\tb.2\tother\tarm\n1\t2\t3\t4\tA\n1\t2\t3\t4\tB\n' >table
    run_tool mc-opt -s 1 -v which=B \
        'm ~ flat; target += -(m - speed - 10*sum(b) - 100*$4 - 2000*(arm == which))^2' table
    assert_cell @1 m 1451 1e-4
}

@test "a word is an error, with its line, only in a column that the model reads" {
    { printf 'x\ty\n' && seq 3000 | sed 's/.*/&\t1/' && printf 'oops\t1\n'; } >table
    run_tool mc-opt -s 1 'm ~ flat; x ~ normal(m, 1)' table
    assert_error 1 "table:3002: column 'x': 'oops' is not a number"
    run_tool mc-opt -s 1 'm ~ flat; y ~ normal(m, 1)' table
    assert_cell @1 m 1 1e-4
}
