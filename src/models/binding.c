#include "models/binding.h"

const Model *
model_of_options(const SketchKind *kind, const OptionValue *options)
{
	return find_model(options[SKETCH_OPTION_MODEL].name, kind->prefix, pool_current());
}

const ModelBinding *
bind_model(const Model *model, Bytes table)
{
	return binding_copy(&(ModelBinding){model->name, model->digest, table}, pool_current());
}

const Model *
find_bound_model(const ModelBinding *binding, const char *kind, MemoryPool *holder)
{
	const Model *model = find_model(binding->name, kind, holder);

	if (model->digest != binding->digest)
		fail(FAULT_UNDEFINED_OBJECT,
			 format_text("model \"%s\" is not the one that the sketch was built with",
						 binding->name),
			 format_text("The sketch needs digest %s, and the model has digest %s.",
						 digest_to_text(binding->digest), digest_to_text(model->digest)),
			 "Restore the earlier model under that name.");
	return model;
}
