#include "summary/heavy.h"

#include <stdlib.h>

#include "util/select.h"
#include "summary/owed.h"

/*
 * In memory the list grows to four times `topk` and is then cut to twice that option, which
 * spreads the cost of ranking and lets a key earn its count before it reaches the top.
 */
#define KEPT_PER_TOPK 2
#define HELD_PER_TOPK 4
#define SLOTS_PER_TOPK 32

/* A key that one part names may prove heavy only in later ones, so a merge holds on to more. */
#define KEPT_IN_MERGE 2048
#define SIZE_PER_KEY_KEPT_IN_MERGE 128

#define NOISE_PROBES 127

int64_t
heavy_typical_noise(const Sketch *sketch)
{
	uint64_t bounds[NOISE_PROBES];

	if (sketch_is_exact(sketch) || sketch_lacks_model(sketch))
		return 0;
	for (uint64_t i = 0; i < NOISE_PROBES; i++)
		bounds[i] = (uint64_t) sketch_bound_at(sketch, scramble(~i));
	return (int64_t) select_rank(bounds, NOISE_PROBES, NOISE_PROBES / 2);
}

/* The less of its upper bound a key has earned, the more of that bound is likely to be noise. */
int64_t
heavy_likely_count(int64_t lower, int64_t upper, int64_t counters, int64_t noise)
{
	int64_t unearned = upper > 0 ? (int64_t) ((WideInt) noise * (upper - lower) / upper) : 0;
	int64_t likely = LESSER(counters - noise, upper - unearned);

	return CLAMP(likely, lower, upper);
}

static HeavyKey
assess(const Sketch *sketch, const KeyEntry *entry, int64_t noise)
{
	int64_t bound =
		entry->slack > 0 ? sketch_bound_at(sketch, entry->fingerprint.hash) : entry->count;
	/* Validation cannot hold a count against counters that only a model can read. */
	int64_t lower = entry->count, upper = CLAMP(bound, lower, lower + entry->slack);
	const KeyEntry *resident =
		sketch->filter != NULL ? filter_find(sketch->filter, entry->fingerprint.hash) : NULL;

	if (resident != NULL)
		lower = CLAMP(resident->count, lower, upper);
	return (HeavyKey){
		.fingerprint = entry->fingerprint,
		.name = key_entry_name(&sketch->listed, entry),
		.frequency = heavy_likely_count(lower, upper, bound, noise),
		.lower_bound = lower,
		.upper_bound = upper,
	};
}

static void
prune(Sketch *sketch, uint32_t room)
{
	KeyTable *table = &sketch->listed;
	uint32_t count = table->count;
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
		prune(sketch, KEPT_PER_TOPK * sketch->shape.topk);
}

void
heavy_prune_after_merge(Sketch *sketch)
{
	int64_t affordable = shape_size(&sketch->shape) / SIZE_PER_KEY_KEPT_IN_MERGE;
	uint32_t room =
		GREATER(KEPT_PER_TOPK * sketch->shape.topk, (uint32_t) LESSER(affordable, KEPT_IN_MERGE));

	if (sketch->listed.count > 2 * room)
		prune(sketch, room);
}

size_t
heavy_first_length(const Shape *shape)
{
	return (size_t) KEPT_PER_TOPK * shape->topk;
}

void
heavy_start(Sketch *sketch, const HeavyKey *keys, size_t count, int64_t next)
{
	key_table_reserve(&sketch->listed, count);
	for (size_t i = 0; i < count; i++)
		key_table_insert(&sketch->listed, keys[i].fingerprint, keys[i].name)->count =
			keys[i].frequency;
	sketch->most_unlisted = next;
	if (sketch->shape.topk == 0)
		sketch->admission = sketch->most_unlisted = INT64_MAX;
	else if (next > 0)
	{
		sketch->admission =
			(int64_t) LESSER((uint64_t) next + (uint64_t) heavy_typical_noise(sketch), INT64_MAX);
		sketch->least_listed = sketch_is_filtered(sketch) ? 0 : next;
		key_table_widen(&sketch->listed, (size_t) SLOTS_PER_TOPK * sketch->shape.topk);
	}
}

void
heavy_add(Sketch *sketch, Fingerprint fingerprint, Bytes name, int64_t weight, int64_t bound)
{
	KeyEntry *entry = key_table_find(&sketch->listed, fingerprint);

	heavy_expect_rows(sketch);
	if (entry == NULL)
	{
		if (bound <= sketch->admission)
			return;
		entry = key_table_insert(&sketch->listed, fingerprint, name);
		entry->slack = LESSER(LESSER(bound, sketch->total) - weight, sketch->most_unlisted);
	}
	entry->count += weight;
}

static int64_t
unlisted_bound(const Sketch *sketch, Fingerprint fingerprint)
{
	int64_t bound = sketch_bound_at(sketch, fingerprint.hash);

	return LESSER(bound, sketch->most_unlisted);
}

void
heavy_nominate(Sketch *sketch, Fingerprint fingerprint, Bytes name)
{
	if (sketch->shape.topk == 0 || key_table_find(&sketch->listed, fingerprint) != NULL)
		return;

	int64_t bound = unlisted_bound(sketch, fingerprint);

	if (bound > 0)
		key_table_insert(&sketch->listed, fingerprint, name)->slack = bound;
	sketch->least_listed = 0;
}

/* Each side's own counters bound what it holds of a key, more tightly than their sum will. */
void
heavy_merge(Sketch *target, const Sketch *source)
{
	FOR_EACH_ENTRY (entry, &target->listed)
		if (key_table_find(&source->listed, entry->fingerprint) == NULL)
			entry->slack += unlisted_bound(source, entry->fingerprint);
	FOR_EACH_ENTRY (theirs, &source->listed)
	{
		KeyEntry *ours = key_table_find(&target->listed, theirs->fingerprint);

		if (ours == NULL)
		{
			ours = key_table_insert(&target->listed, theirs->fingerprint,
									key_entry_name(&source->listed, theirs));
			ours->slack = unlisted_bound(target, theirs->fingerprint);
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

void
heavy_sort(HeavyKey *keys, size_t count)
{
	qsort(keys, count, sizeof(HeavyKey), heavier_first);
}

HeavyKey *
heavy_ranked(const Sketch *sketch, uint32_t *count)
{
	const KeyTable *table = &sketch->listed;
	HeavyKey *keys = NEW_ARRAY(HeavyKey, table->count);
	int64_t noise = table->count > 0 ? heavy_typical_noise(sketch) : 0;

	for (uint32_t i = 0; i < table->count; i++)
		keys[i] = assess(sketch, &table->entries[i + 1], noise);
	INVARIANT(!sketch_is_exact(sketch));
	heavy_sort(keys, table->count);
	*count = LESSER(table->count, sketch->shape.topk);
	return keys;
}

void
heavy_expect_lookups(Sketch *sketch, size_t lookups)
{
	size_t slots = (size_t) SLOTS_PER_TOPK * sketch->listed.count;

	key_table_widen(&sketch->listed, LESSER(slots, lookups));
}
