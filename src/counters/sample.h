/*
 * The keys with the smallest hashes, each with its exact count.
 *
 * A key whose hash is within the limit is here if it occurred, so the sample also proves
 * absence. It depends only on the set of rows, never on their order.
 */
#ifndef SKETCHFREQ_COUNTERS_SAMPLE_H
#define SKETCHFREQ_COUNTERS_SAMPLE_H

#include "util/key_table.h"

typedef struct Sample
{
	uint64_t limit; /* the largest hash covered */
	uint32_t size;	/* the table may hold up to twice this until it is trimmed */
	KeyTable table; /* no names, and no checks in the fingerprints */
} Sample;

void sample_init(Sample *sample, uint32_t size, MemoryPool *pool);
/* The hash must be within the limit. */
void sample_add(Sample *sample, uint64_t hash, int64_t weight);
void sample_merge(Sample *target, const Sample *source);
void sample_lower_limit(Sample *sample, uint64_t limit);
void sample_trim(Sample *sample);
/* The chance that a key is sampled. */
double sample_rate(const Sample *sample);

/* Whether the sample knows this key's count, which may be 0. */
static inline bool
sample_lookup(const Sample *sample, uint64_t hash, int64_t *count)
{
	if (LIKELY(hash > sample->limit) || sample->size == 0)
		return false;

	const KeyEntry *entry = key_table_find(&sample->table, (Fingerprint){.hash = hash});

	*count = entry != NULL ? entry->count : 0;
	return true;
}

static inline bool
sample_is_complete(const Sample *sample)
{
	return sample->size > 0 && sample->limit == UINT64_MAX;
}

#endif
