#include "counters/sample.h"

#include "util/select.h"

void
sample_init(Sample *sample, uint32_t size, MemoryPool *pool)
{
	sample->size = size;
	sample->limit = size > 0 ? UINT64_MAX : 0;
	key_table_init(&sample->table, pool);
}

void
sample_lower_limit(Sample *sample, uint64_t limit)
{
	if (limit >= sample->limit)
		return;

	bool *keep = NEW_ARRAY(bool, sample->table.count);

	for (uint32_t i = 0; i < sample->table.count; i++)
		keep[i] = sample->table.entries[i + 1].fingerprint.hash <= limit;
	key_table_retain(&sample->table, keep);
	sample->limit = limit;
	pool_free(keep);
}

void
sample_trim(Sample *sample)
{
	uint32_t count = sample->table.count;

	if (count <= sample->size)
		return;

	uint64_t *hashes = NEW_ARRAY(uint64_t, count);

	for (uint32_t i = 0; i < count; i++)
		hashes[i] = sample->table.entries[i + 1].fingerprint.hash;
	sample_lower_limit(sample, select_rank(hashes, count, sample->size) - 1);
	pool_free(hashes);
}

void
sample_add(Sample *sample, uint64_t hash, int64_t weight)
{
	if (sample->size == 0)
		return;

	Fingerprint fingerprint = {.hash = hash};
	KeyEntry *entry = key_table_find(&sample->table, fingerprint);

	if (entry == NULL)
		entry = key_table_insert(&sample->table, fingerprint, (Bytes){0});
	entry->count += weight;
	if (sample->table.count > 2 * sample->size)
		sample_trim(sample);
}

void
sample_merge(Sample *target, const Sample *source)
{
	sample_lower_limit(target, source->limit);
	FOR_EACH_ENTRY (entry, &source->table)
		if (entry->fingerprint.hash <= target->limit)
			sample_add(target, entry->fingerprint.hash, entry->count);
}

double
sample_rate(const Sample *sample)
{
	return sample->size > 0 ? ((double) sample->limit + 1) * 0x1p-64 : 0;
}
