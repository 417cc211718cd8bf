/* Making and freeing counters, and gathering the keys that they hold by name. */
#include "counters/heavy.h"

Counters *
counters_create(const Shape *shape, const char *key_type, size_t keys, MemoryPool *pool)
{
	Counters *counters = pool_alloc(pool, sizeof(Counters));

	*counters = (Counters){.shape = *shape, .key_type = key_type, .pool = pool};
	key_table_init(&counters->listed, pool);
	sample_init(&counters->sample, shape->sample, pool);
	cells_create(counters, keys);
	if (shape->buckets > 0)
		counters->filter = filter_create(shape->buckets, pool);
	if (shape->bloom_size > 0)
		counters->log = key_log_create(shape->bloom_size, pool);
	if (shape->kind->can.runs_model)
	{
		counters->prepared = pool_alloc(pool, sizeof(void *));
		counters->pending = pool_alloc(pool, sizeof(KeyTable));
		key_table_init(counters->pending, pool);
	}
	heavy_start(counters, NULL, 0, 0);
	return counters;
}

void
counters_free(Counters *counters)
{
	pool_free(counters->rows[0].cells);
	pool_free(counters->rows);
	if (counters->sparse != NULL)
		pool_free(counters->sparse->slots);
	pool_free(counters->sparse);
	pool_free(counters->owed.slots);
	small_counts_free(counters->compact);
	key_table_free(&counters->listed);
	key_table_free(&counters->sample.table);
	if (counters->filter != NULL)
		filter_free(counters->filter);
	if (counters->log != NULL)
		key_log_free(counters->log);
	if (counters->pending != NULL)
		key_table_free(counters->pending);
	pool_free(counters->pending);
	pool_free(counters->prepared);
	pool_free(counters);
}

const KeyTable *
counters_named_keys(const Counters *counters)
{
	if (!counters_are_filtered(counters))
		return &counters->listed;

	KeyTable *table = NEW(KeyTable);

	key_table_init(table, pool_current());
	if (counters->log != NULL)
		key_table_reserve(table, counters->listed.count + counters->log->count +
									 (counters->filter != NULL ? counters->filter->seated : 0));
	key_table_include(table, &counters->listed);
	if (counters->filter != NULL)
		FOR_EACH_RESIDENT (resident, counters->filter)
			key_table_ensure(table, resident->fingerprint,
							 resident_bytes(counters->filter, resident));
	if (counters->log == NULL)
		return table;

	Reader logged = reader_of(written_bytes(&counters->log->strings), "key log");

	for (size_t i = 0; i < counters->log->count; i++)
	{
		Bytes key_bytes = key_log_next(&logged);

		key_table_ensure(table, fingerprint_key(key_bytes, counters->shape.seed), key_bytes);
	}
	return table;
}
