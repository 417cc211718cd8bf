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

/* What can be read of a segment without unpacking it. */
typedef struct Segment
{
	size_t key_count; /* 0 for none */
	int64_t total;
	Key first;
	Bytes body;
} Segment;

/* `before` is the first ordinal of the segment before, or SIGN_BIT. */
Segment segment_read(Reader *reader, bool of_integers, uint64_t before);
/* Both fill an emptied block, the first with no keys. */
void segment_unpack_counts(const Segment *segment, KeyBlock *block);
void segment_unpack(const Segment *segment, bool of_integers, KeyBlock *block);

/* Makes a run from keys that come in ascending order. */
typedef struct RunWriter
{
	Run run;
	KeyBlock pending;
} RunWriter;

/* For at most that many keys. */
RunWriter run_writer_start(bool of_integers, size_t keys, MemoryPool *pool);
Run run_writer_finish(RunWriter *writer);

/* The count must be positive. */
static ALWAYS_INLINE void
run_writer_add(RunWriter *writer, Key key, int64_t count)
{
	KeyBlock *block = &writer->pending;

	if (UNLIKELY(block_is_full(block)))
	{
		run_append(&writer->run, block);
		block->count = block->strings.length = 0;
	}
	if (!writer->run.of_integers)
		block_append_string(block, key.string, count);
	else
	{
		block->keys[block->count] = key.ordinal;
		block->counts[block->count++] = count;
	}
}

/* exact/merge.c. A key's counts add up. `keys` is at least their number. */
Run merge_sources(KeySource **sources, size_t count, bool of_integers, size_t keys,
				  MemoryPool *pool);
/* False if a count would fall below zero. */
bool run_subtract(const Run *from, const Run *taken, MemoryPool *pool, Run *rest);

#endif
