#include "pg/functions/choice.h"

#include "models/flore/decoder.h"
#include "pg/catalog/catalog.h"
#include "models/binding.h"

/* NULL if the method takes no model of the caller's choosing. */
static const char *
model_kind_for(const SketchKind *kind, Method method)
{
	if (method == METHOD_FLORE || (method == METHOD_AUTO && kind_offers(kind, METHOD_FLORE)))
		return kind->prefix;
	return method == METHOD_RATIO || method == METHOD_AUTO ? kind->ratio_model : NULL;
}

static void
require_own_model(const Sketch *sketch, Method method, const char *name)
{
	const ModelBinding *own = sketch->shape.model;

	if (own == NULL || (method != METHOD_NEURAL && method != METHOD_AUTO))
		fail(FAULT_INVALID_ARGUMENT,
			 format_text("method \"%s\" does not use a model", method_name(method)), NULL, NULL);
	if (strcmp(name, own->name) != 0)
		fail(FAULT_INVALID_ARGUMENT, format_text("sketch was not built with model \"%s\"", name),
			 format_text("It can be read only with its own model, \"%s\".", own->name),
			 "Give the model option when you build the sketch.");
}

Choice
choose_method(const Sketch *sketch, const char *method, const char *model, bool has_key_list)
{
	const SketchKind *kind = sketch->shape.kind;
	Choice choice = {.method = method != NULL ? method_by_name(kind, method, has_key_list)
											  : kind->default_method};
	const char *model_kind = model_kind_for(kind, choice.method);

	if (choice.method == METHOD_FLORE && model == NULL)
		fail(FAULT_INVALID_ARGUMENT, "method \"flore\" needs a model",
			 "It is trained on earlier sketches of the same stream, so none is built in.",
			 "Train one with sketch_train('name', 'flore', ARRAY(SELECT sketch FROM history)), "
			 "and pass model => 'name'.");
	if (model_kind == NULL && model != NULL)
		require_own_model(sketch, choice.method, model);
	else if (model != NULL || choice.method == METHOD_RATIO)
		choice.model = catalog_model(model, model_kind, CurrentMemoryContext);
	if (choice.model != NULL && strcmp(choice.model->kind, flore_kind.prefix) == 0)
		flore_check_sketch(choice.model, &sketch->shape, sketch->key_type);
	return choice;
}

uint64_t
choice_digest(const Sketch *sketch, Choice choice)
{
	if (choice.model != NULL)
		return choice.model->digest;
	if (sketch->shape.model == NULL || sketch_is_exact(sketch) || choice.method == METHOD_MIN)
		return 0;
	return sketch_model(sketch, pool_current())->digest;
}
