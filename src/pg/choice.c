#include "pg/choice.h"

Choice
choose_method(const Sketch *sketch, const char *method, const char *model, bool has_key_list)
{
	const SketchKind *kind = sketch->shape.kind;
	Choice choice = {.method = method != NULL ? method_by_name(kind, method, has_key_list)
											  : kind->default_method};

	if (model != NULL)
		fail(FAULT_INVALID_ARGUMENT,
			 format_text("method \"%s\" does not use a model", method_name(choice.method)), NULL,
			 NULL);
	return choice;
}
