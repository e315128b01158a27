#!/usr/bin/env bats
# The library's includes point one way, and the checks of its layout can fail.

load helpers

@test "each folder of lib/ includes only those below it" {
    "$ROOT/scripts/check-layers" "$ROOT/lib"
}

@test "an include that points up, or a folder that is not in the table, is found" {
    mkdir -p lib/base/deep lib/stray
    cp "$ROOT/lib/README.md" lib/
    echo '#include "cli/cli.h"' >lib/base/deep/up.c
    echo '#include "base/error.h"' >lib/stray/down.h
    run_line "'$ROOT/scripts/check-layers' lib"
    assert_status 1
    assert_stderr 'base/deep/up.c:1:'
    assert_stderr 'stray/down.h:1:'
}

@test "a name that an archive defines twice is found" {
    echo 'int twice(void) { return 1; }' >one.c
    cp one.c two.c
    cc -c one.c two.c
    ar rc both.a one.o two.o
    run_line "'$ROOT/scripts/check-names' both.a"
    assert_status 1
    assert_stderr 'twice is defined in both .*one.o.* and .*two.o'
}
