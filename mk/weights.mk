# The built-in models. weights/NAME.sql is the command that made NAME.bin, and NAME.json its info.
#
#   make weights [MODELS='NAME ...']   trains them again, on a throwaway cluster

# A released model never changes, and its recipe holds only for the trainer of its own release.
RELEASED_MODELS = $(shell cut -f 1 test/reference/1.[01].0/builtin_models.tsv)
MODELS = $(filter-out $(RELEASED_MODELS),$(sort $(basename $(notdir $(wildcard weights/*.sql)))))
BUILTIN_WEIGHTS := $(sort $(wildcard weights/*.bin))

.PHONY: weights
weights:
	scripts/with-cluster weights/train $(MODELS)

BUILTIN_ROWS = $(BUILTIN_WEIGHTS:weights/%.bin=build/models/%.sql)
$(INSTALL_SCRIPT_FILE): $(BUILTIN_ROWS)

ROWS_OF_1_0_0 = $(patsubst %,build/models/%_v1.sql,lego meta ratio ratio_tower)
ROWS_OF_1_1_0 = $(patsubst %,build/models/%.sql,flore_v1 lego_v2 meta_v2 ratio_tower_v2 ratio_v2)
build/update/$(EXTENSION)--1.0.0--1.1.0.sql: $(ROWS_OF_1_1_0)
build/update/$(EXTENSION)--1.1.0--1.2.0.sql: \
	$(filter-out $(ROWS_OF_1_0_0) $(ROWS_OF_1_1_0),$(BUILTIN_ROWS))

# A superuser runs this in a schema that anyone may have filled, so it uses no unqualified operator.
build/models/%.sql: weights/%.bin weights/%.json mk/weights.mk
	@mkdir -p $(@D)
	set -e; { \
		echo "INSERT INTO sketch_model (name, kind, builtin, trained_at, info, weights)"; \
		echo "SELECT '$*', pg_catalog.jsonb_object_field_text(info, 'kind'),"; \
		echo "true, NULL, info, pg_catalog.decode('"; \
		od -An -v -tx1 $< | tr -d ' '; \
		echo "', 'hex') FROM CAST(\$$info\$$"; \
		cat weights/$*.json; \
		echo "\$$info\$$ AS jsonb) AS info;"; \
	} > $@.part
	mv $@.part $@
