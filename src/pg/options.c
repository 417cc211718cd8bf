#include "pg/options.h"

Shape
shape_from_sql_options(const SketchKind *kind, const char *text)
{
	return shape_from_options(kind, text);
}

void
options_cache_refresh(OptionsCache *cache, FunctionCallInfo fcinfo, int argument)
{
	const SketchKind *kind = cache->shape.kind;

	if (kind != NULL && text_is_unchanged(&cache->seen, fcinfo, argument))
		return;

	const char *text = optional_text_argument(fcinfo, argument);
	Shape shape = shape_from_sql_options(kind != NULL ? kind : kind_of_function(fcinfo), text);

	remember_text(&cache->seen, text, fcinfo->flinfo->fn_mcxt);
	cache->shape = shape;
}
