/* The tie between a neural sketch and the one model that it was built with. */
#ifndef SKETCHFREQ_MODELS_BINDING_H
#define SKETCHFREQ_MODELS_BINDING_H

#include "nn/model.h"
#include "shape/shape_options.h"

/* For a kind's plan(): the model that the options name, or its built-in one. */
static inline const Model *
model_of_options(const SketchKind *kind, const OptionValue *options)
{
	return find_model(options[SKETCH_OPTION_MODEL].name, kind->prefix, pool_current());
}

/* `table` is what the value must carry to add and merge without the catalog; it may be empty. */
static inline ModelBinding *
bind_model(const Model *model, Bytes table)
{
	return binding_copy(&(ModelBinding){model_name_to_store(model->name), model->digest, table},
						pool_current());
}

#endif
