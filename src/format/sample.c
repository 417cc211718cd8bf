/* The sample, in the order of its hashes. */
#include "format/counters.h"

#include <stdlib.h>

static int
by_hash(const void *a, const void *b)
{
	return THREE_WAY(((const KeyEntry *) a)->fingerprint.hash,
					 ((const KeyEntry *) b)->fingerprint.hash);
}

void
write_sample(Writer *writer, Sample *sample)
{
	sample_trim(sample);

	uint32_t count = sample->table.count;
	KeyEntry *sorted = NEW_ARRAY(KeyEntry, count);

	memcpy(sorted, sample->table.entries + 1, count * sizeof(KeyEntry));
	qsort(sorted, count, sizeof(KeyEntry), by_hash);
	write_varint(writer, sample->limit);
	write_varint(writer, count);
	for (uint32_t i = 0; i < count; i++)
	{
		write_varint(writer,
					 sorted[i].fingerprint.hash - (i > 0 ? sorted[i - 1].fingerprint.hash : 0));
		write_varint(writer, (uint64_t) sorted[i].count);
	}
	pool_free(sorted);
}

void
read_sample(Reader *reader, Counters *counters)
{
	Sample *sample = &counters->sample;
	int64_t unclaimed = counters->total;
	uint64_t hash = 0;

	sample->limit = read_varint(reader);

	int64_t count = read_bounded(reader, "number of sampled keys", 0, sample->size);

	key_table_reserve(&sample->table, LESSER((size_t) count, reader_remaining(reader)));
	for (int64_t i = 0; i < count; i++)
	{
		uint64_t step = read_varint(reader);

		if ((i > 0 && step == 0) || step > sample->limit - hash)
			reader_reject(reader, "Its sample is out of order.");
		hash += step;

		int64_t bound = largest_count(counters, hash);
		int64_t weight =
			read_bounded(reader, "count of a sampled key", 1, LESSER(bound, unclaimed));

		sample_add(sample, hash, weight);
		unclaimed -= weight;
	}
	if (sample_is_complete(sample) && unclaimed != 0)
		reader_reject(reader, "Its sample does not add up to its total.");
}
