/*
 * FLORE's record of the keys that reach the light part: a key is logged when a Bloom filter has
 * not seen it. A false positive hides a key from the log for good.
 */
#ifndef SKETCHFREQ_COUNTERS_KEY_LOG_H
#define SKETCHFREQ_COUNTERS_KEY_LOG_H

#include "util/hash.h"
#include "util/sort.h"

#define BLOOM_HASHES 7

typedef struct KeyLog
{
	uint8_t *bloom;
	uint32_t bloom_bits;
	Writer strings; /* each after its length; after a merge, some may be there twice */
	size_t count;
	size_t distinct_count; /* when it was last put in order */
	size_t stored_bytes;   /* when it was read */
} KeyLog;

KeyLog *key_log_create(uint32_t bloom_size, MemoryPool *pool);
void key_log_free(KeyLog *log);
void key_log_append(KeyLog *log, uint64_t hash, Bytes key_bytes);
void key_log_merge(KeyLog *target, const KeyLog *source, const char *key_type);
/* Reads the next name from a reader on log->names. */
Bytes key_log_next(Reader *strings);
/* Each key once, in order: where its record is in log->names, and for an integer its ordinal. */
Pair *key_log_sorted(const KeyLog *log, const char *key_type, size_t *count);

static ALWAYS_INLINE uint32_t
bloom_bit(const KeyLog *log, uint64_t hash, int number)
{
	return column_of(hash, MAX_DEPTH + 1 + number, log->bloom_bits);
}

static ALWAYS_INLINE bool
key_log_has_seen(const KeyLog *log, uint64_t hash)
{
	unsigned seen = 1;

#pragma GCC unroll 7
	for (int number = 0; number < BLOOM_HASHES; number++)
	{
		uint32_t bit = bloom_bit(log, hash, number);

		seen &= (unsigned) log->bloom[bit / 8] >> bit % 8;
	}
	return seen;
}

#endif
