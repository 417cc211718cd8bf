#include "summary/named.h"

static void
add_once(KeyTable *table, Fingerprint fingerprint, Bytes name)
{
	check_interrupts_at(table->count);
	if (key_table_find(table, fingerprint) == NULL)
		key_table_insert(table, fingerprint, name);
}

const KeyTable *
sketch_named_keys(const Sketch *sketch)
{
	if (sketch_is_exact(sketch))
		return exact_index(sketch);
	if (!sketch_is_filtered(sketch))
		return &sketch->listed;

	KeyTable *table = NEW(KeyTable);

	key_table_init(table, pool_current());
	if (sketch->log != NULL)
		key_table_reserve(table, sketch->listed.count + sketch->log->count +
									 (size_t) SEATS * sketch->shape.buckets);
	key_table_include(table, &sketch->listed);
	if (sketch->filter != NULL)
		FOR_EACH_RESIDENT (resident, sketch->filter)
			add_once(table, resident->fingerprint, resident_name(sketch->filter, resident));
	if (sketch->log == NULL)
		return table;

	Reader names = reader_of(written_bytes(&sketch->log->names), "key log");

	for (size_t i = 0; i < sketch->log->count; i++)
	{
		Bytes name = key_log_next(&names);

		add_once(table, fingerprint_key(name, sketch->shape.seed), name);
	}
	return table;
}
