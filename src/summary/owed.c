#include "summary/owed.h"

#include "summary/cells.h"

void
owed_add(Sketch *sketch, uint64_t hash, int64_t weight)
{
	if (!sketch_owes(sketch))
		sketch->owed = int_map_create(0, sketch->pool);
	*int_map_at(&sketch->owed, hash) += weight;
}

void
owed_transfer(Sketch *target, const Sketch *source, int64_t sign)
{
	if (!sketch_owes(source))
		return;
	INVARIANT(sketch_lacks_model(target));
	owed_add(target, 0, 0);
	int_map_reserve(&target->owed, target->owed.count + source->owed.count);
	FOR_EACH_PAIR (row, &source->owed)
		owed_add(target, row->key, sign * row->value);
}

int64_t
owed_weight(const Sketch *sketch)
{
	WideInt sum = 0;

	if (sketch_owes(sketch))
		FOR_EACH_PAIR (row, &sketch->owed)
			sum += row->value;
	return (int64_t) sum;
}

bool
owed_pay(Sketch *sketch)
{
	int64_t signs = 0;
	size_t paid = 0;

	if (!sketch_owes(sketch))
		return true;
	INVARIANT(!sketch_lacks_model(sketch));
	cells_make_dense(sketch);
	FOR_EACH_PAIR (row, &sketch->owed)
	{
		check_interrupts_at(paid++);
		cells_add(sketch, row->key, row->value);
	}
	pool_free(sketch->owed.slots);
	sketch->owed = (IntMap){0};
	for (int row = 0; row < sketch->shape.depth; row++)
		for (uint32_t column = 0; column < sketch->rows[row].width; column++)
			signs |= counter_at(&sketch->rows[row], column);
	return signs >= 0;
}
