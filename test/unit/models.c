#include "models.h"

const Model *catalog_stand_in;

const Model *
find_model(const char *name, const char *kind, MemoryPool *holder)
{
	(void) holder;
	if (catalog_stand_in == NULL || strcmp(catalog_stand_in->kind, kind) != 0)
		fail(FAULT_UNDEFINED_OBJECT,
			 format_text("model \"%s\" does not exist", name != NULL ? name : kind), NULL, NULL);
	return catalog_stand_in;
}

MemoryPool *
pool_switch(MemoryPool *pool)
{
	return pool;
}
