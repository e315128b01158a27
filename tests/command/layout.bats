#!/usr/bin/env bats
# Includes point one way, names have one meaning, and the checks of that can fail.

load helpers

@test "each folder of lib/ includes only those below it, and no program includes another" {
    "$ROOT/scripts/check-layers" "$ROOT/lib" "$ROOT/src"
}

@test "each type's name has one meaning" {
    "$ROOT/scripts/check-types" "$ROOT/lib" "$ROOT/src"
}

@test "all the headers can be included together" {
    find "$ROOT/lib" "$ROOT/src" -name '*.h' | sed 's/.*/#include "&"/' >all.c
    cc -std=c11 -D_XOPEN_SOURCE=700 -I"$ROOT/lib" -I"$ROOT/src" -Werror -fsyntax-only all.c
}

@test "an include that points up or across, or a folder that is not in the table, is found" {
    mkdir -p lib/base/deep lib/stray src/mc-one
    cp "$ROOT/lib/README.md" lib/
    echo '#include "cli/cli.h"' >lib/base/deep/up.c
    echo '#include "base/error.h"' >lib/stray/down.h
    echo '#include "mc-two/two.h"' >src/mc-one/across.c
    run_line "'$ROOT/scripts/check-layers' lib src"
    assert_status 1
    assert_stderr 'base/deep/up.c:1:'
    assert_stderr 'stray/down.h:1:'
    assert_stderr 'mc-one/across.c:1:'
}

@test "a type that two files define is found" {
    printf 'typedef struct {\n    int x;\n} Twice;\n' >one.c
    echo 'typedef enum { A, B } Twice;' >two.h
    run_line "'$ROOT/scripts/check-types' ."
    assert_status 1
    assert_stderr 'Twice is defined in both'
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
