/* sketch_info(): what a sketch is, as jsonb. */
#include "pg/module.h"

#include "lib/stringinfo.h"
#include "utils/builtins.h"
#include "utils/json.h"

#include "core/format.h"
#include "core/key_type.h"
#include "decode/distribution.h"
#include "nn/model.h"

static void
add_text(StringInfo json, const char *name, const char *text)
{
	appendStringInfo(json, ", \"%s\": ", name);
	if (text != NULL)
		escape_json(json, text);
	else
		appendStringInfoString(json, "null");
}

static void
add_integer(StringInfo json, const char *name, int64_t integer)
{
	appendStringInfo(json, ", \"%s\": %lld", name, (long long) integer);
}

/* Keys for each four bytes of size, which is one Count-Min counter. */
static const char *
load_of(const Sketch *sketch)
{
	const Sample *sample = &sketch->sample;

	if (sample->table.count == 0 && !sketch_is_exact(sketch) && !sketch_has_whole_counters(sketch))
		return "null";

	double keys = sample->table.count > 0
					  ? sample->table.count / sample_rate(sample)
					  : (double) distribution_distinct(distribution_smooth(sketch));

	return format_text("%.3g", 4 * keys / (double) shape_size(&sketch->shape));
}

SQL_FUNCTION(sketch_info)
{
	Bytes value = datum_bytes(PG_GETARG_DATUM(0));
	const Sketch *sketch = format_read(value);
	const Shape *shape = &sketch->shape;
	StringInfo json = makeStringInfo();

	appendStringInfo(json, "{\"load\": %s", load_of(sketch));
	add_text(json, "type", shape->kind->type_name);
	add_text(json, "form", sketch_is_exact(sketch) ? "exact" : "counters");
	add_text(json, "options", shape_to_options(shape));
	add_text(json, "key_type", *sketch->key_type != '\0' ? key_type_name(sketch->key_type) : NULL);
	add_text(json, "model", shape->model != NULL ? shape->model->name : NULL);
	add_text(json, "model_digest",
			 shape->model != NULL ? digest_to_text(shape->model->digest) : NULL);
	add_integer(json, "filter_bytes", (int64_t) shape->buckets * BUCKET_SIZE);
	if (shape->kind->options & ACCEPTS(TRACK_KEYS))
	{
		add_integer(json, "bloom_bytes", shape->bloom_size);
		add_integer(json, "logged_keys", sketch->log != NULL ? (int64_t) sketch->log->count : 0);
		add_integer(json, "log_bytes",
					sketch->log != NULL ? (int64_t) sketch->log->stored_bytes : 0);
	}
	add_integer(json, "size", shape_size(shape));
	add_integer(json, "depth", shape->depth);
	add_integer(json, "width", shape->width);
	add_integer(json, "topk", shape->topk);
	add_integer(json, "sample", shape->sample);
	add_integer(json, "seed", (int64_t) shape->seed);
	add_integer(json, "total", sketch->total);
	add_integer(json, "stored_bytes", (int64_t) value.length);
	add_integer(json, "format_version", FORMAT_VERSION);
	appendStringInfoChar(json, '}');
	return DirectFunctionCall1(jsonb_in, CStringGetDatum(json->data));
}
