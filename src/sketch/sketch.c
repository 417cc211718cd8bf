#include "sketch/sketch.h"

#include "counters/light.h"
#include "exact/cursor.h"

static Sketch *
without_form(const Shape *shape, const char *key_type, int64_t total, MemoryPool *pool)
{
	Sketch *sketch = pool_alloc(pool, sizeof(Sketch));

	*sketch = (Sketch){.shape = *shape, .key_type = key_type, .total = total, .pool = pool};
	sketch->shape.model = binding_copy(shape->model, pool);
	return sketch;
}

Sketch *
sketch_of_run(const Shape *shape, const char *key_type, Run run, MemoryPool *pool)
{
	Sketch *sketch = without_form(shape, key_type, run.total, pool);

	sketch->exact = exact_create(run, key_type, shape->seed, pool);
	return sketch;
}

Sketch *
sketch_create(const Shape *shape, const char *key_type, MemoryPool *pool)
{
	return sketch_of_run(shape, key_type, run_empty(key_coding(key_type)), pool);
}

Sketch *
sketch_of_counters(Counters *counters)
{
	Sketch *sketch =
		without_form(&counters->shape, counters->key_type, counters->total, counters->pool);

	sketch->counters = counters;
	counters->shape.model = sketch->shape.model;
	return sketch;
}

void
sketch_free(Sketch *sketch)
{
	if (sketch_is_exact(sketch))
		run_free(&sketch->exact->run);
	else
		counters_free(sketch->counters);
	exact_free(sketch->exact);
	pool_free(sketch->shape.model);
	pool_free(sketch);
}

void
refuse_counters(const char *purpose)
{
	fail(FAULT_UNSUPPORTED,
		 purpose != NULL ? format_text("%s needs an exact sketch", purpose) : "sketch is not exact",
		 "This one has counters, which do not hold every key.",
		 "Build it and its parts with a larger allowance, such as exact=16MB, or with exact=on. "
		 "Given all "
		 "its keys, sketch_resize(s, 'exact=on', keys) makes it exact if their counts can be "
		 "proved.");
}

uint64_t
sketch_checksum(const Sketch *sketch)
{
	return sketch_is_exact(sketch) ? exact_checksum(sketch->exact)
								   : checksum_reduce(sketch->counters->checksum);
}

int64_t
sketch_upper_bound(const Sketch *sketch, Bytes key_bytes)
{
	if (sketch_is_exact(sketch))
		return exact_count(sketch->exact, key_bytes);
	return counters_bound(sketch->counters, fingerprint_key(key_bytes, sketch->shape.seed).hash);
}

void
sketch_visit_named_keys(const Sketch *sketch, KeyVisitor *visitor, void *state)
{
	if (!sketch_is_exact(sketch))
	{
		const KeyTable *named = counters_named_keys(sketch->counters);

		FOR_EACH_ENTRY (entry, named)
			visitor(key_entry_bytes(named, entry), entry->fingerprint, 0, state);
		return;
	}

	KeyRoom room = {0};
	Cursor cursor;
	Key key;
	int64_t count;

	for (cursor_open(&cursor, &sketch->exact->run); cursor_next(&cursor, &key, &count);)
	{
		Bytes key_bytes = key_to_bytes(sketch->key_type, key, &room);

		visitor(key_bytes, fingerprint_key(key_bytes, sketch->shape.seed), count, state);
	}
	cursor_close(&cursor);
	key_room_free(&room);
}

size_t
sketch_named_key_count(const Sketch *sketch)
{
	return sketch_is_exact(sketch) ? sketch->exact->run.key_count
								   : counters_named_keys(sketch->counters)->count;
}

size_t
sketch_least_named_keys(const Sketch *sketch)
{
	return sketch_is_exact(sketch) ? sketch->exact->run.key_count : sketch->counters->listed.count;
}
