# The built-in models. weights/NAME.sql is the command that made NAME.bin, and NAME.json its info.
#
#   make weights [MODELS='NAME ...']   trains them again, on a throwaway cluster

MODELS = $(sort $(basename $(notdir $(wildcard weights/*.sql))))
BUILTIN_WEIGHTS := $(sort $(wildcard weights/*.bin))

.PHONY: weights
weights:
	scripts/with-cluster weights/train $(MODELS)

SCRIPT_PARTS += build/builtin_models.sql
$(INSTALL_SCRIPT_FILE): build/builtin_models.sql

# A superuser runs this in a schema that anyone may have filled, so it uses no unqualified operator.
build/builtin_models.sql: $(BUILTIN_WEIGHTS) $(BUILTIN_WEIGHTS:.bin=.json) mk/weights.mk
	@mkdir -p $(@D)
	set -e; for model in $(basename $(BUILTIN_WEIGHTS)); do \
		echo "INSERT INTO sketch_model (name, kind, builtin, trained_at, info, weights)"; \
		echo "SELECT '$${model##*/}', pg_catalog.jsonb_object_field_text(info, 'kind'),"; \
		echo "true, NULL, info, pg_catalog.decode('"; \
		od -An -v -tx1 $$model.bin | tr -d ' '; \
		echo "', 'hex') FROM CAST(\$$info\$$"; \
		cat $$model.json; \
		echo "\$$info\$$ AS jsonb) AS info;"; \
	done > $@.part
	mv $@.part $@
