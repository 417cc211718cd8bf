#include "counters/owed.h"

#include "counters/cells.h"

void
owed_add(Counters *counters, uint64_t hash, int64_t weight)
{
	if (!counters_owe(counters))
		counters->owed = int_map_create(0, counters->pool);
	*int_map_at(&counters->owed, hash) += weight;
}

void
owed_transfer(Counters *target, const Counters *source, int64_t sign)
{
	if (!counters_owe(source))
		return;
	INVARIANT(target->shape.lacks_model);
	owed_add(target, 0, 0);
	int_map_reserve(&target->owed, target->owed.count + source->owed.count);
	FOR_EACH_PAIR (row, &source->owed)
		owed_add(target, row->key, sign * row->value);
}

int64_t
owed_weight(const Counters *counters)
{
	WideInt sum = 0;

	if (counters_owe(counters))
		FOR_EACH_PAIR (row, &counters->owed)
			sum += row->value;
	return (int64_t) sum;
}

bool
owed_pay(Counters *counters)
{
	int64_t signs = 0;
	size_t paid = 0;

	if (!counters_owe(counters))
		return true;
	INVARIANT(!counters->shape.lacks_model);
	cells_make_dense(counters);
	FOR_EACH_PAIR (row, &counters->owed)
	{
		check_interrupts_at(paid++);
		cells_add(counters, row->key, row->value);
	}
	pool_free(counters->owed.slots);
	counters->owed = (IntMap){0};
	for (int row = 0; row < counters->shape.depth; row++)
		for (uint32_t column = 0; column < counters->rows[row].width; column++)
			signs |= counter_at(&counters->rows[row], column);
	return signs >= 0;
}
