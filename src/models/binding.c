#include "models/binding.h"

const Model *
model_of_options(const SketchKind *kind, const OptionValue *options)
{
	return find_model(options[SKETCH_OPTION_MODEL].name, kind->prefix, pool_current());
}

const ModelBinding *
bind_model(const Model *model, Bytes table)
{
	return binding_copy(
		&(ModelBinding){model_name_to_store(model->name), model->digest, table, false},
		pool_current());
}
