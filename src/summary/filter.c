/*
 * Ostracism, from the Elastic sketch (Yang and others, 2018) and FLORE's Algorithm 2. A key that
 * finds its bucket full votes against the lightest resident and goes to the light part. When the
 * votes reach eight times that resident's count, it goes there instead, whole.
 *
 * The papers keep a flag for a resident that may have weight behind the filter. We keep the light
 * part's bound at the time it was seated, which is often 0 and makes its count exact.
 */
#include "summary/filter.h"

#include <stdlib.h>
#ifdef __SSE2__
#include <emmintrin.h>
#endif

#include "summary/key_type.h"
#include "summary/light.h"

#define EVICTION_VOTES 8
#define NO_SEAT (-1)
#define MAX_NAME_BYTES ((size_t) 500 << 20)

typedef struct Candidate
{
	KeyEntry entry;
	Bytes name;
} Candidate;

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

static ALWAYS_INLINE size_t
bucket_of(const Filter *filter, uint64_t address)
{
	return column_of(address, MAX_DEPTH, filter->bucket_count);
}

static ALWAYS_INLINE uint16_t
tag_of(uint64_t address)
{
	return (uint16_t) (address | 1);
}

/* A bit for each seat with this tag. */
static ALWAYS_INLINE uint32_t
seats_tagged(const Bucket *bucket, uint16_t tag)
{
#ifdef __SSE2__
	__m128i wanted = _mm_set1_epi16((short) tag);
	__m128i low = _mm_cmpeq_epi16(_mm_loadu_si128((const __m128i *) bucket->tags), wanted);
	__m128i high = _mm_cmpeq_epi16(_mm_loadu_si128((const __m128i *) bucket->tags + 1), wanted);

	return (uint32_t) _mm_movemask_epi8(_mm_packs_epi16(low, high));
#else
	uint32_t seats = 0;

	for (int seat = 0; seat < SEATS; seat++)
		seats |= (uint32_t) (bucket->tags[seat] == tag) << seat;
	return seats;
#endif
}

static ALWAYS_INLINE KeyEntry *
find_in(const Filter *filter, size_t bucket, uint64_t address)
{
	for (uint32_t seats = seats_tagged(&filter->buckets[bucket], tag_of(address)); seats != 0;
		 seats &= seats - 1)
	{
		KeyEntry *resident = &filter->residents[bucket * SEATS + (size_t) __builtin_ctz(seats)];

		if (LIKELY(resident->hash.address == address))
			return resident;
	}
	return NULL;
}

const KeyEntry *
filter_find(const Filter *filter, uint64_t address)
{
	return find_in(filter, bucket_of(filter, address), address);
}

void
filter_prefetch(const Filter *filter, const uint64_t *addresses, size_t count)
{
	for (size_t i = 0; i < count; i++)
	{
		size_t bucket = bucket_of(filter, addresses[i]);
		uint32_t seats = seats_tagged(&filter->buckets[bucket], tag_of(addresses[i]));

		__builtin_prefetch(
			&filter
				 ->residents[(bucket * SEATS + (size_t) __builtin_ctz(seats | 1U << (SEATS - 1))) &
							 -(size_t) (seats != 0)]);
	}
}

bool
filter_may_have_passed(const Filter *filter, uint64_t address)
{
	size_t bucket = bucket_of(filter, address);
	const KeyEntry *resident = find_in(filter, bucket, address);

	return resident != NULL ? resident->slack > 0 : filter->buckets[bucket].taken == SEATS;
}

static void
seat_key(Filter *filter, size_t bucket, int seat, KeyEntry entry, Bytes name)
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
	filter->buckets[bucket].tags[seat] = tag_of(entry.hash.address);
	*resident = entry;
}

/* Evicted keys leave their names behind. */
static void
tidy_names(Filter *filter, MemoryPool *pool)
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

/* The seat whose resident is voted out, if there is one. */
static NEVER_INLINE int
count_votes(Bucket *bucket, const KeyEntry *residents)
{
	int lightest = 0;

	bucket->least = residents[0].count;
	for (int seat = 1; seat < SEATS; seat++)
	{
		lightest = residents[seat].count < bucket->least ? seat : lightest;
		bucket->least = LESSER(bucket->least, residents[seat].count);
	}
	return bucket->votes / EVICTION_VOTES >= bucket->least ? lightest : NO_SEAT;
}

static NEVER_INLINE int64_t
seat_newcomer(Sketch *sketch, size_t number, int seat, KeyHash hash, Bytes name, int64_t weight)
{
	Filter *filter = sketch->filter;
	Bucket *bucket = &filter->buckets[number];
	KeyEntry newcomer = {.hash = hash, .count = weight};

	if (seat == bucket->taken)
		bucket->taken++;
	else
	{
		const KeyEntry *leaver = &filter->residents[number * SEATS + (size_t) seat];

		newcomer.slack = LESSER(light_bound(sketch, hash.address), sketch->total - weight);
		light_add(sketch, leaver->hash.address, resident_name(filter, leaver), leaver->count);
	}
	bucket->votes = bucket->least = 0;
	seat_key(filter, number, seat, newcomer, name);
	tidy_names(filter, sketch->pool);
	return weight + newcomer.slack;
}

int64_t
filter_add(Sketch *sketch, KeyHash hash, Bytes name, int64_t weight)
{
	Filter *filter = sketch->filter;
	size_t number = bucket_of(filter, hash.address);
	KeyEntry *resident = find_in(filter, number, hash.address);

	if (resident != NULL)
	{
		filter->total += weight;
		return (resident->count += weight) + resident->slack;
	}

	Bucket *bucket = &filter->buckets[number];
	int seat = bucket->taken;

	if (LIKELY(seat == SEATS))
	{
		bucket->votes += weight;
		if (LIKELY(bucket->votes / EVICTION_VOTES < bucket->least))
			return light_add(sketch, hash.address, name, weight);
		seat = count_votes(bucket, &filter->residents[number * SEATS]);
	}
	return seat == NO_SEAT ? light_add(sketch, hash.address, name, weight)
						   : seat_newcomer(sketch, number, seat, hash, name, weight);
}

static int
heavier_first(const void *left, const void *right)
{
	const KeyEntry *a = &((const Candidate *) left)->entry,
				   *b = &((const Candidate *) right)->entry;

	return a->count != b->count ? THREE_WAY(b->count, a->count)
								: THREE_WAY(a->hash.address, b->hash.address);
}

/* Both sides' residents of one bucket, each with all that the two sides know of it. */
static int
gather_candidates(const Sketch *target, const Sketch *source, size_t bucket, Candidate *candidates)
{
	int count = 0;

	for (int side = 0; side < 2; side++)
	{
		const Sketch *own = side == 0 ? target : source, *other = side == 0 ? source : target;

		for (int seat = 0; seat < own->filter->buckets[bucket].taken; seat++)
		{
			KeyEntry entry = own->filter->residents[bucket * SEATS + (size_t) seat];
			const KeyEntry *twin = find_in(other->filter, bucket, entry.hash.address);

			if (twin != NULL && side == 1)
				continue;
			entry.count += twin != NULL ? twin->count : 0;
			entry.slack += twin != NULL ? twin->slack : sketch_bound_at(other, entry.hash.address);
			candidates[count++] = (Candidate){entry, resident_name(own->filter, &entry)};
		}
	}
	qsort(candidates, (size_t) count, sizeof(Candidate), heavier_first);
	return count;
}

void
filter_merge(Sketch *target, const Sketch *source)
{
	Filter *ours = target->filter, *merged = filter_create(ours->bucket_count, target->pool);
	Writer leavers = {0}; /* sent on last, so as not to loosen the others' bounds */

	for (size_t bucket = 0; bucket < ours->bucket_count; bucket++)
	{
		Candidate candidates[2 * SEATS];
		int count = gather_candidates(target, source, bucket, candidates);
		int seated = merged->buckets[bucket].taken = LESSER(count, SEATS);

		check_interrupts();
		for (int seat = 0; seat < seated; seat++)
			seat_key(merged, bucket, seat, candidates[seat].entry, candidates[seat].name);
		write_bytes(&leavers, candidates + seated, sizeof(Candidate) * (size_t) (count - seated));
	}
	for (size_t i = 0; i < leavers.length / sizeof(Candidate); i++)
	{
		const Candidate *leaver = (const Candidate *) leavers.data + i;

		check_interrupts_at(i);
		light_add(target, leaver->entry.hash.address, leaver->name, leaver->entry.count);
	}
	target->filter = merged;
	filter_free(ours);
	pool_free(leavers.data);
}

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
			KeyEntry entry = {.hash = hash_key(name, sketch->shape.seed)};

			key_validate(sketch->key_type, name);
			if (bucket_of(filter, entry.hash.address) != number ||
				find_in(filter, number, entry.hash.address) != NULL)
				reader_reject(reader, "A key is out of place in its filter.");
			entry.count =
				read_bounded(reader, "count in the filter", 1, sketch->total - filter->total);
			entry.slack =
				read_bounded(reader, "slack in the filter", 0, sketch->total - entry.count);
			seat_key(filter, number, seat, entry, name);
		}
		if (bucket->taken == SEATS)
			bucket->votes = read_bounded(reader, "number of votes", 0, sketch->total);
	}
}
