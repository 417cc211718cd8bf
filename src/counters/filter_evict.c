/*
 * Who has a seat in the filter. The rule is from the Elastic sketch (Yang and others, 2018) and
 * FLORE's Algorithm 2. A key that finds its bucket full votes against the lightest resident and
 * goes to the light part. When the votes reach eight times that resident's count, it goes there
 * instead, whole.
 *
 * The papers keep a flag for a resident that may have weight behind the filter. We keep the light
 * part's bound at the time it was seated, which is often 0 and makes its count exact.
 */
#include "counters/light.h"

#include <stdlib.h>

#define EVICTION_VOTES 8
#define NO_SEAT (-1)

typedef struct Candidate
{
	KeyEntry entry;
	Bytes key_bytes;
} Candidate;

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
seat_newcomer(Counters *counters, size_t number, int seat, Fingerprint fingerprint, Bytes key_bytes,
			  int64_t weight)
{
	Filter *filter = counters->filter;
	Bucket *bucket = &filter->buckets[number];
	KeyEntry newcomer = {.fingerprint = fingerprint, .count = weight};

	if (seat < bucket->taken)
	{
		const KeyEntry *leaver = &filter->residents[number * SEATS + (size_t) seat];

		newcomer.slack = LESSER(light_bound(counters, fingerprint.hash), counters->total - weight);
		light_add(counters, leaver->fingerprint.hash, resident_bytes(filter, leaver),
				  leaver->count);
	}
	bucket->votes = bucket->least = 0;
	filter_seat(filter, number, seat, newcomer, key_bytes);
	filter_drop_stale_bytes(filter, counters->pool);
	return weight + newcomer.slack;
}

int64_t
filter_add(Counters *counters, Fingerprint fingerprint, Bytes key_bytes, int64_t weight)
{
	Filter *filter = counters->filter;
	size_t number = bucket_of(filter, fingerprint.hash);
	KeyEntry *resident = find_in(filter, number, fingerprint.hash);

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
			return light_add(counters, fingerprint.hash, key_bytes, weight);
		seat = count_votes(bucket, &filter->residents[number * SEATS]);
	}
	return seat == NO_SEAT ? light_add(counters, fingerprint.hash, key_bytes, weight)
						   : seat_newcomer(counters, number, seat, fingerprint, key_bytes, weight);
}

static int
heavier_first(const void *left, const void *right)
{
	const KeyEntry *a = &((const Candidate *) left)->entry,
				   *b = &((const Candidate *) right)->entry;

	return a->count != b->count ? THREE_WAY(b->count, a->count)
								: THREE_WAY(a->fingerprint.hash, b->fingerprint.hash);
}

/* Both sides' residents of one bucket, each with all that the two sides know of it. */
static int
gather_candidates(const Counters *target, const Counters *source, size_t bucket,
				  Candidate *candidates)
{
	int count = 0;

	for (int side = 0; side < 2; side++)
	{
		const Counters *own = side == 0 ? target : source, *other = side == 0 ? source : target;

		for (int seat = 0; seat < own->filter->buckets[bucket].taken; seat++)
		{
			KeyEntry entry = own->filter->residents[bucket * SEATS + (size_t) seat];
			const KeyEntry *twin = find_in(other->filter, bucket, entry.fingerprint.hash);

			if (twin != NULL && side == 1)
				continue;
			entry.count += twin != NULL ? twin->count : 0;
			entry.slack +=
				twin != NULL ? twin->slack : counters_bound(other, entry.fingerprint.hash);
			candidates[count++] = (Candidate){entry, resident_bytes(own->filter, &entry)};
		}
	}
	qsort(candidates, (size_t) count, sizeof(Candidate), heavier_first);
	return count;
}

void
filter_merge(Counters *target, const Counters *source)
{
	Filter *ours = target->filter, *merged = filter_create(ours->bucket_count, target->pool);
	Writer leavers = {0}; /* sent on last, so as not to loosen the others' bounds */

	for (size_t bucket = 0; bucket < ours->bucket_count; bucket++)
	{
		Candidate candidates[2 * SEATS];
		int count = gather_candidates(target, source, bucket, candidates);
		int seated = LESSER(count, SEATS);

		check_interrupts();
		for (int seat = 0; seat < seated; seat++)
			filter_seat(merged, bucket, seat, candidates[seat].entry, candidates[seat].key_bytes);
		write_bytes(&leavers, candidates + seated, sizeof(Candidate) * (size_t) (count - seated));
	}
	for (size_t i = 0; i < leavers.length / sizeof(Candidate); i++)
	{
		const Candidate *leaver = (const Candidate *) leavers.data + i;

		check_interrupts_at(i);
		light_add(target, leaver->entry.fingerprint.hash, leaver->key_bytes, leaver->entry.count);
	}
	target->filter = merged;
	filter_free(ours);
	pool_free(leavers.data);
}
