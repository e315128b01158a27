# make setup demo    install what is missing, build, and fit a model to the shipped data
# make setup test    the same, then run the tests
# make               build into bin/; it never installs anything
# make install       install what was built; also uninstall; both honour PREFIX and DESTDIR
# make dist          a tarball, in .build/dist/; also deb, and test-packages to try them
# make lint          also sanitize (ASan and UBSan), tsan, fuzz (FUZZ_SECONDS for each target)
# make test-aarch64  the tests on a cross build, under qemu-user, but not those of memory use or docs
# make test-musl     the tests on x86-64 with musl, and with the POSIX fallbacks for Linux's calls
# make calibrate     simulate and fit back MODELS random models, from SEED on
# make setup-bench bench
#
# Put `setup` before any goal to install what that goal needs. V=1 shows the commands.
# CC, CFLAGS, CPPFLAGS and LDFLAGS are yours to set; what the code needs is added to them.
# `make install` keeps the last build's value of each, unless it is given another.
# GSL must be 2.5 or later. The tests have been run with 2.5, 2.6 and 2.7.1, on Linux alone.

CFLAGS ?= -O2 -g
PREFIX ?= /usr/local
BUILD ?= .build/release
BIN ?= bin
JOBS ?= $(shell nproc)
FUZZ_SECONDS ?= 60
MODELS ?= 200
SEED ?= 1

goal = $(filter $1,$(MAKECMDGOALS))

# A build records these. `make install` takes from that record each one that it is not given itself,
# on its command line or in its environment, and so installs what was built.
SETTINGS := CC AR CFLAGS CPPFLAGS LDFLAGS
is_given = $(filter command environment,$(origin $1))
recall = $(if $(wildcard $(BUILD)/settings/$1),$(eval $1 := $$(shell cat $(BUILD)/settings/$1)))
ifeq ($(sort $(call goal,install clean)),install)
$(foreach name,$(SETTINGS),$(if $(call is_given,$(name)),,$(call recall,$(name))))
endif

# The name `mc` belongs to Midnight Commander in every distribution.
PACKAGE := mc-tools
VERSION := $(shell sed -n 's/^.define MC_VERSION "\(.*\)"/\1/p' lib/cli/help.h)

WARNINGS := -Wall -Wextra -Wpedantic -Wshadow -Wstrict-prototypes -Wmissing-prototypes \
	-Wformat=2 -Wvla -Wundef -Wcast-qual
# Clang would otherwise remark on each loop that it leaves unvectorised.
IS_CLANG := $(findstring clang,$(shell $(CC) --version 2>/dev/null))
CLANG_WARNINGS := -Wno-pass-failed
WARNINGS += $(if $(IS_CLANG),$(CLANG_WARNINGS))
# These let loops vectorise and, unlike -ffast-math, keep infinities and NaN intact.
MATH := -fno-math-errno -fno-trapping-math -ffp-contract=fast -fopenmp-simd
MC_CFLAGS := -std=c11 -D_XOPEN_SOURCE=700 -Ilib -Isrc -pthread $(MATH) $(WARNINGS)
MC_LIBS := -lgsl -lgslcblas -lm -ldl -pthread

LIB_SOURCES := $(wildcard lib/*/*.c lib/*/*/*.c)
LIBRARY := $(BUILD)/libmc.a
PROGRAMS := $(patsubst src/%/main.c,$(BIN)/%,$(wildcard src/*/main.c))
# The programs' own code, without their main functions, for the unit tests.
PROGRAM_SOURCES := $(filter-out %/main.c,$(wildcard src/*/*.c))
PROGRAM_PARTS := $(BUILD)/libprograms.a
TOOLS := $(PROGRAMS) $(BIN)/mc-plot
UNIT_TESTS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/unit/test_*.c))
TEST_SUPPORT := $(patsubst %.c,$(BUILD)/%.o,$(wildcard tests/unit/support/*.c))
FUZZERS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/fuzz/fuzz_*.c))
C_FILES := $(shell find lib src tests scripts -name '*.[ch]' 2>/dev/null)
MAN_PAGES := $(wildcard man/*.[1-8])

.PHONY: all demo test clean setup setup-bench bench FORCE
.DELETE_ON_ERROR:
.SUFFIXES:
MAKEFLAGS += --no-print-directory

all: $(TOOLS)

# The goals that someone waits for use every core, unless -j says otherwise.
ifneq ($(call goal,clean),)
.NOTPARALLEL:
else ifneq ($(and $(filter 0,$(MAKELEVEL)),$(call goal,setup demo test test-aarch64 test-musl calibrate lint sanitize tsan fuzz deb)),)
MAKEFLAGS += -j$(JOBS)
endif

# Set-up. A rule that depends on need-GROUP waits for `setup`, if that is a goal, and then stops
# with a message if something in that group of scripts/setup is missing.

export CC CPPFLAGS
setup:
	@scripts/setup build blas plot $(call goal,lint fuzz deb bench) \
		$(if $(call goal,test calibrate sanitize tsan)$(filter 1,$(words $(MAKECMDGOALS))),test) \
		$(patsubst test-%,%,$(call goal,test-aarch64 test-musl)) \
		$(if $(call goal,test-packages),deb git)

setup-bench: | $(call goal,setup)
	@scripts/setup build blas bench

need-%: FORCE | $(call goal,setup setup-bench)
	@scripts/setup --check $*

# The build.

show = @$(if $(V),set -x;,echo '  $1' $2;)
COMPILE = $(CC) $(MC_CFLAGS) $(CPPFLAGS) $(CFLAGS)
LINK = $(CC) $(CFLAGS) $(LDFLAGS)

# Every object depends on this record of the commands, so that changing them rebuilds. It leaves
# out what comes of running the compiler, which may not be on the PATH that sudo gives.
COMMANDS := $(filter-out $(CLANG_WARNINGS),$(COMPILE) $(AR) $(LINK) $(MC_LIBS))
record = printf '%s\n' '$(subst ','\'',$($1))' >$2;
ifneq ($(COMMANDS),$(shell cat $(BUILD)/commands 2>/dev/null))
$(BUILD)/commands: need-build
endif
$(BUILD)/commands:
	@mkdir -p $(@D)/settings
	@set -e; $(foreach name,$(SETTINGS),$(call record,$(name),$(@D)/settings/$(name)))
	@$(call record,COMMANDS,$@)

$(BUILD)/%.o: %.c $(BUILD)/commands
	@mkdir -p $(@D)
	$(call show,cc,$<) $(COMPILE) -MMD -MP -c -o $@ $<

# What is made from these sources depends on their folders too, so that a deleted file leaves it.
objects_of = $(1:%.c=$(BUILD)/%.o) $(sort $(dir $1))

$(LIBRARY): $(call objects_of,$(LIB_SOURCES))
$(PROGRAM_PARTS): $(call objects_of,$(PROGRAM_SOURCES))
$(LIBRARY) $(PROGRAM_PARTS):
	@rm -f $@
	@$(AR) rcs $@ $(filter %.o,$^)

.SECONDEXPANSION:
$(PROGRAMS): $(BIN)/%: $$(call objects_of,$$(wildcard src/$$*/*.c)) $(LIBRARY)
	@mkdir -p $(@D)
	$(call show,ld,$@) $(LINK) -o $@ $(filter %.o %.a,$^) $(MC_LIBS)

# One file, with the parts that it sources written in.
PLOT_PARTS := $(wildcard scripts/plot/*.bash)
$(BIN)/mc-plot: scripts/mc-plot $(PLOT_PARTS) lib/cli/help.h
	@mkdir -p $(@D)
	@sed $(foreach part,$(PLOT_PARTS),-e '/^source .*$(notdir $(part))/r $(part)') \
		-e '/^source /d' -e 's/@VERSION@/$(VERSION)/' $< >$@
	@chmod +x $@

-include $(patsubst %.c,$(BUILD)/%.d,$(filter %.c,$(C_FILES)))

clean:
	rm -rf .build bin

WITH_TOOLS = PATH="$(abspath $(BIN)):$$PATH"
DEMO := mc-nuts --chains 4 'a, b ~ flat; s ~ flat T[0,]; dist ~ normal(a + b*speed, s)' \
	cars.tsv | mc-ess --digits 4

demo: SHELL := bash
demo: all
	@printf '\n%s\n$$ %s\n' "A car's stopping distance against its speed, from 50 trials:" "$(DEMO)"
	@set -o pipefail; export $(WITH_TOOLS); cd scripts/examples/data && $(DEMO) | expand -t 11

bench: all | $(call goal,setup-bench)
	@$(WITH_TOOLS) scripts/bench/run

# Tests.

$(UNIT_TESTS): %: %.o $(TEST_SUPPORT) $(PROGRAM_PARTS) $(LIBRARY)
	$(call show,ld,$@) $(LINK) -o $@ $^ -lcmocka $(MC_LIBS)

ifneq ($(call goal,test calibrate),)
$(UNIT_TESTS:=.o) $(TEST_SUPPORT): | need-test
endif

# Of two definitions in an archive the linker takes the first, and says nothing.
.PHONY: test-names
test-names: $(LIBRARY) $(PROGRAM_PARTS)
	@scripts/check-names $^

# `make test SUITES='test_rng mh'` runs only those.
ALL_SUITES := $(UNIT_TESTS) $(wildcard tests/command/*.bats)
SUITES := $(basename $(notdir $(ALL_SUITES)))
suite_named = $(or $(filter %/$1 %/$1.bats,$(ALL_SUITES)),$(error There is no suite '$1'))
CHOSEN_SUITES := $(foreach name,$(SUITES),$(call suite_named,$(name)))

test: all test-names $(CHOSEN_SUITES) | need-test need-plot
	@$(WITH_TOOLS) tests/run -j $(JOBS) $(CHOSEN_SUITES)

.PHONY: calibrate
calibrate: $(BUILD)/tests/unit/test_grammar_calibration all
	@$(WITH_TOOLS) $< -s $(SEED) -m $(MODELS)

.PHONY: sanitize tsan fuzz run-fuzzers
variant = BUILD=.build/$1 BIN=.build/$1/bin CFLAGS='-O1 -g1 -fno-omit-frame-pointer $2'
SANITIZERS := -fsanitize=address,undefined -fno-sanitize-recover=all
# Most of a short test's time is spent loading the sanitizers, which clang links statically anyway.
QUICK_START = -no-pie $(if $(IS_CLANG),,-static-libasan -static-libubsan)
# A status that no test expects, so that a finding cannot pass for a tool's own refusal.
ON_FINDING := exitcode=99:halt_on_error=1:allocator_may_return_null=1

sanitize: | need-test $(call goal,test)
	@MC_SANITIZER=address ASAN_OPTIONS=$(ON_FINDING) UBSAN_OPTIONS=$(ON_FINDING):print_stacktrace=1 \
		$(MAKE) test $(call variant,asan,$(SANITIZERS)) LDFLAGS='$(LDFLAGS) $(QUICK_START)'

tsan: | need-test $(call goal,test sanitize)
	@MC_SANITIZER=thread TSAN_OPTIONS=$(ON_FINDING) \
		$(MAKE) test $(call variant,tsan,-fsanitize=thread)

fuzz: | need-fuzz
	@$(MAKE) run-fuzzers CC=clang \
		$(call variant,fuzz,$(SANITIZERS) -fsanitize=fuzzer-no-link)

$(FUZZERS): %: %.o $(BUILD)/tests/unit/support/tables.o $(LIBRARY)
	$(call show,ld,$@) $(LINK) -fsanitize=fuzzer -o $@ $^ $(MC_LIBS)

# fuzz_NAME starts from tests/fuzz/NAME/ and tests/fuzz/NAME.dict, if it has them. What it
# learns, its log and any input that fails are kept beside the program.
run-fuzzers: $(FUZZERS:=.run)
$(BUILD)/tests/fuzz/fuzz_%.run: $(BUILD)/tests/fuzz/fuzz_% FORCE
	@mkdir -p $<.corpus
	$(call show,fuzz,$*) $< -max_total_time=$(FUZZ_SECONDS) -timeout=20 -artifact_prefix=$<. \
		$(addprefix -dict=,$(wildcard tests/fuzz/$*.dict)) $<.corpus $(wildcard tests/fuzz/$*/) \
		2>$<.log || { tail -n 60 $<.log; exit 1; }
	@echo "  $*: $$(tail -n 1 $<.log)"

# Lint. `make lint/FILE.c` checks one file.

LINT_C := $(addprefix lint/,$(filter %.c,$(C_FILES)))
LINTS := lint-format lint-shell lint-man lint-python $(LINT_C)
scripts_in = $(shell grep -rlIE '^.!/.*[/ ]($1)$$' .ci scripts tests; \
	find scripts tests -regextype egrep -regex '.*\.($2)')
SHELL_FILES = $(filter-out $(PLOT_PARTS),$(sort $(call scripts_in,sh|bash|bats,sh|bash|bats)))
PYTHON_FILES = $(sort $(call scripts_in,python3,py))

.PHONY: lint $(LINTS)
lint: $(LINTS)
$(LINTS): | need-lint

lint-format:
	$(call show,lint,format) clang-format --dry-run --Werror $(C_FILES)

# mc-plot's parts are checked through the script that sources them.
lint-shell:
	$(call show,lint,shell) shellcheck -x -P SCRIPTDIR $(SHELL_FILES)
	@shellcheck -x -P SCRIPTDIR --check-sourced scripts/mc-plot

lint-man:
	$(call show,lint,man) $(if $(MAN_PAGES),mandoc -T lint $(MAN_PAGES))

lint-python:
	$(call show,lint,python) $(if $(PYTHON_FILES),mypy --strict --scripts-are-modules \
		--cache-dir .build/mypy $(PYTHON_FILES))

$(LINT_C): lint/%:
	$(call show,lint,$*) $(CC) $(MC_CFLAGS) $(CPPFLAGS) -Werror -fsyntax-only $*
	@clang-tidy --quiet $* -- $(MC_CFLAGS) $(CPPFLAGS) -fno-caret-diagnostics

include scripts/packaging/install.mk
include scripts/ports/ports.mk
