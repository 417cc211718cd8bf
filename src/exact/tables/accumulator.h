/*
 * Every key with its count, while rows and other runs are still being added.
 *
 * Rows go to a table. When that reaches its limit of memory it is packed into a run. Runs are
 * merged once enough keys have piled up behind one, as in a log-structured merge tree (O'Neil and
 * others, 1996), so a key is repacked a logarithmic number of times. A key's count is the sum of
 * what the table and the runs hold.
 */
#ifndef SKETCHFREQ_EXACT_TABLES_ACCUMULATOR_H
#define SKETCHFREQ_EXACT_TABLES_ACCUMULATOR_H

#include "exact/tables/integer_table.h"
#include "exact/run.h"
#include "exact/tables/string_table.h"

typedef struct Accumulator
{
	KeyCoding coding;
	bool of_ordinals;
	bool has_rows;	   /* in the table */
	bool has_outgrown; /* its table, and is one run again; its owner resets this */
	int run_count;
	int small_run_count; /* the latest, which go to the table if more of them come */
	Run *runs;			 /* the oldest first */
	uint64_t seed;		 /* of the fingerprints of long strings */
	union
	{
		IntegerTable integers;
		StringTable strings;
	};
} Accumulator;

/* The limit is that of the table, in bytes. */
Accumulator *accumulator_create(KeyCoding coding, uint64_t seed, size_t limit, MemoryPool *pool);
/* Accepts NULL. */
void accumulator_free(Accumulator *accumulator);
void accumulator_set_limit(Accumulator *accumulator, size_t limit);
size_t accumulator_table_bytes(const Accumulator *accumulator);

/* With those of the runs. */
size_t accumulator_bytes(const Accumulator *accumulator);
/* Without packing anything. */
int64_t accumulator_count(const Accumulator *accumulator, Key key);
/* For each key of a block, whether the table has it. The runs are not looked at. */
void accumulator_find_in_table(const Accumulator *accumulator, const KeyBlock *block, bool *found);

/* The weight is positive. */
void accumulator_add_key(Accumulator *accumulator, Key key, int64_t weight);
void accumulator_add_run(Accumulator *accumulator, const Run *run);
/* Empties the table into a run if it is full. To be called every few hundred keys. */
void accumulator_make_room(Accumulator *accumulator);
/* All the keys. Lasts until the next change. */
const Run *accumulator_pack(Accumulator *accumulator);
/* False, with nothing changed, if a count would fall below zero. */
bool accumulator_subtract(Accumulator *accumulator, const Run *taken);

/* The weights are positive. */
static inline void
accumulator_add_integers(Accumulator *accumulator, const uint64_t *ordinals, const int64_t *weights,
						 size_t count)
{
	accumulator->has_rows = true;
	integer_table_add(&accumulator->integers, ordinals, weights, count);
}

static inline void
accumulator_add_string(Accumulator *accumulator, StringTag tag, Bytes string, int64_t weight)
{
	accumulator->has_rows = true;
	if (!string_table_add_quickly(&accumulator->strings, tag, weight))
		string_table_insert(&accumulator->strings, tag, string, weight);
}

#endif
