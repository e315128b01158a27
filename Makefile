# CC, CFLAGS, CPPFLAGS and LDFLAGS are yours to set; what the code needs is added to them.
CFLAGS ?= -O2 -g
BUILD ?= .build/release
BIN ?= bin

WARNINGS := -Wall -Wextra -Wpedantic -Wshadow -Wstrict-prototypes -Wmissing-prototypes \
	-Wformat=2 -Wvla -Wundef -Wcast-qual
# These let loops vectorise and, unlike -ffast-math, keep infinities and NaN intact.
MATH := -fno-math-errno -fno-trapping-math -ffp-contract=fast -fopenmp-simd
MC_CFLAGS := -std=c11 -D_GNU_SOURCE -Ilib -pthread $(MATH) $(WARNINGS)
MC_LIBS := -lgsl -lgslcblas -lm -pthread

LIB_SOURCES := $(wildcard lib/*/*.c lib/*/*/*.c)
LIBRARY := $(BUILD)/libmc.a
TOOLS := $(patsubst src/%.c,$(BIN)/%,$(wildcard src/*.c))
UNIT_TESTS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/unit/test_*.c))
TEST_SUPPORT := $(patsubst %.c,$(BUILD)/%.o,$(wildcard tests/unit/support/*.c))

.PHONY: all test clean
.SECONDARY:

all: $(TOOLS)

$(BUILD)/%.o: %.c
	@mkdir -p $(@D)
	$(CC) $(MC_CFLAGS) $(CPPFLAGS) $(CFLAGS) -MMD -MP -c -o $@ $<

$(LIBRARY): $(LIB_SOURCES:%.c=$(BUILD)/%.o)
	@rm -f $@
	@$(AR) rcs $@ $^

$(BIN)/%: $(BUILD)/src/%.o $(LIBRARY)
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(MC_LIBS)

$(BUILD)/tests/unit/test_%: $(BUILD)/tests/unit/test_%.o $(TEST_SUPPORT) $(LIBRARY)
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ -lcmocka $(MC_LIBS)

test: all $(UNIT_TESTS)
	set -e; for t in $(UNIT_TESTS); do $$t; done
	PATH="$(abspath $(BIN)):$$PATH" bats tests/command

clean:
	rm -rf .build bin

-include $(shell find $(BUILD) -name '*.d' 2>/dev/null)
