/* The list of heaviest keys, cut to `topk`. */
#include "format/sections.h"

#include "summary/heavy.h"

void
write_list(Writer *writer, const Sketch *sketch)
{
	uint32_t count;
	HeavyKey *keys = heavy_ranked(sketch, &count);
	int64_t most_unlisted = sketch->most_unlisted;

	for (uint32_t i = count; i < sketch->listed.count; i++)
		most_unlisted = GREATER(most_unlisted, keys[i].upper_bound);
	write_varint(writer, (uint64_t) LESSER(most_unlisted, sketch->total));
	write_varint(writer, count);
	for (uint32_t i = 0; i < count; i++)
	{
		write_string(writer, keys[i].name);
		write_varint(writer, (uint64_t) keys[i].lower_bound);
		write_varint(writer, (uint64_t) (keys[i].upper_bound - keys[i].lower_bound));
	}
	pool_free(keys);
}

void
read_list(Reader *reader, Sketch *sketch)
{
	int64_t unclaimed = sketch->total;

	sketch->most_unlisted = read_bounded(reader, "bound on unlisted keys", 0, sketch->total);

	size_t count = (size_t) read_bounded(reader, "number of listed keys", 0, sketch->shape.topk);

	key_table_reserve(&sketch->listed, LESSER(count, reader_remaining(reader)));
	for (size_t i = 0; i < count; i++)
	{
		Bytes name = read_string(reader);
		Fingerprint fingerprint = fingerprint_key(name, sketch->shape.seed);
		int64_t bound = largest_count(sketch, fingerprint.hash);

		key_validate(sketch->key_type, name);
		if (key_table_find(&sketch->listed, fingerprint) != NULL)
			reader_reject(reader, "It lists a key twice.");

		KeyEntry *entry = key_table_insert(&sketch->listed, fingerprint, name);

		entry->count = read_bounded(reader, "count of a listed key", 0, LESSER(bound, unclaimed));
		entry->slack = read_bounded(reader, "slack of a listed key", 0, bound - entry->count);
		unclaimed -= entry->count;
	}
}
