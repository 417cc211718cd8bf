/* sketch_info(): what a sketch is, as jsonb. */
#include "pg/json.h"

#include <math.h>

#include "answer/distribution.h"
#include "format/format.h"
#include "nn/model.h"
#include "pg/catalog/catalog.h"
#include "summary/shape/key_type.h"

/* Keys for each four bytes of size, which is one Count-Min counter. */
static double
load_of(const Sketch *sketch)
{
	const Sample *sample = &sketch->sample;

	if (sketch_is_exact(sketch))
		return 4 * (double) exact_run(sketch)->key_count / (double) shape_size(&sketch->shape);
	if (sample->table.count == 0 && !sketch_has_whole_counters(sketch))
		return NAN;

	double keys = sample->table.count > 0
					  ? sample->table.count / sample_rate(sample)
					  : (double) distribution_distinct(distribution_smooth(sketch));

	return 4 * keys / (double) shape_size(&sketch->shape);
}

SQL_FUNCTION(sketch_info)
{
	Bytes value = datum_bytes(PG_GETARG_DATUM(0));
	const Sketch *sketch = format_open(value);
	const Shape *shape = &sketch->shape;
	StringInfo json = json_begin();

	json_add_real(json, "load", load_of(sketch), 3);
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
		json_add_integer(json, "logged_keys",
						 sketch->log != NULL ? (int64_t) sketch->log->count : 0);
		json_add_integer(json, "log_bytes",
						 sketch->log != NULL ? (int64_t) sketch->log->stored_bytes : 0);
	}
	json_add_integer(json, "size", shape_size(shape));
	json_add_integer(json, "depth", shape->depth);
	json_add_integer(json, "width", shape->width);
	json_add_integer(json, "topk", shape->topk);
	json_add_integer(json, "sample", shape->sample);
	json_add_integer(json, "seed", (int64_t) shape->seed);
	json_add_integer(json, "total", sketch->total);
	json_add_integer(json, "stored_bytes", (int64_t) value.length);
	json_add_integer(json, "format_version", format_version(value));
	return json_finish(json);
}
