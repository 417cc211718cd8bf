# Rules for scripts/test and scripts/lint.

REGRESS_OPTS += --encoding=UTF8 --no-locale --load-extension=$(EXTENSION)

.PHONY: test lint
test lint:
	scripts/$@

# Each test/unit/test_*.c is a program, linked with its neighbours and all that needs no server.
# Older ASan runtimes crash at random in position-independent programs on newer kernels.
UNIT_BUILD ?= -O1 -fno-omit-frame-pointer -fsanitize=address,undefined -fno-sanitize-recover=all
UNIT_FLAGS = -std=gnu11 -D_GNU_SOURCE -DCHECK_INVARIANTS -Isrc -g -Wall -Wextra -fno-math-errno \
	-ffp-contract=off $(UNIT_BUILD)
UNIT_TESTS := $(wildcard test/unit/test_*.c)
UNIT_SHARED := $(filter-out src/pg/% $(UNIT_TESTS),$(SOURCES) $(wildcard test/unit/*.c))

build/unit/%.o: %.c mk/test.mk
	@mkdir -p $(@D)
	$(CC) $(UNIT_FLAGS) -MMD -MP -c $< -o $@

$(UNIT_TESTS:test/%.c=build/%): build/unit/%: build/unit/test/unit/%.o \
		$(UNIT_SHARED:%.c=build/unit/%.o)
	$(CC) $(UNIT_FLAGS) -no-pie $^ -o $@ -lm -ldl

# Each test/fuzz/fuzz_*.c is a libFuzzer program. Tracing comparisons helps it through the parsers,
# and would only slow the decoders.
FUZZ_CC ?= clang
FUZZ_TARGETS := $(wildcard test/fuzz/fuzz_*.c)
FUZZ_SHARED := $(UNIT_SHARED) test/fuzz/fuzz.c
FUZZ_COVERAGE = -fsanitize-coverage=inline-8bit-counters,pc-table
$(patsubst %,build/fuzz/src/%.o,util/bytes util/options util/option_spec util/option_value \
	format/read format/envelope format/keys exact/run exact/segment exact/codecs/column exact/codecs/huffman exact/codecs/golomb \
	exact/codecs/front_coding exact/codecs/scaled exact/sort_key exact/decimal shape/key_type \
	shape/shape_options nn/model): FUZZ_COVERAGE = -fsanitize=fuzzer-no-link

build/fuzz/%.o: %.c mk/test.mk
	@mkdir -p $(@D)
	$(FUZZ_CC) $(UNIT_FLAGS) $(FUZZ_COVERAGE) -MMD -MP -c $< -o $@

$(FUZZ_TARGETS:test/%.c=build/%): build/fuzz/%: build/fuzz/test/fuzz/%.o \
		$(FUZZ_SHARED:%.c=build/fuzz/%.o)
	$(FUZZ_CC) $(UNIT_FLAGS) -fsanitize=fuzzer -no-pie $^ -o $@ -lm -ldl

# One program on the extension's own objects, and on those that a processor without vector
# instructions would run.
PORTABLE_FLAGS = -U__SSE__ -U__SSE2__ -U__ARM_NEON '-D__builtin_cpu_supports(feature)=0' \
	'-Dtarget_clones(...)=unused'
VECTOR_SOURCES := $(shell grep -lE 'VECTORIZED|BIT_TWIDDLING|vector_level|__SSE|posterior\.h' $(SOURCES))
PORTABLE_SHARED := $(patsubst %.c,build/portable/%.o,test/portable/answers.c \
	$(filter test/%,$(UNIT_SHARED)))
SERVERLESS_OBJS := $(filter-out src/pg/%,$(OBJS))

build/portable/%.o: %.c mk/test.mk
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(CPPFLAGS) $(PORTABLE_FLAGS) -MMD -MP -c $< -o $@

build/portable/with_vectors: $(SERVERLESS_OBJS)
build/portable/without_vectors: $(VECTOR_SOURCES:%.c=build/portable/%.o) \
	$(filter-out $(VECTOR_SOURCES:.c=.o),$(SERVERLESS_OBJS))
build/portable/with_vectors build/portable/without_vectors: $(PORTABLE_SHARED)
	$(CC) $(CFLAGS) $^ -o $@ -lm -ldl

# The server's headers are not ours to lint.
LINT_FLAGS = -std=gnu11 -D_GNU_SOURCE -DCHECK_INVARIANTS -Isrc -isystem $(includedir_server) -Wall -Wextra

# The analyzer's default budget of paths would take most of the time that CI has.
CLANG_TIDY ?= clang-tidy
TIDY_FLAGS = -fno-caret-diagnostics -Xclang -analyzer-config -Xclang max-nodes=30000

build/lint/%.passed: %.c .clang-tidy Makefile mk/test.mk
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(LINT_FLAGS) -Werror -MMD -MP -MT $@ -c $< -o build/lint/$*.o
	$(CLANG_TIDY) --quiet $< -- $(LINT_FLAGS) $(TIDY_FLAGS)
	@touch $@

-include $(shell find build -name '*.d' 2>/dev/null)
