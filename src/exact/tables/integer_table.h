/*
 * Counts of integer keys while rows arrive, in as little memory as is quick to add to.
 *
 * A row goes to the first of three places that can take it: an array over a range in which keys are
 * dense, at 4 bytes for each integer; a hash table for keys within 2^31 of the first, at 8 bytes a
 * slot; or a map for any key and weight, at 16. A key's count is the sum of what all three hold, so
 * a 32-bit count that would overflow simply goes on in the map.
 */
#ifndef SKETCHFREQ_EXACT_TABLES_INTEGER_TABLE_H
#define SKETCHFREQ_EXACT_TABLES_INTEGER_TABLE_H

#include "exact/block.h"

#define INTEGER_SOURCES 3

/* Starts zeroed, but for the pool and the limit. */
typedef struct IntegerTable
{
	uint32_t *dense;
	uint64_t dense_start;
	size_t dense_length;

	uint64_t *near; /* an ordinal less near_start, above its count; 0 if empty */
	uint64_t near_start;
	size_t near_capacity;
	size_t near_count;
	size_t near_grows_at;

	IntMap any;
	size_t limit; /* in bytes; it can be passed, but the table is full by then */
	MemoryPool *pool;
} IntegerTable;

void integer_table_add(IntegerTable *table, const uint64_t *ordinals, const int64_t *weights,
					   size_t count);
/* The table must have keys. */
int64_t integer_table_count(const IntegerTable *table, uint64_t ordinal);
size_t integer_table_bytes(const IntegerTable *table);
/* A few hundred more keys still fit. */
bool integer_table_is_full(const IntegerTable *table);
void integer_table_clear(IntegerTable *table);

typedef struct IntegerSource
{
	KeySource source;
	const IntegerTable *table;
	Pair *pairs;
	size_t place;
	size_t end;
} IntegerSource;

/*
 * Sorts the keys, fills in up to INTEGER_SOURCES, and returns their number. Adds the number of keys
 * to `keys`. The table can only be cleared afterwards.
 */
size_t integer_table_drain(IntegerTable *table, IntegerSource *sources, size_t *keys);

#endif
