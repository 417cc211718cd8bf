/* The filter, bucket by bucket. */
#include "format/counters.h"

void
filter_write(Writer *writer, const Counters *counters)
{
	const Filter *filter = counters->filter;

	for (size_t number = 0; number < filter->bucket_count; number++)
	{
		const Bucket *bucket = &filter->buckets[number];

		check_interrupts_at(number);
		write_varint(writer, (uint64_t) bucket->taken);
		for (int seat = 0; seat < bucket->taken; seat++)
		{
			const KeyEntry *resident = &filter->residents[number * SEATS + (size_t) seat];

			write_string(writer, resident_bytes(filter, resident));
			write_varint(writer, (uint64_t) resident->count);
			write_varint(writer, (uint64_t) resident->slack);
		}
		if (bucket->taken == SEATS)
			write_varint(writer, (uint64_t) bucket->votes);
	}
}

void
filter_read(Reader *reader, Counters *counters)
{
	Filter *filter = counters->filter;

	for (size_t number = 0; number < filter->bucket_count; number++)
	{
		Bucket *bucket = &filter->buckets[number];
		int taken = (int) read_bounded(reader, "number of keys in a bucket", 0, SEATS);

		check_interrupts_at(number);
		for (int seat = 0; seat < taken; seat++)
		{
			Bytes key_bytes = read_string(reader);
			KeyEntry entry = {.fingerprint = fingerprint_key(key_bytes, counters->shape.seed)};

			key_validate(counters->key_type, key_bytes);
			if (bucket_of(filter, entry.fingerprint.hash) != number ||
				find_in(filter, number, entry.fingerprint.hash) != NULL)
				reader_reject(reader, "A key is out of place in its filter.");
			entry.count =
				read_bounded(reader, "count in the filter", 1, counters->total - filter->total);
			entry.slack =
				read_bounded(reader, "slack in the filter", 0, counters->total - entry.count);
			filter_seat(filter, number, seat, entry, key_bytes);
		}
		if (bucket->taken == SEATS)
			bucket->votes = read_bounded(reader, "number of votes", 0, counters->total);
	}
}
