/* Reading a row of counters as if some keys, whose counts are known, had never been added. */
#ifndef SKETCHFREQ_STATISTICS_REMOVALS_H
#define SKETCHFREQ_STATISTICS_REMOVALS_H

#include "decode/view.h"

typedef struct Removal
{
	uint32_t column;
	int64_t amount;
} Removal;

/* What a key with this count has put in the row, for whole counters or a split weight. */
Removal removal_of(const View *view, uint64_t hash, int64_t count, int row);
/* In the order of their columns, and then one past every column. */
Removal *removals_from_row(const View *view, const HeavyKey *keys, size_t count, int row);

/* The columns must be read in order, from 0. Moves `next` past this one's removals. */
static inline int64_t
counter_without(const CounterRow *counters, uint32_t column, const Removal **next)
{
	int64_t value = counter_at(counters, column);

	check_interrupts_at(column);
	for (; (*next)->column == column; (*next)++)
		value = GREATER(value - (*next)->amount, 0);
	return value;
}

#endif
