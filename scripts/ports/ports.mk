# The tests, on other systems than this one. The Makefile includes this.

.PHONY: test-aarch64 test-musl

# These suites test the sources and the Makefile, and run none of the programs.
PORT_SUITES = $(filter-out layout setup,$(SUITES))

# $(call port,SYSTEM) sets up a build of its own in .build/SYSTEM, with that system's libraries.
libraries_for = $(abspath .build/$1/libraries)
port = BUILD=.build/$1 BIN=.build/$1/bin SUITES='$(PORT_SUITES)' \
	CPPFLAGS='-isystem $(call libraries_for,$1)/include $2' \
	LDFLAGS='-L$(call libraries_for,$1)/lib -Wl,--disable-new-dtags,-rpath,$(call libraries_for,$1)/lib'

.build/%/libraries/ready: scripts/ports/libraries | need-%
	$(call show,fetch,GSL and cmocka for $*) JOBS=$(JOBS) $< $* $(@D)
	@touch $@

# qemu's default processor has pointer authentication, which is slow to emulate.
test-aarch64: .build/aarch64/libraries/ready | need-aarch64 $(call goal,test)
	@$(MAKE) test $(call port,aarch64) CC=aarch64-linux-gnu-gcc AR=aarch64-linux-gnu-ar \
		MC_EMULATOR='qemu-aarch64 -cpu cortex-a72 -L /usr/aarch64-linux-gnu'

# This is also the test of the fallbacks in lib/base/platform.c.
test-musl: .build/musl/libraries/ready | need-musl $(call goal,test test-aarch64)
	@$(MAKE) test $(call port,musl,-DMC_POSIX_ONLY) CC=musl-gcc

# Under an emulator, the tests find on their PATH a script for each program. It becomes the
# emulator, so that a signal that is sent to it reaches the program.
ifdef MC_EMULATOR
EMULATED := $(PROGRAMS:$(BIN)/%=$(BUILD)/emulated/%)
test: $(EMULATED) $(BUILD)/emulated/mc-plot
test: WITH_TOOLS = PATH="$(abspath $(BUILD)/emulated):$$PATH"

$(EMULATED): $(BUILD)/emulated/%: FORCE
	@mkdir -p $(@D)
	@printf '#!/bin/sh\nexec %s "%s" "$$@"\n' '$(MC_EMULATOR)' '$(abspath $(BIN)/$*)' >$@
	@chmod +x $@

# It runs the programs that are beside it.
$(BUILD)/emulated/mc-plot: $(BIN)/mc-plot
	@mkdir -p $(@D)
	@cp $< $@
endif
