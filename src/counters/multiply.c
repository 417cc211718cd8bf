/* All that counters hold is a sum of weights, or a bound on one, and so grows with them. */
#include "counters/owed.h"

static void
multiply_entries(KeyTable *table, int64_t factor)
{
	FOR_EACH_ENTRY (entry, table)
	{
		entry->count *= factor;
		entry->slack *= factor;
	}
}

static void
multiply_map(IntMap *map, int64_t factor)
{
	FOR_EACH_PAIR (pair, map)
		pair->value *= factor;
}

int64_t
counters_weight_in_cells(const Counters *counters)
{
	int64_t weight = counters->total;

	if (counters_owe(counters))
		FOR_EACH_PAIR (row, &counters->owed)
			weight -= LESSER(row->value, 0);
	return weight;
}

void
counters_multiply(Counters *counters, int64_t factor)
{
	INVARIANT(shape_is_additive(&counters->shape) && counters->storage != STORAGE_COMPACT);
	if (counters->storage == STORAGE_SPARSE)
		multiply_map(counters->sparse, factor);
	for (int row = 0; row < counters->shape.depth && counters->storage == STORAGE_DENSE; row++)
	{
		int64_t *cells = counters->rows[row].cells;

		for (uint32_t column = 0; column < counters->rows[row].width; column++)
			cells[column] *= factor;
		check_interrupts();
	}
	if (counters_owe(counters))
		multiply_map(&counters->owed, factor);
	multiply_entries(&counters->listed, factor);
	multiply_entries(&counters->sample.table, factor);
	counters->most_unlisted = LESSER(counters->most_unlisted, counters->total) * factor;
	counters->checksum = checksum_term(checksum_reduce(counters->checksum), factor);
	counters->total *= factor;
}
