#include "counters/heavy.h"

#include "util/select.h"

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
heavy_typical_noise(const Counters *counters)
{
	uint64_t bounds[NOISE_PROBES];

	if (counters->shape.lacks_model)
		return 0;
	for (uint64_t i = 0; i < NOISE_PROBES; i++)
		bounds[i] = (uint64_t) counters_bound(counters, scramble(~i));
	return (int64_t) select_rank(bounds, NOISE_PROBES, NOISE_PROBES / 2);
}

/* The less of its upper bound a key has earned, the more of that bound is likely to be noise. */
int64_t
heavy_likely_count(int64_t lower, int64_t upper, int64_t reading, int64_t noise)
{
	int64_t unearned = upper > 0 ? (int64_t) ((WideInt) noise * (upper - lower) / upper) : 0;
	int64_t likely = LESSER(reading - noise, upper - unearned);

	return CLAMP(likely, lower, upper);
}

static HeavyKey
assess(const Counters *counters, const KeyEntry *entry, int64_t noise)
{
	int64_t bound =
		entry->slack > 0 ? counters_bound(counters, entry->fingerprint.hash) : entry->count;
	/* Validation cannot hold a count against counters that only a model can read. */
	int64_t lower = entry->count, upper = CLAMP(bound, lower, lower + entry->slack);
	const KeyEntry *resident =
		counters->filter != NULL ? filter_find(counters->filter, entry->fingerprint.hash) : NULL;

	if (resident != NULL)
		lower = CLAMP(resident->count, lower, upper);
	return (HeavyKey){
		.fingerprint = entry->fingerprint,
		.key_bytes = key_entry_bytes(&counters->listed, entry),
		.frequency = heavy_likely_count(lower, upper, bound, noise),
		.lower_bound = lower,
		.upper_bound = upper,
	};
}

static void
prune(Counters *counters, uint32_t room)
{
	KeyTable *table = &counters->listed;
	uint32_t count = table->count;
	int64_t noise = heavy_typical_noise(counters);
	uint64_t *scores = NEW_ARRAY(uint64_t, 2 * (size_t) count);
	bool *keep = NEW_ARRAY(bool, count);

	for (uint32_t i = 0; i < count; i++)
		scores[i] = scores[count + i] =
			(uint64_t) assess(counters, &table->entries[i + 1], noise).frequency;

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
	counters->admission = (int64_t) LESSER(cutoff + (uint64_t) noise, INT64_MAX);
	counters->least_listed = counters_are_filtered(counters) ? 0 : (int64_t) cutoff;
	counters->most_unlisted = GREATER(counters->most_unlisted, counters->admission);
	pool_free(scores);
	pool_free(keep);
}

void
heavy_prune_if_full(Counters *counters)
{
	if (counters->listed.count > HELD_PER_TOPK * counters->shape.topk)
		prune(counters, KEPT_PER_TOPK * counters->shape.topk);
}

void
heavy_prune_after_merge(Counters *counters)
{
	int64_t affordable = shape_size(&counters->shape) / SIZE_PER_KEY_KEPT_IN_MERGE;
	uint32_t room =
		GREATER(KEPT_PER_TOPK * counters->shape.topk, (uint32_t) LESSER(affordable, KEPT_IN_MERGE));

	if (counters->listed.count > 2 * room)
		prune(counters, room);
}

size_t
heavy_first_length(const Shape *shape)
{
	return (size_t) KEPT_PER_TOPK * shape->topk;
}

void
heavy_start(Counters *counters, const HeavyKey *keys, size_t count, int64_t next)
{
	key_table_reserve(&counters->listed, count);
	for (size_t i = 0; i < count; i++)
		key_table_insert(&counters->listed, keys[i].fingerprint, keys[i].key_bytes)->count =
			keys[i].frequency;
	counters->most_unlisted = next;
	if (counters->shape.topk == 0)
		counters->admission = counters->most_unlisted = INT64_MAX;
	else if (next > 0)
	{
		counters->admission =
			(int64_t) LESSER((uint64_t) next + (uint64_t) heavy_typical_noise(counters), INT64_MAX);
		counters->least_listed = counters_are_filtered(counters) ? 0 : next;
		key_table_widen(&counters->listed, (size_t) SLOTS_PER_TOPK * counters->shape.topk);
	}
}

void
heavy_add(Counters *counters, Fingerprint fingerprint, Bytes key_bytes, int64_t weight,
		  int64_t bound)
{
	KeyEntry *entry = key_table_find(&counters->listed, fingerprint);

	heavy_expect_rows(counters);
	if (entry == NULL)
	{
		if (bound <= counters->admission)
			return;
		entry = key_table_insert(&counters->listed, fingerprint, key_bytes);
		entry->slack = LESSER(LESSER(bound, counters->total) - weight, counters->most_unlisted);
	}
	entry->count += weight;
}

static int64_t
unlisted_bound(const Counters *counters, Fingerprint fingerprint)
{
	int64_t bound = counters_bound(counters, fingerprint.hash);

	return LESSER(bound, counters->most_unlisted);
}

void
heavy_nominate(Counters *counters, Fingerprint fingerprint, Bytes key_bytes)
{
	if (counters->shape.topk == 0 || key_table_find(&counters->listed, fingerprint) != NULL)
		return;

	int64_t bound = unlisted_bound(counters, fingerprint);

	if (bound > 0)
		key_table_insert(&counters->listed, fingerprint, key_bytes)->slack = bound;
	counters->least_listed = 0;
}

/* Each side's own counters bound what it holds of a key, more tightly than their sum will. */
void
heavy_merge(Counters *target, const Counters *source)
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
									key_entry_bytes(&source->listed, theirs));
			ours->slack = unlisted_bound(target, theirs->fingerprint);
		}
		ours->count += theirs->count;
		ours->slack += theirs->slack;
	}
	target->least_listed = 0;
	target->most_unlisted =
		LESSER(target->most_unlisted, target->total) + LESSER(source->most_unlisted, source->total);
}

HeavyKey *
heavy_ranked(const Counters *counters, uint32_t *count)
{
	const KeyTable *table = &counters->listed;
	HeavyKey *keys = NEW_ARRAY(HeavyKey, table->count);
	int64_t noise = table->count > 0 ? heavy_typical_noise(counters) : 0;

	for (uint32_t i = 0; i < table->count; i++)
		keys[i] = assess(counters, &table->entries[i + 1], noise);

	sort_heavy_keys(keys, table->count);
	*count = LESSER(table->count, counters->shape.topk);
	return keys;
}

void
heavy_expect_lookups(Counters *counters, size_t lookups)
{
	size_t slots = (size_t) SLOTS_PER_TOPK * counters->listed.count;

	key_table_widen(&counters->listed, LESSER(slots, lookups));
}
