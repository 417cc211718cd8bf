/*
 * Distinct keys in ascending order with their counts, packed. This is the exact form as it is
 * stored.
 *
 * A run is a series of segments, each one block. A segment has its own code tables, so the code
 * follows the counts as they drift from low keys to high, and one key is found by unpacking one.
 */
#ifndef SKETCHFREQ_EXACT_RUN_H
#define SKETCHFREQ_EXACT_RUN_H

#include "exact/block.h"

typedef struct Run
{
	Writer bytes;
	bool of_integers;
	size_t key_count;
	size_t segment_count;
	int64_t total;
	uint64_t last_start; /* the first ordinal of the last segment */
} Run;

static inline Run
run_create(bool of_integers, MemoryPool *pool)
{
	return (Run){.bytes = writer_in(pool), .of_integers = of_integers, .last_start = SIGN_BIT};
}

/* The keys must come after the run's, and the counts be positive. Leaves the block spoilt. */
void run_append(Run *run, KeyBlock *block);
/* Copies the bytes, and checks the segments' heads. The rest is checked as it is unpacked. */
Run run_from_bytes(Bytes bytes, bool of_integers, MemoryPool *pool);

/* Unpacks at most one segment. The key is `ordinal` in a run of integers, and else `name`. */
int64_t run_count(const Run *run, uint64_t ordinal, Bytes name);

typedef struct RunSource
{
	KeySource source;
	Reader reader;
	bool of_integers;
	bool skips_keys; /* the blocks then have counts alone */
	bool has_started;
	uint64_t start;	  /* the first ordinal of the latest segment */
	uint64_t last;	  /* and its last, */
	Writer last_name; /* or its last name */
} RunSource;

void run_source_open(RunSource *source, const Run *run, bool skips_keys);
void run_source_close(RunSource *source);

/* Do not leave the loop early, or its memory stays until the pool is released. */
#define FOR_EACH_BLOCK(block, run) FOR_BLOCKS (block, run, false)
#define FOR_EACH_BLOCK_OF_COUNTS(block, run) FOR_BLOCKS (block, run, true)
#define FOR_BLOCKS(block, run, skips_keys)                                                         \
	for (RunSource block##_source,                                                                 \
		 *block##_once = (run_source_open(&block##_source, run, skips_keys), &block##_source);     \
		 block##_once != NULL; run_source_close(block##_once), block##_once = NULL)                \
		for (const KeyBlock *(block) = &block##_source.source.block;                               \
			 source_advance(&block##_source.source);)

#endif
