/*
 * Distinct keys in ascending order with their counts, packed. This is the exact form as it is
 * stored.
 *
 * A run is a series of segments (exact/segment.h). A long one also has an index of pages, each a
 * few kilobytes of segments, so that a key is found by reading one page and unpacking one segment.
 */
#ifndef SKETCHFREQ_EXACT_RUN_H
#define SKETCHFREQ_EXACT_RUN_H

#include "exact/segment.h"

typedef struct RunPage
{
	Key first;
	size_t start; /* in the run's bytes */
	size_t keys_before;
	int64_t total_before;
} RunPage;

/* Bytes that are fetched, and checked against their digests, only once they are needed. */
typedef struct LazyBytes LazyBytes;

struct LazyBytes
{
	void (*load)(LazyBytes *lazy, size_t start, size_t end);
};

typedef struct Run
{
	KeyCoding coding;
	bool of_ordinals;
	bool is_of_format_2; /* whose segments are long, and slow to search */
	size_t key_count;
	int64_t total;
	Bytes bytes;
	uint8_t *memory; /* the bytes, if they are the run's own */
	LazyBytes *lazy; /* NULL if they are all there; freed with the run */
	size_t page_count;
	RunPage *pages; /* NULL for one page or none; otherwise one more follows, which marks the end */
} Run;

Run run_empty(KeyCoding coding);
/* Does not copy the bytes. It checks the segments' heads, and the rest is checked as it is
 * unpacked. */
Run run_of_bytes(Bytes bytes, KeyCoding coding, MemoryPool *pool);
Run run_copy(const Run *run, MemoryPool *pool);
void run_free(Run *run);
/* All its bytes, loaded. */
Bytes run_bytes(const Run *run);

/* The index as it is stored. Reading it makes a run whose bytes are yet to be loaded. */
void run_write_index(Writer *writer, const Run *run);
Run run_of_index(Reader *index, Bytes bytes, LazyBytes *lazy, KeyCoding coding, MemoryPool *pool);
/* Fails unless the index is the very one that its bytes give. */
void run_check_index(const Run *run);
/* Loads a page and checks it against the index. Gives its first segment, and a reader on the
 * others. */
Segment run_open_page(const Run *run, size_t page, Reader *rest);

/* Makes a run from keys that come in ascending order. */
typedef struct RunWriter
{
	KeyCoding coding;
	bool of_ordinals;
	size_t segment_bytes; /* to aim for; may be raised for a run that is never searched */
	size_t segment_keys;  /* that the latest keys suggest for that */
	uint64_t last_start;  /* the first ordinal of the last segment */
	Writer bytes;
	KeyBlock pending;
	MemoryPool *pool;
} RunWriter;

/* For at most that many keys. */
RunWriter run_writer_start(KeyCoding coding, size_t keys, MemoryPool *pool);
/* No keys may be pending. */
void run_writer_add_block(RunWriter *writer, const KeyBlock *block);
Run run_writer_finish(RunWriter *writer);

/* The count must be positive. */
static ALWAYS_INLINE void
run_writer_add(RunWriter *writer, Key key, int64_t count)
{
	KeyBlock *block = &writer->pending;

	if (UNLIKELY(block_is_full(block)))
	{
		run_writer_add_block(writer, block);
		block->count = block->strings.length = 0;
	}
	if (!writer->of_ordinals)
		block_append_string(block, key.string, count);
	else
	{
		block->keys[block->count] = key.ordinal;
		block->counts[block->count++] = count;
	}
}

/* exact/merge.c. A key's counts add up. `keys` is at least their number. */
Run merge_sources(KeySource **sources, size_t count, KeyCoding coding, size_t keys,
				  MemoryPool *pool);
/* False if a count would fall below zero. */
bool run_subtract(const Run *from, const Run *taken, MemoryPool *pool, Run *rest);
/* The same from a + b, which is then never packed. */
bool run_subtract_from_sum(const Run *a, const Run *b, const Run *taken, MemoryPool *pool,
						   Run *rest);

#endif
