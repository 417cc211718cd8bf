#include "decode/method.h"

#define MAX_METHODS 32

static const Method *methods[MAX_METHODS];
static size_t method_count;

static bool
any_kind(const SketchKind *kind)
{
	(void) kind;
	return true;
}

const Method auto_method = {.name = "auto", .applies_to = any_kind, .proves = true};

void
method_register(const Method *method)
{
	if (method_count == MAX_METHODS)
		fail(FAULT_LIMIT, format_text("cannot register method \"%s\"", method->name),
			 "The table of methods is full.", NULL);
	methods[method_count++] = method;
}

const Method *
method_at(size_t place)
{
	return place < method_count ? methods[place] : NULL;
}

const Method *
method_find(const SketchKind *kind, const char *name)
{
	for (size_t i = 0; i < method_count; i++)
		if (words_match(name, methods[i]->name) && methods[i]->applies_to(kind))
			return methods[i];
	return NULL;
}

const Method *
method_by_name(const SketchKind *kind, const char *name, bool has_key_list)
{
	const Method *found = method_find(kind, name);

	if (found != NULL && (has_key_list || !found->needs_key_list))
		return found;

	const char *choices = "", *message = format_text("unknown method \"%s\"", name);

	for (size_t i = 0; i < method_count; i++)
	{
		if (methods[i]->applies_to(kind) && (has_key_list || !methods[i]->needs_key_list))
			choices = format_text("%s%s%s", choices, *choices ? ", " : "", methods[i]->name);
		if (words_match(name, methods[i]->name))
			message = format_text("method \"%s\" does not apply to %s", name, kind->type_name);
	}
	if (has_key_list && (*name == '{' || *name == '['))
		fail(FAULT_INVALID_ARGUMENT, message, "An array without a type is read as the method.",
			 "If it is a list of keys, cast it, as in '{1,2,3}'::bigint[] or $1::text[].");
	if (found != NULL)
		message = format_text("method \"%s\" needs all the keys at once", name);
	fail(FAULT_INVALID_ARGUMENT, message,
		 format_text("The methods that apply here are %s.", choices),
		 found != NULL ? "Use it with sketch_recover()." : NULL);
}
