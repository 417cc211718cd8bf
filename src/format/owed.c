/* The rows that a sketch owes its cells (counters/owed.h), in the order of their hashes. */
#include "format/counters.h"

#include "counters/owed.h"
#include "util/sort.h"

void
write_owed(Writer *writer, const Counters *counters)
{
	Pair *rows = NEW_ARRAY(Pair, counters->owed.count + 1);
	size_t count = 0;

	FOR_EACH_PAIR (row, &counters->owed)
		rows[count++] = *row;
	sort_pairs(rows, count);
	write_varint(writer, count);
	for (size_t i = 0; i < count; i++)
	{
		int64_t weight = rows[i].value;

		write_varint(writer, rows[i].key - (i > 0 ? rows[i - 1].key : 0));
		write_varint(writer, weight > 0 ? 2 * (uint64_t) weight : 2 * (uint64_t) -weight + 1);
	}
	pool_free(rows);
}

/* The limits keep every cell in range, in whatever order the rows are paid. */
void
read_owed(Reader *reader, Counters *counters)
{
	int64_t count =
		read_bounded(reader, "number of owed rows", 0, (int64_t) reader_remaining(reader) / 2);
	WideInt added = 0, removed = 0;
	uint64_t hash = 0;

	for (int64_t i = 0; i < count; i++)
	{
		uint64_t step = read_varint(reader);
		int64_t code = read_bounded(reader, "weight of an owed row", 2, INT64_MAX);

		check_interrupts_at((size_t) i);
		if ((i > 0 && step == 0) || step > UINT64_MAX - hash)
			reader_reject(reader, "The rows that it owes are out of order.");
		hash += step;
		*(code % 2 == 0 ? &added : &removed) += code / 2;
		owed_add(counters, hash, code % 2 == 0 ? code / 2 : -(code / 2));
	}
	if (!counters->shape.kind->can.runs_model ||
		removed > shape_largest_total(&counters->shape) - counters->total ||
		added > counters->total + removed)
		reader_reject(reader, "The rows that it owes do not fit its total.");
}
