/*
 * How much a key without a name can have. The list bounds that. So does the weight that the named
 * keys have not certainly taken, both in the total and in the fullest counter of each row.
 */
#include "answer/answers.h"

#include "answer/bounds.h"

/* Counters of the same shape, with just what the named keys are known to have put in them. */
static Counters *
explained_by(const Counters *counters, const KeyTable *named)
{
	Shape plain = counters->shape;
	int64_t left = counters->total, low, high;

	plain.buckets = plain.bloom_size = 0;

	Counters *explained = counters_create(
		&plain, counters->key_type, (size_t) counters->listed.count + counters->sample.table.count,
		pool_current());

	FOR_EACH_ENTRY (entry, named)
	{
		check_interrupts_at(entry->fingerprint.hash);
		proved_bounds(counters, entry->fingerprint, &low, &high);
		low = LESSER(low - resident_count(counters, entry->fingerprint.hash), left);
		if (low <= 0)
			continue;
		cells_add(explained, entry->fingerprint.hash, low);
		left -= low;
	}
	return explained;
}

static int64_t
greater_rest(const Counters *explained, int row, uint32_t column, int64_t value, int64_t most)
{
	return value > most ? GREATER(most, value - cells_at(explained, row, column)) : most;
}

/* Stops once it has found `enough`. */
static int64_t
most_unexplained_in_row(const Counters *counters, const Counters *explained, int row,
						int64_t enough)
{
	int64_t most = 0;

	if (counters->storage == STORAGE_SPARSE)
	{
		FOR_EACH_PAIR (cell, counters->sparse)
			if (row_of_cell(cell->key) == row)
				most = greater_rest(explained, row, (uint32_t) cell->key, cell->value, most);
		return most;
	}
	for (uint32_t column = 0; column < counters->rows[row].width && most < enough; column++)
	{
		check_interrupts_at(column);
		most = greater_rest(explained, row, column, cells_at(counters, row, column), most);
	}
	return most;
}

static int64_t
within_counters(const Counters *counters, const KeyTable *named, int64_t bound)
{
	if (bound == 0 || !counters_are_whole(counters) || counters->storage == STORAGE_COMPACT)
		return bound;

	Counters *explained = explained_by(counters, named);

	for (int row = 0; row < counters->shape.depth; row++)
		if (counters->rows[row].ceiling == NEVER_SATURATES)
		{
			int64_t most = most_unexplained_in_row(counters, explained, row, bound);

			bound = LESSER(bound, most);
		}
	counters_free(explained);
	return bound;
}

Naming
naming_of(const Sketch *sketch)
{
	const Counters *counters = sketch->counters;

	if (sketch_is_exact(sketch))
		return (Naming){.named_total = sketch->total};

	const KeyTable *named = counters_named_keys(counters);
	int64_t unclaimed = sketch->total, low, high;

	FOR_EACH_ENTRY (entry, named)
	{
		proved_bounds(counters, entry->fingerprint, &low, &high);
		unclaimed -= LESSER(low, unclaimed);
	}
	return (Naming){sketch->total - unclaimed,
					within_counters(counters, named, LESSER(counters->most_unlisted, unclaimed))};
}
