#include "summary/tidy.h"

#include "summary/light.h"
#include "summary/owed.h"

/* Returns the sum of the counts that are left. */
static int64_t
drop_keys_that_are_gone(const Sketch *sketch, KeyTable *table)
{
	bool *keep = NEW_ARRAY(bool, table->count);
	int64_t sum = 0;

	FOR_EACH_ENTRY (entry, table)
	{
		int64_t bound = sketch_bound_at(sketch, entry->fingerprint.hash);

		require_held(entry->count <= bound && entry->count <= sketch->total - sum);
		entry->slack = LESSER(entry->slack, bound - entry->count);
		keep[entry - table->entries - 1] = entry->count + entry->slack > 0;
		sum += entry->count;
	}
	key_table_retain(table, keep);
	pool_free(keep);
	return sum;
}

/* Cells in fixed point can all stay above zero while rows that they never held are taken out. */
static bool
rows_fit_total(const Sketch *sketch)
{
	WideInt sums[MAX_DEPTH] = {0};
	int64_t total = sketch->total - owed_weight(sketch);

	if (sketch_has_whole_counters(sketch))
		return true;
	if (sketch->storage == STORAGE_SPARSE)
		FOR_EACH_PAIR (cell, sketch->sparse)
			sums[row_of_cell(cell->key)] += cell->value;
	for (int row = 0; row < sketch->shape.depth; row++)
	{
		for (uint32_t column = 0;
			 sketch->storage == STORAGE_DENSE && column < sketch->rows[row].width; column++)
			sums[row] += counter_at(&sketch->rows[row], column);
		if (sums[row] > (WideInt) total * sketch->shape.kind->cell_scale)
			return false;
	}
	return true;
}

void
sketch_tidy_after_removal(Sketch *sketch)
{
	sketch->has_lost_rows = false;
	if (sketch_is_exact(sketch))
	{
		require_held(histogram_pack(sketch->histogram));
		return;
	}
	drop_keys_that_are_gone(sketch, &sketch->listed);

	int64_t sampled = drop_keys_that_are_gone(sketch, &sketch->sample.table);

	require_held(rows_fit_total(sketch) &&
				 (!sample_is_complete(&sketch->sample) || sampled == sketch->total) &&
				 (sketch->total > 0 || checksum_reduce(sketch->checksum) == 0));
	if (sketch->total == 0)
		sketch_clear(sketch);
	else if (sketch->shape.topk > 0)
		sketch->admission = 0;
}
