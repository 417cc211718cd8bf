#include "pg/functions/options.h"

void
options_cache_refresh(OptionsCache *cache, FunctionCallInfo fcinfo, int argument)
{
	const SketchKind *kind = cache->shape.kind;

	if (kind != NULL && text_is_unchanged(&cache->seen, fcinfo, argument))
		return;

	const char *text = optional_text_argument(fcinfo, argument);
	Shape shape = shape_from_options(kind != NULL ? kind : kind_of_function(fcinfo), text);

	remember_text(&cache->seen, text, fcinfo->flinfo->fn_mcxt);
	shape.model = binding_copy(shape.model, pool_of(fcinfo->flinfo->fn_mcxt));
	pool_free(unconstify(ModelBinding *, cache->shape.model));
	cache->shape = shape;
}
