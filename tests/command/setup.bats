#!/usr/bin/env bats
# Set-up, the Makefile and the test runner. Nothing here reaches the real apt-get.

load helpers

# Makes PATH a machine that has a compiler and the shell's utilities, but no gnuplot. Its user has
# the given number, and its apt-get and sudo only keep a log.
pretend_machine() {
    local tool
    mkdir machine
    for tool in bash env sort paste chmod touch; do
        ln -s "$(command -v "$tool")" machine/
    done
    mock id "echo $1"
    mock sudo 'echo sudo >>log; "$@"'
    mock apt-get 'echo "apt-get $*" >>log
        [[ $* != *install* ]] || { touch machine/gnuplot; chmod +x machine/gnuplot; }'
}

mock() {
    printf '#!/bin/bash\n%s\n' "$2" >"machine/$1"
    chmod +x "machine/$1"
}

run_setup() {
    run_tool env PATH="$PWD/machine" "$ROOT/scripts/setup" "$@"
}

# A project of two small files under the real Makefile.
small_project() {
    unset BUILD BIN CFLAGS
    mkdir -p lib/cli src/mc-answer tests scripts/examples
    cp -R "$ROOT/Makefile" .
    cp -R "$ROOT"/scripts/{setup,mc-plot,plot,packaging,ports,completions} scripts/
    cp "$ROOT/lib/cli/help.h" lib/cli/
    echo 'const int answer = ANSWER;' >lib/cli/answer.c
    echo 'extern const int answer; int main(void) { return answer; }' >src/mc-answer/main.c
}

@test "setup installs what is missing, once" {
    pretend_machine 0
    run_setup plot
    assert_quiet
    assert_equal "$(sed 's/.*=120 //' log)" $'update\ninstall -y --no-install-recommends gnuplot-nox'
    rm log
    run_setup plot
    assert_quiet
    [[ ! -e log ]]
}

@test "setup goes through sudo unless it is root" {
    pretend_machine 1000
    run_setup plot
    assert_quiet
    assert_equal "$(grep -c ^sudo log)" 2
}

@test "setup says what to do where it cannot install" {
    pretend_machine 1000
    rm machine/sudo
    run_setup plot
    assert_error 1 'As root, run: apt-get install gnuplot-nox'
    rm machine/apt-get
    run_setup plot
    assert_error 1 'no apt-get here.*gnuplot-nox'
}

@test "setup fails if installing did not help" {
    pretend_machine 0
    mock apt-get true
    run_setup plot
    assert_error 1 'still not found.*gnuplot-nox'
}

@test "setup --check names what is missing and installs nothing" {
    pretend_machine 0
    run_setup --check plot deb
    assert_error 1 'Missing: dpkg-dev gnuplot-nox'
    [[ ! -e log ]]
    run_setup --check nothing
    assert_error 2 "no group 'nothing'"
}

@test "setup refuses a GSL older than 2.5" {
    mkdir gsl
    for version in 1.16 2.4 2.4.9; do
        echo "#define GSL_VERSION \"$version\"" >gsl/gsl_version.h
        CPPFLAGS="-I. ${CPPFLAGS-}" run_tool "$ROOT/scripts/setup" --check build
        assert_error 1 "GSL $version is too old: 2.5 or later"
    done
    for version in 2.5 2.7.1 2.10 3.0; do
        echo "#define GSL_VERSION \"$version\"" >gsl/gsl_version.h
        CPPFLAGS="-I. ${CPPFLAGS-}" run_tool "$ROOT/scripts/setup" --check build
        assert_quiet
    done
}

@test "plain make stops at what is missing" {
    small_project
    run_tool make CC=no-such-compiler
    assert_error 2 'Missing: gcc .*libgsl-dev.*make setup'
}

@test "changing CFLAGS rebuilds, and changing nothing does not" {
    small_project
    make CFLAGS=-DANSWER=3
    run -3 bin/mc-answer
    make -q CFLAGS=-DANSWER=3
    make CFLAGS="-DANSWER='(2 + 2)'"
    run -4 bin/mc-answer
    make -q CFLAGS="-DANSWER='(2 + 2)'"
}

@test "install honours PREFIX and DESTDIR, and uninstall removes every file" {
    small_project
    mkdir man
    touch man/mc-answer.1 man/mc.7 scripts/examples/pi.sh
    make install CFLAGS=-DANSWER=3 PREFIX=/opt/mc DESTDIR="$PWD/a stage"
    run -3 "a stage/opt/mc/bin/mc-answer"
    ls "a stage"/opt/mc/share/{man/man1/mc-answer.1,man/man7/mc.7,bash-completion/completions/mc-answer}
    [[ -x "a stage/opt/mc/share/mc-tools/examples/pi.sh" ]]
    make uninstall PREFIX=/opt/mc DESTDIR="$PWD/a stage"
    assert_equal "$(find "a stage" -type f -o -name mc-tools)" ''
}

# as_by_sudo [NAME=VALUE]... COMMAND...
# Runs the command without the build's variables in its environment, and with a PREFIX.
as_by_sudo() {
    run_tool env -u CC -u AR -u CFLAGS -u CPPFLAGS -u LDFLAGS PREFIX="$PWD/prefix" "$@"
    assert_success
}

@test "install takes what was built, even where the compiler cannot be found" {
    small_project
    mkdir machine
    mock other-cc '[[ $1 != --version ]] || exec echo clang; exec cc "$@"'
    PATH=$PWD/machine:$PATH CC=other-cc CPPFLAGS="-DANSWER=SUM ${CPPFLAGS-}" \
        make CFLAGS="-DSUM='(2 + 2)'  -DSIGN='#'" LDFLAGS="-Wl,-rpath,'\$\$ORIGIN' ${LDFLAGS-}"
    as_by_sudo make install
    assert_equal "$output" "  install $PWD/prefix"
    run -4 prefix/bin/mc-answer
}

@test "install brings a stale build up to date, with that build's flags" {
    small_project
    make CFLAGS=-DANSWER=3
    find . -exec touch -d '1 minute ago' {} +
    echo 'const int answer = 10 * ANSWER;' >lib/cli/answer.c
    as_by_sudo make install
    assert_equal "$(grep ' cc ' <<<"$output")" '  cc lib/cli/answer.c'
    run -30 prefix/bin/mc-answer
}

@test "a flag that is given to install replaces the build's, and the others stay" {
    small_project
    make CPPFLAGS="-DANSWER=10+UNITS ${CPPFLAGS-}" CFLAGS=-DUNITS=1
    as_by_sudo make install CFLAGS=-DUNITS=2
    run -12 prefix/bin/mc-answer
    as_by_sudo CFLAGS=-DUNITS=3 make install
    run -13 prefix/bin/mc-answer
}

@test "only install remembers flags, and only until a clean" {
    small_project
    printf '%s\n' '#ifndef ANSWER' '#define ANSWER 1' '#endif' 'const int answer = ANSWER;' \
        >lib/cli/answer.c
    make install PREFIX="$PWD/prefix"
    run -1 prefix/bin/mc-answer
    make CFLAGS=-DANSWER=3
    make
    run -1 bin/mc-answer
    make CFLAGS=-DANSWER=3
    make clean install PREFIX="$PWD/prefix"
    run -1 prefix/bin/mc-answer
}

@test "the test runner counts failures, crashes and empty suites" {
    mkdir machine
    mock good 'echo ok 1; echo ok 2; echo "ok 3 # skip"'
    mock bad 'echo ok 1; echo not ok 2; echo not ok 3; exit 1'
    mock crash 'echo ok 1; exit 99'
    mock empty true
    run -0 "$ROOT/tests/run" machine/good
    assert_equal "${lines[-1]}" '2 passed, 0 failed'
    run -1 "$ROOT/tests/run" -j 2 machine/*
    assert_equal "${lines[-1]}" '4 passed, 4 failed'
}
