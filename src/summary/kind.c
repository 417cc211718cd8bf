#include "summary/kind.h"

#include <string.h>

static const SketchKind *const kinds[] = {&cms_kind, &tower_kind, &lego_kind, &meta_kind,
										  &flore_kind};

const SketchKind *
kind_by_id(uint8_t id)
{
	for (size_t i = 0; i < COUNT_OF(kinds); i++)
		if (kinds[i]->id == id)
			return kinds[i];
	return NULL;
}

const SketchKind *
kind_by_prefix(const char *prefix, size_t length)
{
	for (size_t i = 0; i < COUNT_OF(kinds); i++)
		if (strlen(kinds[i]->prefix) == length && memcmp(kinds[i]->prefix, prefix, length) == 0)
			return kinds[i];
	return NULL;
}
