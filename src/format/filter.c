/* The filter, bucket by bucket. */
#include "format/sections.h"

void
filter_write(Writer *writer, const Sketch *sketch)
{
	const Filter *filter = sketch->filter;

	for (size_t number = 0; number < filter->bucket_count; number++)
	{
		const Bucket *bucket = &filter->buckets[number];

		check_interrupts_at(number);
		write_varint(writer, (uint64_t) bucket->taken);
		for (int seat = 0; seat < bucket->taken; seat++)
		{
			const KeyEntry *resident = &filter->residents[number * SEATS + (size_t) seat];

			write_string(writer, resident_name(filter, resident));
			write_varint(writer, (uint64_t) resident->count);
			write_varint(writer, (uint64_t) resident->slack);
		}
		if (bucket->taken == SEATS)
			write_varint(writer, (uint64_t) bucket->votes);
	}
}

void
filter_read(Reader *reader, Sketch *sketch)
{
	Filter *filter = sketch->filter;

	for (size_t number = 0; number < filter->bucket_count; number++)
	{
		Bucket *bucket = &filter->buckets[number];

		check_interrupts_at(number);
		bucket->taken = (int) read_bounded(reader, "number of keys in a bucket", 0, SEATS);
		for (int seat = 0; seat < bucket->taken; seat++)
		{
			Bytes name = read_string(reader);
			KeyEntry entry = {.fingerprint = fingerprint_key(name, sketch->shape.seed)};

			key_validate(sketch->key_type, name);
			if (bucket_of(filter, entry.fingerprint.hash) != number ||
				find_in(filter, number, entry.fingerprint.hash) != NULL)
				reader_reject(reader, "A key is out of place in its filter.");
			entry.count =
				read_bounded(reader, "count in the filter", 1, sketch->total - filter->total);
			entry.slack =
				read_bounded(reader, "slack in the filter", 0, sketch->total - entry.count);
			filter_seat(filter, number, seat, entry, name);
		}
		if (bucket->taken == SEATS)
			bucket->votes = read_bounded(reader, "number of votes", 0, sketch->total);
	}
}
