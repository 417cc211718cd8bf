EXTENSION = sketchfreq
EXTENSION_VERSION := $(shell sed -n "s/^default_version = '\(.*\)'/\1/p" $(EXTENSION).control)

MODULE_big = $(EXTENSION)
SOURCES := $(sort $(wildcard src/*.c src/*/*.c src/*/*/*.c src/*/*/*/*.c))
OBJS = $(SOURCES:.c=.o)
INSTALL_SCRIPT_FILE = sql/$(EXTENSION)--$(EXTENSION_VERSION).sql
UPDATE_SCRIPTS := $(sort $(wildcard sql/$(EXTENSION)--*--*.sql))
DATA_built = $(INSTALL_SCRIPT_FILE) $(UPDATE_SCRIPTS:sql/%=build/update/%)

REGRESS := $(sort $(basename $(notdir $(wildcard expected/*.out))))

PG_CPPFLAGS = -Isrc
PG_CFLAGS = -std=gnu11 -fvisibility=hidden -fno-math-errno -ffp-contract=off -ftree-vectorize \
	-Wno-declaration-after-statement $(EXTRA_CFLAGS)
SHLIB_LINK = -lm -ldl
EXTRA_CLEAN = build $(OBJS:.o=.d)

PG_CONFIG ?= pg_config
PGXS := $(shell $(PG_CONFIG) --pgxs)
include $(PGXS)

# A function that the JIT compiler had inlined could not reach our hidden symbols.
BITCODE_CFLAGS += -fno-inline-functions

# Sizes and codes are chosen with floats, so a fused multiply-add could make one processor store
# other bytes than another. Only the networks' sums may fuse.
src/nn/%.o: CFLAGS += -ffp-contract=fast

$(OBJS): CFLAGS += -MMD -MP
$(OBJS:.o=.bc): %.bc: %.o
-include $(OBJS:.o=.d)

# A script is its parts in order. A *.each.sql part is a template that is repeated for every
# prefix:type pair here.
SKETCH_TYPES = cms:cms tower:tower lego:lego_sketch meta:meta_sketch flore:flore_sketch
JOIN_PARTS = for part in $(filter %.sql,$^); do \
		case $$part in \
		*.each.sql) for pair in $(SKETCH_TYPES); do \
			sed -e "s/{prefix}/$${pair%:*}/g" -e "s/{type}/$${pair\#*:}/g" $$part; echo; done ;; \
		*) cat $$part; echo ;; \
		esac; \
	done > $@

$(INSTALL_SCRIPT_FILE): $(sort $(wildcard sql/install/*.sql)) Makefile
	$(JOIN_PARTS)

# An update script is installed with its parts, and with the built-in models that its version adds.
build/update/$(EXTENSION)--1.1.0--1.2.0.sql: $(sort $(wildcard sql/update/1.2.0/*.sql))

build/update/%.sql: sql/%.sql Makefile
	@mkdir -p $(@D)
	$(JOIN_PARTS)

include $(wildcard mk/*.mk)
