/* sketch_info(): what a sketch is, as jsonb. */
#include "pg/json.h"

#include "access/detoast.h"

#include "answer/answers.h"
#include "nn/model.h"
#include "pg/catalog/catalog.h"
#include "pg/datum.h"
#include "shape/key_type.h"
#include "pg/functions/memo.h"

MEMOIZED_FUNCTION(sketch_info, 1)
{
	Datum value = PG_GETARG_DATUM(0);
	const Sketch *sketch = sketch_from_datum(value);
	const Shape *shape = &sketch->shape;
	Occupancy occupancy = occupancy_of(sketch);
	Naming naming = naming_of(sketch);
	StringInfo json = json_begin();

	/* Keys for each four bytes of size, which is one Count-Min counter. */
	json_add_real(json, "load", 4 * occupancy.keys / (double) shape_size(shape), 3);
	json_add_text(json, "type", shape->kind->type_name);
	json_add_text(json, "form", sketch_is_exact(sketch) ? "exact" : "counters");
	json_add_text(json, "exact", exact_mode_name(shape->exact));
	json_add_text(json, "options", shape_to_options(shape));
	json_add_text(json, "key_type",
				  *sketch->key_type != '\0' ? key_type_name(sketch->key_type) : NULL);
	json_add_text(json, "model",
				  shape->model != NULL ? catalog_name_when_built(shape->model) : NULL);
	json_add_text(json, "model_digest",
				  shape->model != NULL ? digest_to_text(shape->model->digest) : NULL);
	json_add_integer(json, "filter_bytes", (int64_t) shape->buckets * BUCKET_SIZE);
	if (shape->kind->can.logs_keys)
	{
		json_add_integer(json, "bloom_bytes", shape->bloom_size);
		json_add_integer(json, "logged_keys", (int64_t) occupancy.logged_keys);
		json_add_integer(json, "log_bytes", (int64_t) occupancy.log_bytes);
	}
	json_add_integer(json, "size", shape_size(shape));
	json_add_integer(json, "depth", shape->depth);
	json_add_integer(json, "width", shape->width);
	json_add_integer(json, "topk", shape->topk);
	json_add_integer(json, "sample", shape->sample);
	json_add_integer(json, "seed", (int64_t) shape->seed);
	json_add_integer(json, "total", sketch->total);
	json_add_integer(json, "named_total", naming.named_total);
	json_add_integer(json, "unnamed_bound", naming.unnamed_bound);
	json_add_integer(json, "allowance", shape->allowance);
	json_add_integer(json, "stored_bytes", (int64_t) (toast_raw_datum_size(value) - VARHDRSZ));
	json_add_integer(json, "format_version", format_read_summary(datum_start(value, NULL)).version);
	return json_finish(json);
}
