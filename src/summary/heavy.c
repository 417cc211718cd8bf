#include "summary/heavy.h"

#include <stdlib.h>

#include "util/select.h"

/*
 * In memory the list grows to four times `topk` and is then cut to twice that option, which
 * spreads the cost of ranking and lets a key earn its count before it reaches the top.
 */
#define KEPT_PER_TOPK 2
#define HELD_PER_TOPK 4
#define SLOTS_PER_TOPK 32

#define NOISE_PROBES 127

int64_t
heavy_typical_noise(const Sketch *sketch)
{
	uint64_t bounds[NOISE_PROBES];

	if (sketch_is_exact(sketch))
		return 0;
	for (uint64_t i = 0; i < NOISE_PROBES; i++)
		bounds[i] = (uint64_t) sketch_bound_at(sketch, scramble(~i));
	return (int64_t) select_rank(bounds, NOISE_PROBES, NOISE_PROBES / 2);
}

/* The less of its upper bound a key has earned, the more of that bound is likely to be noise. */
static int64_t
likely_count(int64_t lower, int64_t upper, int64_t counters, int64_t noise)
{
	int64_t unearned = upper > 0 ? (int64_t) ((WideInt) noise * (upper - lower) / upper) : 0;
	int64_t likely = LESSER(counters - noise, upper - unearned);

	return CLAMP(likely, lower, upper);
}

static HeavyKey
assess(const Sketch *sketch, const KeyEntry *entry, int64_t noise)
{
	int64_t bound = entry->slack > 0 ? sketch_upper_bound(sketch, entry->hash) : entry->count;
	/* Validation cannot hold a count against counters that only a model can read. */
	int64_t lower = entry->count, upper = CLAMP(bound, lower, lower + entry->slack);
	const KeyEntry *resident =
		sketch->filter != NULL ? filter_find(sketch->filter, entry->hash.address) : NULL;

	if (resident != NULL)
		lower = CLAMP(resident->count, lower, upper);
	return (HeavyKey){
		.hash = entry->hash,
		.name = key_entry_name(&sketch->listed, entry),
		.frequency = likely_count(lower, upper, bound, noise),
		.lower_bound = lower,
		.upper_bound = upper,
	};
}

static void
prune(Sketch *sketch)
{
	KeyTable *table = &sketch->listed;
	uint32_t count = table->count, room = KEPT_PER_TOPK * sketch->shape.topk;
	int64_t noise = heavy_typical_noise(sketch);
	uint64_t *scores = NEW_ARRAY(uint64_t, 2 * (size_t) count);
	bool *keep = NEW_ARRAY(bool, count);

	for (uint32_t i = 0; i < count; i++)
		scores[i] = scores[count + i] =
			(uint64_t) assess(sketch, &table->entries[i + 1], noise).frequency;

	uint64_t cutoff = select_rank(scores + count, count, count - room - 1);

	for (uint32_t i = 0; i < count; i++)
	{
		keep[i] = scores[i] > cutoff;
		room -= keep[i];
	}
	for (uint32_t i = 0; i < count && room > 0; i++)
		if (scores[i] == cutoff)
		{
			keep[i] = true;
			room--;
		}
	key_table_retain(table, keep);
	sketch->admission = (int64_t) LESSER(cutoff + (uint64_t) noise, INT64_MAX);
	sketch->least_listed = sketch_is_filtered(sketch) ? 0 : (int64_t) cutoff;
	sketch->most_unlisted = GREATER(sketch->most_unlisted, sketch->admission);
	pool_free(scores);
	pool_free(keep);
}

void
heavy_prune_if_full(Sketch *sketch)
{
	if (sketch->listed.count > HELD_PER_TOPK * sketch->shape.topk)
		prune(sketch);
}

void
heavy_start(Sketch *sketch)
{
	if (sketch->listed.count > KEPT_PER_TOPK * sketch->shape.topk)
		prune(sketch);
	if (sketch->shape.topk == 0)
		sketch->admission = sketch->most_unlisted = INT64_MAX;
	if (sketch->listed.count > 0)
		key_table_widen(&sketch->listed, (size_t) SLOTS_PER_TOPK * sketch->shape.topk);
}

void
heavy_add(Sketch *sketch, KeyHash hash, Bytes name, int64_t weight, int64_t bound)
{
	KeyEntry *entry = key_table_find(&sketch->listed, hash);

	if (entry == NULL)
	{
		if (bound <= sketch->admission)
			return;
		entry = key_table_insert(&sketch->listed, hash, name);
		entry->slack = LESSER(LESSER(bound, sketch->total) - weight, sketch->most_unlisted);
	}
	entry->count += weight;
}

static int64_t
unlisted_bound(const Sketch *sketch, KeyHash hash)
{
	int64_t bound = sketch_upper_bound(sketch, hash);

	return LESSER(bound, sketch->most_unlisted);
}

/* Each side's own counters bound what it holds of a key, more tightly than their sum will. */
void
heavy_merge(Sketch *target, const Sketch *source)
{
	FOR_EACH_ENTRY (entry, &target->listed)
		if (key_table_find(&source->listed, entry->hash) == NULL)
			entry->slack += unlisted_bound(source, entry->hash);
	FOR_EACH_ENTRY (theirs, &source->listed)
	{
		KeyEntry *ours = key_table_find(&target->listed, theirs->hash);

		if (ours == NULL)
		{
			ours = key_table_insert(&target->listed, theirs->hash,
									key_entry_name(&source->listed, theirs));
			ours->slack = unlisted_bound(target, theirs->hash);
		}
		ours->count += theirs->count;
		ours->slack += theirs->slack;
	}
	target->least_listed = 0;
	target->most_unlisted =
		LESSER(target->most_unlisted, target->total) + LESSER(source->most_unlisted, source->total);
}

static int
heavier_first(const void *left, const void *right)
{
	const HeavyKey *a = left, *b = right;

	if (a->frequency != b->frequency)
		return THREE_WAY(b->frequency, a->frequency);
	if (a->lower_bound != b->lower_bound)
		return THREE_WAY(b->lower_bound, a->lower_bound);
	return bytes_compare(a->name, b->name);
}

HeavyKey *
heavy_ranked(const Sketch *sketch, uint32_t *count)
{
	const KeyTable *table = &sketch->listed;
	HeavyKey *keys = NEW_ARRAY(HeavyKey, table->count);
	int64_t noise = table->count > 0 ? heavy_typical_noise(sketch) : 0;

	for (uint32_t i = 0; i < table->count; i++)
		keys[i] = assess(sketch, &table->entries[i + 1], noise);
	qsort(keys, table->count, sizeof(HeavyKey), heavier_first);
	*count = LESSER(table->count, sketch->shape.topk);
	return keys;
}

void
heavy_expect_lookups(Sketch *sketch, size_t lookups)
{
	size_t slots = (size_t) SLOTS_PER_TOPK * sketch->listed.count;

	key_table_widen(&sketch->listed, LESSER(slots, lookups));
}
