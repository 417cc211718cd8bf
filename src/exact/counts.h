/* The exact form of a sketch: every key with its count, packed into one run that never changes. */
#ifndef SKETCHFREQ_EXACT_COUNTS_H
#define SKETCHFREQ_EXACT_COUNTS_H

#include "exact/keys.h"
#include "exact/run.h"
#include "util/key_table.h"

typedef struct Lookup Lookup; /* exact/lookup.h */

typedef struct ExactCounts
{
	Run run;
	const char *key_type;
	uint64_t seed;
	bool knows_checksum;
	uint64_t checksum;
	Lookup *lookup; /* the same keys, once they have been probed often */
	MemoryPool *pool;
} ExactCounts;

/* Copies neither the run's bytes nor the key type. */
ExactCounts *exact_create(Run run, const char *key_type, uint64_t seed, MemoryPool *pool);
/* Leaves the run's bytes to their owner. Accepts NULL. */
void exact_free(ExactCounts *exact);

/* Hashes every key, unless the checksum is known. */
uint64_t exact_checksum(ExactCounts *exact);
/* exact/heaviest.c. In their own order, which also decides ties. `next` is the count of the
 * heaviest that is left out. */
HeavyKey *exact_heaviest(const ExactCounts *exact, size_t wanted, size_t *count, int64_t *next);

/* Unpacks one segment, unless exact_expect_probes() has been called. */
int64_t exact_count(const ExactCounts *exact, Bytes key_bytes);
/* The same for an integer, a date's days or a time's microseconds. */
int64_t exact_count_of_number(const ExactCounts *exact, int64_t number);
/* How many probes cost as much as preparing for them does. */
size_t exact_probes_worth_preparing_for(const ExactCounts *exact);
/* Prepares for them, if there are that many. */
void exact_expect_probes(ExactCounts *exact, size_t probes);

#endif
