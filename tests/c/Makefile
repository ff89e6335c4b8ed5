# Builds the core and its C tests without Python. Run from the top folder:
#
#   make -f tests/c/Makefile [CC=compiler] [OUT=folder] [RUN=emulator] [run | program]
#
# CORE= names a static library to test, in place of a build of csrc.
# The flags are those of setup.py, with warnings as errors; a test holds the two together.
OUT ?= build/c
CFLAGS ?= -O2
TARGET := $(or $(TARGET),$(shell $(CC) -dumpmachine))

WARNINGS := -Wall -Wextra -Wpedantic -Wshadow -Wstrict-prototypes -Werror
COMMON := -ffp-contract=off -std=c11 -fno-math-errno -fvisibility=hidden
ifneq ($(filter x86_64-%,$(TARGET)),)
BUILDS := vector avx512
COMMON += -DEE_HAVE_AVX2 -DEE_HAVE_AVX512
vector_FLAGS := -DEE_AVX2 -mavx2 -mfma
avx512_FLAGS := -DEE_AVX512 -mavx512f -mavx512dq -mfma
else ifneq ($(filter aarch64-% arm64-%,$(TARGET)),)
BUILDS := vector
COMMON += -DEE_HAVE_NEON
vector_FLAGS := -DEE_NEON
endif
ifneq ($(filter %-mingw32,$(TARGET)),)
COMMON += -Wa,-muse-unaligned-vector-move
SUFFIX := .exe
endif

SOURCES := $(sort $(shell find $(if $(CORE),,csrc) tests/c -name '*.c'))
OBJECTS := $(SOURCES:%.c=$(OUT)/portable/%.o) $(foreach build,$(BUILDS), \
	$(patsubst %.c,$(OUT)/$(build)/%.o,$(filter %_lanes.c,$(SOURCES))))
PROGRAM := $(OUT)/test_core$(SUFFIX)

.PHONY: run program callers flags

run: program
	$(RUN) $(PROGRAM)

program: $(PROGRAM)

# The other C in the tree gets the same warnings.
callers: $(patsubst %.c,$(OUT)/portable/%.o,$(shell find benchmarks examples tests/compiled -name '*.c'))

flags:
	@$(foreach build,portable $(BUILDS),echo $(build) $(COMMON) $($(build)_FLAGS);)

$(PROGRAM): $(OBJECTS) $(CORE)
	@$(CC) $(CFLAGS) $(LDFLAGS) $^ -lm -o $@

define compile
$(OUT)/$(1)/%.o: %.c tests/c/Makefile
	@mkdir -p $$(@D)
	@$(CC) $(CFLAGS) $(WARNINGS) $(COMMON) $($(1)_FLAGS) -Icsrc -Icsrc/include -MMD -MP -c $$< -o $$@
endef
$(foreach build,portable $(BUILDS),$(eval $(call compile,$(build))))

-include $(OBJECTS:.o=.d)
