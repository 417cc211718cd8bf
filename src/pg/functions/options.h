/* A function's options argument, parsed once for as long as it stays the same. */
#ifndef SKETCHFREQ_FUNCTIONS_OPTIONS_H
#define SKETCHFREQ_FUNCTIONS_OPTIONS_H

#include "pg/module.h"

/* Starts zeroed, and lives as long as the call's fn_mcxt. */
typedef struct OptionsCache
{
	SeenText seen;
	Shape shape;
} OptionsCache;

void options_cache_refresh(OptionsCache *cache, FunctionCallInfo fcinfo, int argument);

#endif
