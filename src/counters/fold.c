/*
 * A hash picks a column by multiplying with the width, so at a width f times smaller it picks the
 * column f times lower: each f neighbours add up to one. Bricks fold in the same way, cell by cell.
 * Rows have hashes of their own, so the last ones can simply go.
 */

#include "counters/heavy.h"

const char *
fold_obstacle(const Shape *from, const Shape *to)
{
	if (to->exact == EXACT_ON)
		return "Counters do not hold every key, as exact=on asks.";
	if (from->seed != to->seed || !bindings_equal(from->model, to->model))
		return "Another seed or model puts each key in other counters.";
	if (to->depth > from->depth)
		return "Counters can lose rows, but not gain them.";
	if (from->width % to->width != 0)
		return format_text("Counters can shrink only to a whole fraction of their width, and these "
						   "options would change it from %u to %u.",
						   from->width, to->width);
	if ((to->buckets > 0 && to->buckets != from->buckets) ||
		(to->bloom_size > 0 &&
		 (to->bloom_size != from->bloom_size || to->buckets != from->buckets)))
		return "A filter or a key log can stay as it is or go, but cannot change its size.";
	return NULL;
}

static void
fold_cell(Counters *target, const Counters *source, int row, uint32_t column, int64_t value)
{
	uint32_t factor = source->shape.width / target->shape.width;
	uint32_t brick =
		source->shape.kind->can.has_bricks ? source->rows[row].width / source->shape.width : 1;

	if (row < target->shape.depth && value != 0)
		cells_add_at(target, row, column / brick / factor * brick + column % brick, value);
}

static void
fold_counters(Counters *target, const Counters *source)
{
	if (source->storage == STORAGE_SPARSE)
	{
		FOR_EACH_PAIR (cell, source->sparse)
			fold_cell(target, source, row_of_cell(cell->key), (uint32_t) cell->key, cell->value);
		return;
	}
	for (int row = 0; row < target->shape.depth; row++)
		for (uint32_t column = 0; column < source->rows[row].width; column++)
		{
			check_interrupts_at(column);
			fold_cell(target, source, row, column, cells_at(source, row, column));
		}
}

/* Residents keep their seats, or go to the counters if there is no filter any more. */
static void
carry_filter(Counters *target, const Filter *filter)
{
	FOR_EACH_RESIDENT (resident, filter)
	{
		size_t place = (size_t) (resident - filter->residents), bucket = place / SEATS;

		check_interrupts_at(place);
		if (target->filter == NULL)
		{
			cells_add(target, resident->fingerprint.hash, resident->count);
			continue;
		}
		filter_seat(target->filter, bucket, (int) (place % SEATS), *resident,
					resident_bytes(filter, resident));
		target->filter->buckets[bucket].votes = filter->buckets[bucket].votes;
		target->filter->buckets[bucket].least = filter->buckets[bucket].least;
	}
}

static void
carry_list(Counters *target, const Counters *source)
{
	const KeyTable *named = counters_named_keys(source);

	target->most_unlisted = source->most_unlisted;
	FOR_EACH_ENTRY (entry, named)
	{
		int64_t low = resident_count(source, entry->fingerprint.hash), high = source->total;

		check_interrupts_at(target->listed.count);
		if (key_table_find(&source->listed, entry->fingerprint) == NULL)
			high = LESSER(source->most_unlisted, counters_bound(source, entry->fingerprint.hash));
		key_table_narrow(&source->listed, entry->fingerprint, &low, &high);

		KeyEntry *copy =
			key_table_insert(&target->listed, entry->fingerprint, key_entry_bytes(named, entry));

		copy->count = LESSER(low, high);
		copy->slack = high - copy->count;
	}
}

Counters *
counters_fold(const Counters *source, const Shape *shape)
{
	size_t keys = source->storage == STORAGE_SPARSE
					  ? source->sparse->count / (size_t) source->shape.depth
					  : FOR_ANY_NUMBER_OF_KEYS;
	Counters *target = counters_create(shape, source->key_type, keys, pool_current());

	INVARIANT(fold_obstacle(&source->shape, shape) == NULL);
	target->total = source->total;
	target->checksum = source->checksum;
	fold_counters(target, source);
	if (source->filter != NULL)
		carry_filter(target, source->filter);
	if (target->log != NULL)
		key_log_merge(target->log, source->log, target->key_type);
	sample_merge(&target->sample, &source->sample);
	carry_list(target, source);
	return target;
}
