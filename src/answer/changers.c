#include "answer/changers.h"

#include <stdlib.h>

#include "answer/recover.h"
#include "summary/named.h"

static void
add_named_keys(KeyTable *candidates, const Sketch *sketch)
{
	const KeyTable *named = sketch_named_keys(sketch);

	FOR_EACH_ENTRY (entry, named)
	{
		Bytes name = key_entry_name(named, entry);
		Fingerprint fingerprint = fingerprint_key(name, 0);

		check_interrupts_at(candidates->count);
		if (key_table_find(candidates, fingerprint) == NULL)
			key_table_insert(candidates, fingerprint, name);
	}
}

static const int64_t *
counts_in(const Sketch *sketch, const KeyTable *candidates, bool *is_complete)
{
	Fingerprint *keys = NEW_ARRAY(Fingerprint, candidates->count);

	for (uint32_t i = 0; i < candidates->count; i++)
		keys[i] = fingerprint_key(key_entry_name(candidates, &candidates->entries[i + 1]),
								  sketch->shape.seed);

	Recovery recovery = recover(sketch, keys, candidates->count, &auto_method, NULL);

	*is_complete &= recovery.accounts_for_all;
	return recovery.counts;
}

static int
larger_change_first(const void *left, const void *right)
{
	const Change *a = left, *b = right;
	int order = THREE_WAY(llabs(b->after - b->before), llabs(a->after - a->before));

	return order != 0 ? order : bytes_compare(a->name, b->name);
}

Change *
heavy_changers(const Sketch *before, const Sketch *after, size_t *count, bool *is_complete)
{
	KeyTable candidates;

	*is_complete = true;
	key_table_init(&candidates, pool_current());
	add_named_keys(&candidates, before);
	add_named_keys(&candidates, after);

	const int64_t *earlier = counts_in(before, &candidates, is_complete);
	const int64_t *later = counts_in(after, &candidates, is_complete);
	Change *changes = NEW_ARRAY(Change, candidates.count);

	*count = 0;
	for (uint32_t i = 0; i < candidates.count; i++)
		if (earlier[i] != later[i])
			changes[(*count)++] = (Change){key_entry_name(&candidates, &candidates.entries[i + 1]),
										   earlier[i], later[i]};
	qsort(changes, *count, sizeof(Change), larger_change_first);
	return changes;
}
