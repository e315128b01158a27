#!/usr/bin/env bats
# The documentation is true: its examples print what it shows, and it has every option.

load helpers

# These test the documents. The tools have their own tests, which sanitizers and emulators run.
setup() {
    common_setup
    skip_unless_native
}

check_examples() {
    "$ROOT/scripts/check-examples" "$@"
}

tools() {
    local source
    for source in "$ROOT"/src/mc-* mc-plot; do
        basename "$source"
    done
}

# page NAME LINE...: writes a Markdown file with one example block.
page() {
    printf '%s\n' '```' "${@:2}" '```' >"$1"
}

@test "the checker of examples joins lines, and reads roff" {
    printf '%s\n' .EX '$ echo \(aqa' 'b\(aq |' 'tr a\-b x\-y \e' '| paste \-s' 'x y' .EE >good.1
    check_examples good.1
}

@test "it notices a failing stage, a page with no example, and output that differs" {
    page stage.md '$ false | cat'
    page empty.md
    page word.md '$ echo mean 1.5' 'sd 1.5'
    page number.md '$ echo mean 1.5' 'mean 1.6'
    page short.md '$ seq 3' 1 2
    page long.md '$ seq 2' 1 2 3
    page seeded.md '$ mc-uniform -s 1 -n 2' u 0.5
    page message.md '$ mc-uniform --nonsense' 'mc-uniform: all is well'
    for name in *.md; do
        run -1 check_examples "$name"
    done
}

@test "it can bring a page up to date" {
    page page.md '$ seq 2' 5 '$ echo unseen' '$ echo a' b c
    page right.md '$ seq 2' 1 2 '$ echo unseen' '$ echo a' a
    check_examples --update page.md
    cmp page.md right.md
}

@test "the examples in the tools' pages print what is shown" {
    check_examples "$ROOT"/man/*.1
}

@test "so do those in the tour and the reference pages" {
    check_examples "$ROOT"/man/*.[57]
}

@test "so do those in the README" {
    check_examples "$ROOT/README.md"
}

@test "the example that ends each --help runs" {
    local tool
    for tool in $(tools); do
        "$tool" --help | sed -n '/^Example:$/,$s/^  //p' >commands
        [[ -s commands ]] || fail "$tool --help has no example"
        printf '```\n$ { %s\n}\n```\n' "set -e; $(<commands)" >"$tool.md"
    done
    check_examples ./*.md
}

@test "every example script is in the index, and runs here unless another test runs it" {
    local script
    for script in "$ROOT"/scripts/examples/*.sh; do
        grep -qF "${script##*/}" "$ROOT/scripts/examples/README.md" || fail "no entry for $script"
        ! grep -qF "/${script##*/}" "$BATS_TEST_DIRNAME"/*.bats || continue
        run_tool timeout 120 "$script"
        assert_success || fail "in $script"
    done
}

# Prints each spelling of each option in a tool's --help.
options_of() {
    "$1" --help | sed -nE '/^Example:/q; s/^  ((-.),|   ) (--[a-z-]+).*/\2\n\3/p' | grep .
}

@test "every option is in its tool's page or in mc(7)" {
    local tool
    for tool in $(tools); do
        options_of "$tool" >options
        grep -qx -- --help options || fail "found no --help among the options of $tool"
        assert_equal "$(grep -c -- ^-- options)" \
            "$("$tool" --help | sed '/^Example:/q' | grep -cE '^ {1,6}-')"
        sed -E 's/\\-/-/g; s/\\f[BIRP]/ /g' "$ROOT/man/$tool.1" "$ROOT/man/mc.7" |
            tr -cs 'a-z-' '\n' >words
        assert_equal "$tool lacks: $(grep -vxFf words options)" "$tool lacks: "
    done
}
