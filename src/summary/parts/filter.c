#include "summary/parts/filter.h"

#include "util/options.h"

#define MAX_NAME_BYTES ((size_t) 500 << 20)

Filter *
filter_create(uint32_t buckets, MemoryPool *pool)
{
	Filter *filter = pool_alloc(pool, sizeof(Filter));

	filter->bucket_count = buckets;
	filter->buckets = pool_alloc(pool, buckets * sizeof(Bucket));
	filter->residents = pool_alloc(pool, (size_t) buckets * SEATS * sizeof(KeyEntry));
	filter->names = writer_in(pool);
	return filter;
}

void
filter_free(Filter *filter)
{
	pool_free(filter->buckets);
	pool_free(filter->residents);
	pool_free(filter->names.data);
	pool_free(filter);
}

const KeyEntry *
filter_find(const Filter *filter, uint64_t hash)
{
	return find_in(filter, bucket_of(filter, hash), hash);
}

void
filter_prefetch(const Filter *filter, const uint64_t *hashes, size_t count)
{
	for (size_t i = 0; i < count; i++)
	{
		size_t bucket = bucket_of(filter, hashes[i]);
		uint32_t seats = seats_tagged(&filter->buckets[bucket], tag_of(hashes[i]));

		__builtin_prefetch(
			&filter
				 ->residents[(bucket * SEATS + (size_t) __builtin_ctz(seats | 1U << (SEATS - 1))) &
							 -(size_t) (seats != 0)]);
	}
}

bool
filter_may_have_passed(const Filter *filter, uint64_t hash)
{
	size_t bucket = bucket_of(filter, hash);
	const KeyEntry *resident = find_in(filter, bucket, hash);

	return resident != NULL ? resident->slack > 0 : filter->buckets[bucket].taken == SEATS;
}

void
filter_seat(Filter *filter, size_t bucket, int seat, KeyEntry entry, Bytes name)
{
	KeyEntry *resident = &filter->residents[bucket * SEATS + (size_t) seat];

	if (filter->live_name_bytes + name.length > MAX_NAME_BYTES)
		fail(FAULT_LIMIT, "sketch is too large to store",
			 format_text("The keys in its filter take more than %s.", size_to_text(MAX_NAME_BYTES)),
			 "Use a smaller filter or shorter keys.");
	entry.name_offset = filter->names.length;
	entry.name_length = (uint32_t) name.length;
	write_bytes(&filter->names, name.data, name.length);
	filter->live_name_bytes += name.length - resident->name_length;
	filter->total += entry.count - resident->count;
	filter->buckets[bucket].tags[seat] = tag_of(entry.fingerprint.hash);
	*resident = entry;
}

void
filter_tidy_names(Filter *filter, MemoryPool *pool)
{
	size_t seats = (size_t) SEATS * filter->bucket_count;

	if (filter->names.length <= 2 * filter->live_name_bytes + 16 * seats)
		return;

	Writer tidy = writer_in(pool);

	for (KeyEntry *resident = filter->residents; resident < filter->residents + seats; resident++)
	{
		Bytes name = resident_name(filter, resident);

		resident->name_offset = tidy.length;
		write_bytes(&tidy, name.data, name.length);
	}
	pool_free(filter->names.data);
	filter->names = tidy;
}
