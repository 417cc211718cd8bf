#include "pg/functions/choice.h"

#include "decode/point/minimum.h"
#include "pg/catalog/catalog.h"

/* The method that a model of the caller's choosing would be for, or NULL. `auto` may have several.
 */
static const Method *
method_with_model(const SketchKind *kind, const Method *asked, const char *model)
{
	const Method *method = NULL;

	if (asked != &auto_method)
		return asked->model_use == MODEL_CHOSEN ? asked : NULL;
	if (model == NULL)
		return NULL;
	for (size_t i = 0; (method = method_at(i)) != NULL; i++)
		if (method->model_use == MODEL_CHOSEN && method->applies_to(kind))
			break;

	const Method *fitting =
		method != NULL ? method_for_model(kind, catalog_model(model, NULL, CurrentMemoryContext))
					   : NULL;

	return fitting != NULL ? fitting : method;
}

static void
require_own_model(const Sketch *sketch, const Method *method, const char *name)
{
	const ModelBinding *own = sketch->shape.model;

	if (own == NULL || (method->model_use != MODEL_OF_SKETCH && method != &auto_method))
		fail(FAULT_INVALID_ARGUMENT,
			 format_text("method \"%s\" does not use a model", method->name), NULL, NULL);
	if (strcmp(name, catalog_name_when_built(own)) != 0 && strcmp(name, bound_model_name(own)) != 0)
		fail(FAULT_INVALID_ARGUMENT, format_text("sketch was not built with model \"%s\"", name),
			 format_text("It can be read only with its own model, \"%s\".", bound_model_name(own)),
			 "Leave the model out here, or give the model option when you build the sketch.");
}

Choice
choose_method(const Sketch *sketch, const char *method, const char *model, bool has_key_list)
{
	const SketchKind *kind = sketch->shape.kind;
	Choice choice = {.method = method_by_name(kind, method != NULL ? method : kind->default_method,
											  has_key_list)};
	const Method *learned = method_with_model(kind, choice.method, model);

	if (learned == NULL && model != NULL)
		require_own_model(sketch, choice.method, model);
	else if (learned != NULL)
	{
		choice.model = catalog_model(model, learned->model_kind(kind), CurrentMemoryContext);
		if (learned->check_model != NULL)
			learned->check_model(choice.model, &sketch->shape, sketch->key_type);
	}
	return choice;
}

uint64_t
choice_digest(const Sketch *sketch, Choice choice)
{
	if (choice.model != NULL)
		return choice.model->digest;
	if (sketch->shape.model == NULL || sketch_is_exact(sketch) || choice.method == &min_method)
		return 0;
	return find_bound_model(sketch->shape.model, sketch->shape.kind->prefix, pool_current())
		->digest;
}
