/* The list of heaviest keys, cut to `topk`. */
#include "format/counters.h"

#include "counters/heavy.h"
#include "sketch/ties.h"

static bool
are_tied(const HeavyKey *a, const HeavyKey *b)
{
	return a->frequency == b->frequency && a->lower_bound == b->lower_bound;
}

/* Of the keys that tie across the cut, the first in their own order are to stay. */
static void
order_ties_at_cut(const Counters *counters, HeavyKey *keys, uint32_t cut)
{
	uint32_t first = cut, end = cut;

	while (end < counters->listed.count && are_tied(&keys[end], &keys[cut]))
		end++;
	while (first > 0 && end > cut && are_tied(&keys[first - 1], &keys[cut]))
		first--;
	if (first < cut)
		sort_by_frequency_and_key(keys + first, end - first, counters->key_type);
}

void
write_list(Writer *writer, const Counters *counters)
{
	uint32_t count;
	HeavyKey *keys = heavy_ranked(counters, &count);
	int64_t most_unlisted = counters->most_unlisted;

	order_ties_at_cut(counters, keys, count);
	for (uint32_t i = count; i < counters->listed.count; i++)
		most_unlisted = GREATER(most_unlisted, keys[i].upper_bound);
	write_varint(writer, (uint64_t) LESSER(most_unlisted, counters->total));
	write_varint(writer, count);
	for (uint32_t i = 0; i < count; i++)
	{
		write_string(writer, keys[i].key_bytes);
		write_varint(writer, (uint64_t) keys[i].lower_bound);
		write_varint(writer, (uint64_t) (keys[i].upper_bound - keys[i].lower_bound));
	}
	pool_free(keys);
}

void
read_list(Reader *reader, Counters *counters)
{
	int64_t unclaimed = counters->total;

	counters->most_unlisted = read_bounded(reader, "bound on unlisted keys", 0, counters->total);

	size_t count = (size_t) read_bounded(reader, "number of listed keys", 0, counters->shape.topk);

	key_table_reserve(&counters->listed, LESSER(count, reader_remaining(reader)));
	for (size_t i = 0; i < count; i++)
	{
		Bytes key_bytes = read_string(reader);
		Fingerprint fingerprint = fingerprint_key(key_bytes, counters->shape.seed);
		int64_t bound = largest_count(counters, fingerprint.hash);

		key_validate(counters->key_type, key_bytes);
		if (key_table_find(&counters->listed, fingerprint) != NULL)
			reader_reject(reader, "It lists a key twice.");

		KeyEntry *entry = key_table_insert(&counters->listed, fingerprint, key_bytes);

		entry->count = read_bounded(reader, "count of a listed key", 0, LESSER(bound, unclaimed));
		entry->slack = read_bounded(reader, "slack of a listed key", 0, bound - entry->count);
		unclaimed -= entry->count;
	}
}
