#include "summary/subtract.h"

#include "summary/heavy.h"
#include "summary/key_type.h"

void
require_additive(const Shape *shape)
{
	Shape unfiltered = *shape;

	if (shape_is_additive(shape))
		return;
	unfiltered.buckets = 0;
	fail(FAULT_UNSUPPORTED,
		 format_text("cannot subtract from a %s%s", shape->kind->type_name,
					 shape_is_additive(&unfiltered) ? " with a filter" : ""),
		 "It forgets where weight went, so it takes no negative weights.",
		 "Use a cms, lego_sketch or meta_sketch, with no filter.");
}

static void
require_held(bool held)
{
	if (!held)
		fail(FAULT_OVERFLOW, "count would fall below zero",
			 "The sketch does not hold all the rows that are being taken out of it.",
			 "To compare two sketches of different rows, use sketch_heavy_changers().");
}

/* Takes between `least` and `most` from a listed key. */
static void
lower_entry(KeyEntry *entry, int64_t least, int64_t most)
{
	int64_t upper = entry->count + entry->slack - least;

	require_held(upper >= 0);
	entry->count = CLAMP(entry->count - most, 0, upper);
	entry->slack = upper - entry->count;
}

static void
remove_from_sample(Sample *sample, uint64_t address, int64_t weight)
{
	int64_t count;

	if (!sample_lookup(sample, address, &count))
		return;
	require_held(count >= weight);
	sample_add(sample, address, -weight);
}

void
sketch_remove(Sketch *sketch, KeyHash hash, int64_t weight)
{
	require_additive(&sketch->shape);
	sketch_settle_additions(sketch);
	require_held(sketch_upper_bound(sketch, hash) >= weight);

	KeyEntry *entry = key_table_find(&sketch->listed, hash);

	if (entry != NULL)
		lower_entry(entry, weight, weight);
	sketch->total -= weight;
	sketch->has_lost_rows = true;
	sketch->least_listed = 0;
	if (sketch_is_exact(sketch))
		return;
	remove_from_sample(&sketch->sample, hash.address, weight);
	sketch->checksum = checksum_less(sketch->checksum, checksum_term(hash.check, weight));
	sketch->shape.kind->add(sketch, hash.address, -weight);
}

static void
subtract_counters(CounterRow *target, const CounterRow *source)
{
	int64_t *restrict to = target->cells, signs = 0;
	const int64_t *restrict from = source->cells;
	size_t width = target->width;

	for (size_t i = 0; i < width; i++)
		signs |= to[i] -= from[i];
	require_held(signs >= 0);
}

void
sketch_subtract(Sketch *target, const Sketch *source)
{
	require_additive(&target->shape);
	shapes_must_merge(&target->shape, &source->shape);
	key_type_unify(target->key_type, source->key_type);
	sketch_settle_additions(target);
	sketch_settle((Sketch *) source); /* changes nothing that it stands for */
	require_held(source->total <= target->total);
	if (sketch_is_exact(source))
	{
		FOR_EACH_ENTRY (entry, &source->listed)
			sketch_remove(target, entry->hash, entry->count);
		return;
	}
	if (sketch_is_exact(target))
		sketch_expand(target);
	FOR_EACH_ENTRY (ours, &target->listed)
	{
		int64_t least = 0, most = sketch_upper_bound(source, ours->hash);

		key_table_narrow(&source->listed, ours->hash, &least, &most);
		lower_entry(ours, least, most);
	}
	for (int row = 0; row < target->shape.depth; row++)
		subtract_counters(&target->rows[row], &source->rows[row]);
	sample_lower_limit(&target->sample, source->sample.limit);
	FOR_EACH_ENTRY (entry, &source->sample.table)
		remove_from_sample(&target->sample, entry->hash.address, entry->count);
	target->checksum = checksum_less(target->checksum, source->checksum);
	target->total -= source->total;
	target->has_lost_rows = true;
	target->least_listed = 0;
}

/* Returns the sum of the counts that are left. */
static int64_t
drop_keys_that_are_gone(const Sketch *sketch, KeyTable *table)
{
	bool *keep = NEW_ARRAY(bool, table->count);
	int64_t sum = 0;

	FOR_EACH_ENTRY (entry, table)
	{
		int64_t bound =
			sketch_is_exact(sketch) ? entry->count : sketch_bound_at(sketch, entry->hash.address);

		require_held(entry->count <= bound && entry->count <= sketch->total - sum);
		entry->slack = LESSER(entry->slack, bound - entry->count);
		keep[entry - table->entries - 1] = entry->count + entry->slack > 0;
		sum += entry->count;
	}
	key_table_retain(table, keep);
	pool_free(keep);
	return sum;
}

static bool
rows_fit_total(const Sketch *sketch)
{
	for (int row = 0; row < sketch->shape.depth && !sketch_has_whole_counters(sketch); row++)
	{
		WideInt sum = 0;

		for (uint32_t column = 0; column < sketch->rows[row].width; column++)
			sum += counter_at(&sketch->rows[row], column);
		if (sum > (WideInt) sketch->total * sketch->shape.kind->cell_scale)
			return false;
	}
	return true;
}

void
sketch_tidy_after_removal(Sketch *sketch)
{
	sketch->has_lost_rows = false;
	drop_keys_that_are_gone(sketch, &sketch->listed);
	if (sketch_is_exact(sketch))
		return;

	int64_t sampled = drop_keys_that_are_gone(sketch, &sketch->sample.table);

	require_held(rows_fit_total(sketch) &&
				 (!sample_is_complete(&sketch->sample) || sampled == sketch->total) &&
				 (sketch->total > 0 || checksum_reduce(sketch->checksum) == 0));
	if (sketch->total == 0)
		sketch_drop_counters(sketch);
	else if (sketch->shape.topk > 0)
		sketch->admission = 0;
}
