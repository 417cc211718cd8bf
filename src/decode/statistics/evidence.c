/*
 * A fit to the counters rests on beliefs about the shape of the counts. These do not: the total,
 * the bounds of the keys that the sketch names, the moments of moments.c, and the sample, which
 * holds each key with the same known chance.
 *
 * Invariant: whether a key is named, or sure, never depends on whether it is sampled. So those keys
 * can be counted one by one while the sample stands for the others, however they were chosen.
 */
#include "decode/statistics/evidence.h"

#include <math.h>

#include "util/select.h"

/*
 * A key is sure if its bounds differ by at most this fraction. Keys get listed for their counters'
 * noise too, so wider bounds say little more than the lower one does.
 */
#define SURE_WITHIN 4

/* The evidence while it is put together. Keys that are not sure fill `proved` from its end. */
typedef struct Gathering
{
	Evidence *evidence;
	HeavyKey *unsure;
	KeyTable named; /* by hash, with a count of 1 for those that are sure */
	double sampled_names;
} Gathering;

static bool
is_sure(const HeavyKey *key)
{
	return key->lower_bound > 0 &&
		   key->upper_bound - key->lower_bound <= key->lower_bound / SURE_WITHIN;
}

static void
add_proved(Gathering *gathering, HeavyKey key, bool sure)
{
	Evidence *evidence = gathering->evidence;

	check_interrupts_at(evidence->proved_count++);
	if (key.lower_bound == key.upper_bound)
		evidence->unit = common_divisor(evidence->unit, key.lower_bound);
	if (sure)
	{
		/* The list's estimate leans high, as noise helps a key onto the list. */
		key.frequency -= (key.frequency - key.lower_bound) / 2;
		evidence->sure_deviation =
			hypot(evidence->sure_deviation, (double) (key.upper_bound - key.lower_bound));
		evidence->proved[evidence->sure_count++] = key;
		return;
	}
	key.frequency = key.lower_bound;
	*--gathering->unsure = key;
}

/* A key that was named before is left as it was. */
static void
add_named(Gathering *gathering, HeavyKey key)
{
	Fingerprint hash = {.hash = key.fingerprint.hash};
	bool sure = is_sure(&key);
	int64_t count;

	if (key.lower_bound == 0 || key_table_find(&gathering->named, hash) != NULL)
		return;
	if (sample_lookup(gathering->evidence->sample, hash.hash, &count) && count > 0)
	{
		key.frequency = key.lower_bound = key.upper_bound = count;
		gathering->sampled_names++;
	}
	key_table_insert(&gathering->named, hash, (Bytes){0})->count = sure;
	add_proved(gathering, key, sure);
}

static void
add_sample(Gathering *gathering)
{
	Evidence *evidence = gathering->evidence;

	evidence->sampled = distribution_with_room(evidence->sample->table.count);
	FOR_EACH_ENTRY (entry, &evidence->sample->table)
	{
		const KeyEntry *named = key_table_find(&gathering->named, entry->fingerprint);
		HeavyKey key = {.fingerprint = entry->fingerprint,
						.lower_bound = entry->count,
						.upper_bound = entry->count};

		if (named == NULL && entry->count > 0)
			add_proved(gathering, key, false);
		if (named == NULL || named->count == 0)
			distribution_add(evidence->sampled, entry->count, 1);
	}
	distribution_sort(evidence->sampled);
}

/* The lightest listed key, or the heaviest that is listed but not sure. */
static int64_t
end_of_list(const HeavyKey *listed, uint32_t count)
{
	int64_t end = is_sure(&listed[count - 1]) ? listed[count - 1].frequency : 1;

	for (uint32_t i = 0; i < count; i++)
		if (!is_sure(&listed[i]))
			end = GREATER(end, listed[i].lower_bound);
	return end;
}

static void
count_by_sample(Evidence *evidence, double names, double sampled_names)
{
	double rate = sample_rate(evidence->sample);
	double unnamed = fmax(evidence->sample->table.count - sampled_names, 0);

	evidence->least_keys = names + unnamed;
	evidence->keys_by_sample =
		rate > 0 ? (Measure){names + unnamed / rate, sqrt(unnamed + 0.5) / rate} : NOT_MEASURED;
}

/* A resident whose bounds differ may or may not be one of the keys behind the filter. */
static Measure
count_by_counters(const View *behind, const HeavyKey *residents, size_t count)
{
	Measure keys = measure_keys(behind);
	double uncertain = 0;

	for (size_t i = 0; i < count; i++)
		uncertain += residents[i].lower_bound < residents[i].upper_bound;
	return (Measure){keys.value + (double) count - uncertain / 2,
					 hypot(keys.deviation, uncertain / 3)};
}

static int
lighter_first(const void *a, const void *b)
{
	const HeavyKey *left = a, *right = b;

	return left->frequency != right->frequency
			   ? THREE_WAY(left->frequency, right->frequency)
			   : THREE_WAY(left->fingerprint.hash, right->fingerprint.hash);
}

static void
put_in_order(Gathering *gathering)
{
	Evidence *evidence = gathering->evidence;
	HeavyKey *others = evidence->proved + evidence->sure_count;
	size_t other_count = evidence->proved_count - evidence->sure_count;

	INVARIANT(others <= gathering->unsure);
	memmove(others, gathering->unsure, other_count * sizeof(HeavyKey));
	sort_items(evidence->proved, evidence->sure_count, sizeof(HeavyKey), lighter_first);
	sort_items(others, other_count, sizeof(HeavyKey), lighter_first);
}

Evidence *
evidence_of(const View *whole, const View *behind, const HeavyKey *residents, size_t resident_count)
{
	uint32_t listed_count;
	const HeavyKey *listed = view_known_keys(whole, &listed_count);
	size_t room = listed_count + resident_count + whole->sample.table.count;
	Evidence *evidence = NEW(Evidence);

	*evidence = (Evidence){
		.total = whole->total,
		.unit = whole->sample.table.count > 0 ? GREATER(whole->total, 1) : 1,
		.sample = &whole->sample,
		.counters = resident_count == 0 ? behind : NULL,
		.proved = NEW_ARRAY(HeavyKey, room),
		/* Subtraction can leave too little of a list to tell. */
		.list_end = listed_count > whole->shape.topk / 2 ? end_of_list(listed, listed_count)
														 : measure_heaviest(behind),
		.keys_by_counters = count_by_counters(behind, residents, resident_count)};

	Gathering gathering = {.evidence = evidence, .unsure = evidence->proved + room};

	key_table_init(&gathering.named, pool_current());
	for (uint32_t i = 0; i < listed_count; i++)
		add_named(&gathering, listed[i]);
	for (size_t i = 0; i < resident_count; i++)
		add_named(&gathering, residents[i]);
	count_by_sample(evidence, gathering.named.count, gathering.sampled_names);
	add_sample(&gathering);
	put_in_order(&gathering);
	key_table_free(&gathering.named);
	return evidence;
}

void
evidence_add_names(Evidence *evidence, const KeyTable *names)
{
	double sampled_names = 0;
	int64_t count;

	FOR_EACH_ENTRY (entry, names)
	{
		check_interrupts_at((size_t) (entry - names->entries));
		sampled_names +=
			sample_lookup(evidence->sample, entry->fingerprint.hash, &count) && count > 0;
	}
	count_by_sample(evidence, names->count, sampled_names);
}

Measure
evidence_keys(const Evidence *evidence)
{
	return measure_pooled(evidence->keys_by_sample, evidence->keys_by_counters);
}
