#include "summary/sketch.h"

#include "summary/heavy.h"
#include "summary/threshold.h"
#include "summary/tidy.h"
#include "summary/owed.h"

#define MAX_PENDING_KEYS 20000 /* few enough for the table to stay in the processor's cache */
#define MAX_PENDING_NAME_BYTES ((size_t) 4 << 20)

#define FRUGAL_TABLE_BYTES ((size_t) 32 << 10)
#define KEYS_BETWEEN_CHECKS 256

/* Counts a table's keys in one batch, and returns their upper bounds. */
static int64_t *
count_batch(Sketch *sketch, const KeyTable *table)
{
	uint64_t *hashes = NEW_ARRAY(uint64_t, table->count);
	int64_t *weights = NEW_ARRAY(int64_t, table->count), *bounds = NEW_ARRAY(int64_t, table->count);

	for (uint32_t i = 0; i < table->count; i++)
	{
		hashes[i] = table->entries[i + 1].fingerprint.hash;
		weights[i] = table->entries[i + 1].count;
		sketch_witness(sketch, table->entries[i + 1].fingerprint, weights[i]);
	}
	if (table->count > 0)
		sketch->shape.kind->add_many(sketch, hashes, weights, table->count, bounds);
	pool_free(hashes);
	pool_free(weights);
	return bounds;
}

void
sketch_settle_additions(Sketch *sketch)
{
	KeyTable *pending = sketch->pending;

	if (pending == NULL || pending->count == 0)
		return;

	int64_t *bounds = count_batch(sketch, pending);

	FOR_EACH_ENTRY (entry, pending)
		heavy_add(sketch, entry->fingerprint, key_entry_name(pending, entry), entry->count,
				  bounds[entry - pending->entries - 1]);
	heavy_prune_if_full(sketch);
	key_table_clear(pending);
	pool_free(bounds);
}

void
sketch_settle(Sketch *sketch)
{
	sketch_settle_additions(sketch);
	if (sketch->has_lost_rows)
		sketch_tidy_after_removal(sketch);
}

void
sketch_make_room(Sketch *sketch)
{
	Histogram *histogram = sketch->histogram;

	if (LIKELY(!histogram_is_full(histogram)))
		return;
	require_held(histogram_spill(histogram));
	if (histogram->run_count == 1 && !run_is_worth_keeping(sketch, &histogram->runs[0]))
		sketch_give_way(sketch, heavy_first_length(&sketch->shape));
}

void
sketch_be_frugal(Sketch *sketch)
{
	if (sketch->is_frugal || sketch->histogram == NULL)
		return;
	sketch->is_frugal = true;
	histogram_set_limit(sketch->histogram,
						GREATER(histogram_table_bytes(sketch->histogram), FRUGAL_TABLE_BYTES));
}

/* Returns whether the key is new to the table. */
static ALWAYS_INLINE bool
tally(KeyTable *table, Fingerprint fingerprint, Bytes name, int64_t weight)
{
	KeyEntry *entry = key_table_find(table, fingerprint);

	(entry != NULL ? entry : key_table_insert(table, fingerprint, name))->count += weight;
	return entry == NULL;
}

void
sketch_add(Sketch *sketch, Fingerprint fingerprint, Bytes name, int64_t weight)
{
	KeyTable *pending = sketch->pending;

	if (UNLIKELY(weight <= 0 || weight > sketch->largest_total - sketch->total))
		sketch_refuse_weight(sketch, weight);
	sketch->total += weight;
	if (sketch_is_exact(sketch))
	{
		exact_add(sketch, fingerprint, name, weight);
		sketch_make_room(sketch);
	}
	else if (pending != NULL)
	{
		if (tally(pending, fingerprint, name, weight) &&
			(pending->count >= MAX_PENDING_KEYS || pending->names.length >= MAX_PENDING_NAME_BYTES))
			sketch_settle_additions(sketch);
	}
	else
	{
		sketch_witness(sketch, fingerprint, weight);
		heavy_add(sketch, fingerprint, name, weight,
				  sketch_add_to_counters(sketch, fingerprint, name, weight));
		heavy_prune_if_full(sketch);
	}
}

void
sketch_unite_modes(Sketch *target, const Sketch *source)
{
	ExactMode mode = GREATER(target->shape.exact, source->shape.exact);

	if (mode == EXACT_ON && !(sketch_is_exact(target) && sketch_is_exact(source)))
		fail(FAULT_INVALID_ARGUMENT,
			 "cannot combine a sketch that has exact=on with one that has counters",
			 "Counters do not hold every key, so the result could not be exact.",
			 "Let the result have counters, with sketch_resize(s, 'exact=auto'). Or make the other "
			 "exact from its keys, with sketch_resize(other, 'exact=on', keys).");
	if (mode == target->shape.exact)
		return;
	target->shape.exact = mode;

	/* One that is now `off` keeps its room, as a later sketch may yet be `on`. */
	if (mode == EXACT_ON && target->histogram != NULL && !target->is_frugal)
		histogram_set_limit(target->histogram, table_limit(&target->shape));
}

/* Returns how many of the block's keys it took, from `first` on. Integers need no hashing here. */
static size_t
merge_integers(Sketch *target, const KeyBlock *block, size_t first)
{
	size_t count = LESSER(block->count - first, KEYS_BETWEEN_CHECKS);

	for (size_t i = first; i < first + count; i++)
		target->total += block->counts[i];
	histogram_add_integers(exact_histogram(target), block->keys + first, block->counts + first,
						   count);
	sketch_make_room(target);
	return count;
}

static void
merge_keys(Sketch *target, const Sketch *source)
{
	const Run *run = exact_run(source);
	NumberBytes room;

	if (run->key_count > 0 && sketch_is_exact(target) && target->histogram == NULL)
	{
		histogram_adopt(exact_histogram(target),
						run_from_bytes(written_bytes(&run->bytes), run->of_integers, target->pool));
		target->total = source->total;
		return;
	}
	FOR_EACH_BLOCK (block, run)
	{
		size_t i = 0;

		while (i < block->count && run->of_integers && sketch_is_exact(target))
			i += merge_integers(target, block, i);
		for (; i < block->count; i++)
		{
			Bytes key = block_key(source, block, i, &room);

			sketch_add(target, fingerprint_key(key, target->shape.seed), key, block->counts[i]);
		}
	}
}

static void
merge_counters(Sketch *target, const Sketch *source)
{
	if (sketch_is_exact(target))
		sketch_give_way(target, heavy_first_length(&target->shape));
	sketch_settle_additions(target);
	heavy_merge(target, source);
	if (target->filter != NULL)
		filter_merge(target, source);
	if (target->log != NULL)
		key_log_merge(target->log, source->log, target->key_type);
	cells_merge(target, source);
	owed_transfer(target, source, 1);
	sample_merge(&target->sample, &source->sample);
	target->checksum += source->checksum;
	target->total += source->total;
	heavy_prune_after_merge(target);
}

void
sketch_merge(Sketch *target, const Sketch *source)
{
	shapes_must_merge(&target->shape, &source->shape);

	const char *key_type = key_type_unify(target->key_type, source->key_type);

	if (source->total > target->largest_total - target->total)
		sketch_refuse_weight(target, source->total);
	sketch_settle((Sketch *) source); /* changes nothing that it stands for */
	sketch_unite_modes(target, source);
	if (strcmp(key_type, target->key_type) != 0)
	{
		size_t size = strlen(key_type) + 1;

		target->key_type = memcpy(pool_alloc(target->pool, size), key_type, size);
	}
	if (sketch_is_exact(source))
		merge_keys(target, source);
	else
		merge_counters(target, source);
}

Sketch *
sketch_copy(const Sketch *source)
{
	Sketch *copy = sketch_create(&source->shape, source->key_type, pool_current());

	sketch_merge(copy, source);
	return copy;
}
