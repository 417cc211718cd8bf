#include "decode/statistics/removals.h"

#include "util/select.h"

Removal
removal_of(const View *view, uint64_t hash, int64_t count, int row)
{
	uint32_t columns[MAX_DEPTH];
	int64_t shares[MAX_DEPTH];

	if (!view->shape.kind->can.splits_weight)
		return (Removal){column_of(hash, row, view->rows[row].width), count};
	view->shape.kind->locate(&view->shape, hash, columns, shares);
	return (Removal){columns[row], LESSER(count, view->total) * shares[row]};
}

static int
by_column(const void *a, const void *b)
{
	return THREE_WAY(((const Removal *) a)->column, ((const Removal *) b)->column);
}

Removal *
removals_from_row(const View *view, const HeavyKey *keys, size_t count, int row)
{
	Removal *removals = NEW_ARRAY(Removal, count + 1);

	for (size_t i = 0; i < count; i++)
	{
		check_interrupts_at(i);
		removals[i] = removal_of(view, keys[i].fingerprint.hash, keys[i].frequency, row);
	}
	sort_items(removals, count, sizeof(Removal), by_column);
	removals[count].column = UINT32_MAX;
	return removals;
}
