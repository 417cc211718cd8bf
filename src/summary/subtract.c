#include "summary/subtract.h"

#include "summary/heavy.h"
#include "summary/owed.h"

/* Any key of an exact sketch may be the heaviest once the rows are out. */
#define MOST_CANDIDATES 65536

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
remove_from_sample(Sample *sample, uint64_t hash, int64_t weight)
{
	int64_t count;

	if (!sample_lookup(sample, hash, &count))
		return;
	require_held(count >= weight);
	sample_add(sample, hash, -weight);
}

void
sketch_remove(Sketch *sketch, Fingerprint fingerprint, Bytes name, int64_t weight)
{
	require_additive(&sketch->shape);
	sketch_settle_additions(sketch);
	require_held(weight <= (sketch_is_exact(sketch) ? sketch->total
													: sketch_bound_at(sketch, fingerprint.hash)));
	sketch->total -= weight;
	sketch->has_lost_rows = true;
	if (sketch_is_exact(sketch))
	{
		exact_add(sketch, fingerprint, name, -weight);
		if (histogram_is_full(sketch->histogram))
			require_held(histogram_spill(sketch->histogram));
		return;
	}

	KeyEntry *entry = key_table_find(&sketch->listed, fingerprint);

	if (entry != NULL)
		lower_entry(entry, weight, weight);
	sketch->least_listed = 0;
	remove_from_sample(&sketch->sample, fingerprint.hash, weight);
	sketch->checksum = checksum_less(sketch->checksum, checksum_term(fingerprint.check, weight));
	cells_add(sketch, fingerprint.hash, -weight);
}

/* A key that lost some of its rows may still be among the heaviest, and this is where it has a
 * name. */
static void
subtract_keys(Sketch *target, const Sketch *source)
{
	const Run *run = exact_run(source);
	NumberBytes room;

	FOR_EACH_BLOCK (block, run)
		for (size_t i = 0; i < block->count; i++)
		{
			Bytes key = block_key(source, block, i, &room);

			sketch_remove(target, fingerprint_key(key, target->shape.seed), key, block->counts[i]);
		}
	if (sketch_is_exact(target))
		return;
	FOR_EACH_BLOCK (block, run)
	{
		for (size_t i = 0; i < block->count; i++)
		{
			Bytes key = block_key(source, block, i, &room);

			heavy_nominate(target, fingerprint_key(key, target->shape.seed), key);
		}
		heavy_prune_after_merge(target);
	}
}

static void
subtract_counters(Sketch *target, const Sketch *source)
{
	if (sketch_is_exact(target))
		sketch_give_way(target, target->shape.topk > 0
									? GREATER(MOST_CANDIDATES, heavy_first_length(&target->shape))
									: 0);
	FOR_EACH_ENTRY (theirs, &source->listed)
		heavy_nominate(target, theirs->fingerprint, key_entry_name(&source->listed, theirs));
	FOR_EACH_ENTRY (ours, &target->listed)
	{
		int64_t least = 0, most = sketch_bound_at(source, ours->fingerprint.hash);

		key_table_narrow(&source->listed, ours->fingerprint, &least, &most);
		lower_entry(ours, least, most);
	}
	owed_transfer(target, source, -1);

	bool is_held = cells_subtract(target, source);

	/* Owed rows might make up for it, so the fault to report is the missing model. */
	if (!is_held && sketch_owes(target))
		sketch_model(target, pool_current());
	require_held(is_held);
	sample_lower_limit(&target->sample, source->sample.limit);
	FOR_EACH_ENTRY (entry, &source->sample.table)
		remove_from_sample(&target->sample, entry->fingerprint.hash, entry->count);
	target->checksum = checksum_less(target->checksum, source->checksum);
	target->total -= source->total;
	target->has_lost_rows = true;
	target->least_listed = 0;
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
	sketch_unite_modes(target, source);
	if (sketch_is_exact(source))
		subtract_keys(target, source);
	else
		subtract_counters(target, source);
}
