#include "shape/kind.h"

#define MAX_KINDS 16

static const SketchKind *kinds[MAX_KINDS];
static size_t kind_count;

void
kind_register(const SketchKind *kind)
{
	if (kind_count == MAX_KINDS || kind->own_option_count > MAX_OWN_OPTIONS ||
		kind_by_id(kind->id) != NULL || kind_by_prefix(kind->prefix, strlen(kind->prefix)) != NULL)
		fail(FAULT_INVALID_ARGUMENT, format_text("cannot register type %s", kind->type_name),
			 "Its id or prefix is taken, or it does not fit the table.", NULL);
	INVARIANT(kind->can.whole_counters == (kind->cell_scale == 1));
	INVARIANT(kind->can.needs_model == ((kind->options & ACCEPTS(MODEL)) != 0));
	kinds[kind_count++] = kind;
}

const SketchKind *
kind_at(size_t place)
{
	return place < kind_count ? kinds[place] : NULL;
}

const SketchKind *
kind_by_id(uint8_t id)
{
	for (size_t i = 0; i < kind_count; i++)
		if (kinds[i]->id == id)
			return kinds[i];
	return NULL;
}

const SketchKind *
kind_by_prefix(const char *prefix, size_t length)
{
	for (size_t i = 0; i < kind_count; i++)
		if (strlen(kinds[i]->prefix) == length && memcmp(kinds[i]->prefix, prefix, length) == 0)
			return kinds[i];
	return NULL;
}
