/*
 * A filter that holds heavy keys with their counts and passes the rest on to the counters behind
 * it, which are then the sketch's light part.
 *
 * The code of FLORE's authors has 63 seats to a bucket. With 15, one comparison of tags finds a
 * key. filter_evict.c has the other departure.
 */
#ifndef SKETCHFREQ_COUNTERS_FILTER_H
#define SKETCHFREQ_COUNTERS_FILTER_H

#ifdef __SSE2__
#include <emmintrin.h>
#elif defined(__ARM_NEON)
#include <arm_neon.h>
#endif

#include "util/key_table.h"

#define SEATS 15

typedef struct Bucket
{
	uint16_t tags[SEATS + 1]; /* 0 for an empty seat */
	int64_t votes;
	int64_t least; /* at most the smallest resident's count */
	int taken;
} Bucket;

/* A resident's count is what it gained in its seat, and its slack the most that lies behind. */
typedef struct Filter
{
	uint32_t bucket_count;
	Bucket *buckets;
	KeyEntry *residents; /* SEATS for each bucket */
	Writer strings;
	size_t live_bytes;
	size_t seated;
	int64_t total; /* of the residents' counts */
} Filter;

#define FOR_EACH_RESIDENT(resident, filter)                                                        \
	for (const KeyEntry *(resident) = (filter)->residents;                                         \
		 (resident) < (filter)->residents + (size_t) SEATS * (filter)->bucket_count; (resident)++) \
		if ((resident)->count > 0)

Filter *filter_create(uint32_t buckets, MemoryPool *pool);
void filter_free(Filter *filter);
/* NULL unless the key has a seat. */
const KeyEntry *filter_find(const Filter *filter, uint64_t hash);
/* A bucket with a free seat has never turned a key away. */
bool filter_may_have_passed(const Filter *filter, uint64_t hash);

void filter_prefetch(const Filter *filter, const uint64_t *hashes, size_t count);
/* In the bucket's next free seat, or in place of whoever has that one. */
void filter_seat(Filter *filter, size_t bucket, int seat, KeyEntry entry, Bytes key_bytes);
/* Evicted keys leave their bytes behind, until this finds them to be too many. */
void filter_drop_stale_bytes(Filter *filter, MemoryPool *pool);

static ALWAYS_INLINE size_t
bucket_of(const Filter *filter, uint64_t hash)
{
	return column_of(hash, MAX_DEPTH, filter->bucket_count);
}

static ALWAYS_INLINE uint16_t
tag_of(uint64_t hash)
{
	return (uint16_t) (hash | 1);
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
#elif defined(__ARM_NEON)
	/* NEON cannot gather its lanes' signs, so each lane keeps its own bit and they are summed. */
	const uint16x8_t bits = {1, 2, 4, 8, 16, 32, 64, 128};
	uint16x8_t low = vceqq_u16(vld1q_u16(bucket->tags), vdupq_n_u16(tag));
	uint16x8_t high = vceqq_u16(vld1q_u16(bucket->tags + 8), vdupq_n_u16(tag));

	return vaddvq_u16(vorrq_u16(vandq_u16(low, bits), vandq_u16(high, vshlq_n_u16(bits, 8))));
#else
	uint32_t seats = 0;

	for (int seat = 0; seat < SEATS; seat++)
		seats |= (uint32_t) (bucket->tags[seat] == tag) << seat;
	return seats;
#endif
}

static ALWAYS_INLINE KeyEntry *
find_in(const Filter *filter, size_t bucket, uint64_t hash)
{
	for (uint32_t seats = seats_tagged(&filter->buckets[bucket], tag_of(hash)); seats != 0;
		 seats &= seats - 1)
	{
		KeyEntry *resident = &filter->residents[bucket * SEATS + (size_t) __builtin_ctz(seats)];

		if (LIKELY(resident->fingerprint.hash == hash))
			return resident;
	}
	return NULL;
}

static inline Bytes
resident_bytes(const Filter *filter, const KeyEntry *resident)
{
	return (Bytes){filter->strings.data + resident->string_offset, resident->string_length};
}

#endif
