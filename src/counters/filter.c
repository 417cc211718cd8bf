#include "counters/filter.h"

#include "util/options.h"

#define MAX_LIVE_BYTES ((size_t) 500 << 20)

Filter *
filter_create(uint32_t buckets, MemoryPool *pool)
{
	Filter *filter = pool_alloc(pool, sizeof(Filter));

	filter->bucket_count = buckets;
	filter->buckets = pool_alloc_sparse(pool, buckets * sizeof(Bucket));
	filter->residents = pool_alloc_sparse(pool, (size_t) buckets * SEATS * sizeof(KeyEntry));
	filter->strings = writer_in(pool);
	return filter;
}

void
filter_free(Filter *filter)
{
	pool_free(filter->buckets);
	pool_free(filter->residents);
	pool_free(filter->strings.data);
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
filter_seat(Filter *filter, size_t bucket, int seat, KeyEntry entry, Bytes key_bytes)
{
	KeyEntry *resident = &filter->residents[bucket * SEATS + (size_t) seat];

	if (filter->live_bytes + key_bytes.length > MAX_LIVE_BYTES)
		fail(FAULT_LIMIT, "sketch is too large to store",
			 format_text("The keys in its filter take more than %s.", size_to_text(MAX_LIVE_BYTES)),
			 "Use a smaller filter or shorter keys.");
	entry.string_offset = filter->strings.length;
	entry.string_length = (uint32_t) key_bytes.length;
	write_bytes(&filter->strings, key_bytes.data, key_bytes.length);
	filter->live_bytes += key_bytes.length - resident->string_length;
	filter->total += entry.count - resident->count;
	if (seat == filter->buckets[bucket].taken)
	{
		filter->buckets[bucket].taken++;
		filter->seated++;
	}
	filter->buckets[bucket].tags[seat] = tag_of(entry.fingerprint.hash);
	*resident = entry;
}

void
filter_drop_stale_bytes(Filter *filter, MemoryPool *pool)
{
	size_t seats = (size_t) SEATS * filter->bucket_count;

	if (filter->strings.length <= 2 * filter->live_bytes + 16 * seats)
		return;

	Writer live = writer_in(pool);

	for (KeyEntry *resident = filter->residents; resident < filter->residents + seats; resident++)
	{
		if (resident->count == 0)
			continue;

		Bytes key_bytes = resident_bytes(filter, resident);

		resident->string_offset = live.length;
		write_bytes(&live, key_bytes.data, key_bytes.length);
	}
	pool_free(filter->strings.data);
	filter->strings = live;
}
