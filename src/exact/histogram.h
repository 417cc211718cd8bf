/*
 * Every key with its count: a sketch's exact form.
 *
 * Rows go to a table. When that reaches its limit of memory it is packed into a run. Runs are
 * merged once enough keys have piled up behind one, as in a log-structured merge tree (O'Neil and
 * others, 1996), so a key is repacked a logarithmic number of times. A key's count is the sum of
 * what the table and the runs hold.
 */
#ifndef SKETCHFREQ_EXACT_HISTOGRAM_H
#define SKETCHFREQ_EXACT_HISTOGRAM_H

#include "exact/integer_table.h"
#include "exact/name_table.h"
#include "exact/run.h"

typedef struct Histogram
{
	bool of_integers;
	bool has_rows;	   /* in the table */
	bool has_removals; /* among those */
	int run_count;
	Run *runs; /* the oldest first */
	union
	{
		IntegerTable integers;
		NameTable names;
	};
} Histogram;

Histogram *histogram_create(bool of_integers, size_t limit, MemoryPool *pool);
void histogram_free(Histogram *histogram);
void histogram_set_limit(Histogram *histogram, size_t limit);
/* Takes over the run, which must be in the same pool. There must be no other. */
void histogram_adopt(Histogram *histogram, Run run);

size_t histogram_table_bytes(const Histogram *histogram);
bool histogram_is_full(const Histogram *histogram);
/* Empties the table into a run. Both return false if a count has fallen below zero. */
bool histogram_spill(Histogram *histogram);
/* Leaves one run, with all the keys. */
bool histogram_pack(Histogram *histogram);

static inline bool
histogram_is_packed(const Histogram *histogram)
{
	return !histogram->has_rows && histogram->run_count == 1;
}

/* The weights are not 0. The caller sets has_removals before it passes a negative one. */
static inline void
histogram_add_integers(Histogram *histogram, const uint64_t *ordinals, const int64_t *weights,
					   size_t count)
{
	histogram->has_rows = true;
	integer_table_add(&histogram->integers, ordinals, weights, count);
}

static inline void
histogram_add_name(Histogram *histogram, NameTag tag, Bytes name, int64_t weight)
{
	histogram->has_rows = true;
	if (!name_table_add_quickly(&histogram->names, tag, weight))
		name_table_insert(&histogram->names, tag, name, weight);
}

#endif
