#include "summary/parts.h"

Sketch *
sketch_create(const Shape *shape, const char *key_type, MemoryPool *pool)
{
	Sketch *sketch = pool_alloc(pool, sizeof(Sketch));

	sketch->shape = *shape;
	sketch->shape.model = binding_copy(shape->model, pool);
	sketch->largest_total = INT64_MAX / shape->kind->cell_scale;
	sketch->key_type = key_type;
	sketch->pool = pool;
	key_table_init(&sketch->listed, pool);
	return sketch;
}

static void
free_counters(Sketch *sketch)
{
	pool_free(sketch->rows[0].cells);
	pool_free(sketch->rows);
	if (sketch->sparse != NULL)
		pool_free(sketch->sparse->slots);
	pool_free(sketch->sparse);
	pool_free(sketch->owed.slots);
	small_counts_free(sketch->compact);
	key_table_free(&sketch->sample.table);
	if (sketch->filter != NULL)
		filter_free(sketch->filter);
	if (sketch->log != NULL)
		key_log_free(sketch->log);
	if (sketch->pending != NULL)
		key_table_free(sketch->pending);
	pool_free(sketch->pending);
}

void
sketch_clear(Sketch *sketch)
{
	if (!sketch_is_exact(sketch))
		free_counters(sketch);
	if (sketch->histogram != NULL)
		histogram_free(sketch->histogram);
	lookup_free(sketch->lookup);
	key_table_free(&sketch->listed);
	*sketch = (Sketch){.shape = sketch->shape,
					   .largest_total = sketch->largest_total,
					   .key_type = sketch->key_type,
					   .pool = sketch->pool,
					   .is_frugal = sketch->is_frugal,
					   .derived = sketch->derived,
					   .listed = sketch->listed};
}

void
sketch_free(Sketch *sketch)
{
	sketch_clear(sketch);
	pool_free((ModelBinding *) sketch->shape.model);
	pool_free(sketch);
}

void
sketch_refuse_weight(const Sketch *sketch, int64_t weight)
{
	if (weight <= 0)
		fail(FAULT_INVALID_ARGUMENT, "weight must be positive", NULL, NULL);
	fail(FAULT_OVERFLOW, "sketch total is out of range",
		 format_text("Adding %lld to %lld would overflow the limit of %lld.", (long long) weight,
					 (long long) sketch->total, (long long) sketch->largest_total),
		 "Count in a larger unit, such as kilobytes in place of bytes.");
}

void
require_held(bool held)
{
	if (!held)
		fail(FAULT_OVERFLOW, "count would fall below zero",
			 "The sketch does not hold all the rows that are being taken out of it.",
			 "To compare two sketches of different rows, use sketch_heavy_changers().");
}
