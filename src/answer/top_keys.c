/*
 * Among many light keys some meet only crowded counters, and those are the ones that get listed. So
 * a key's counters are believed only where they stand clear of what chance gives. Otherwise the key
 * is taken to be no heavier than it has earned, or than a sampled key is.
 *
 * Whether a heavier key may have been left out is a matter of the bounds alone, never of estimates.
 */
#include "answer/answers.h"

#include "answer/bounds.h"
#include "counters/heavy.h"
#include "sketch/ties.h"
#include "util/select.h"

#define PROBES 511
#define DEVIATIONS_TO_STAND_CLEAR 7

typedef struct Noise
{
	int64_t typical;
	double deviation;
} Noise;

/* The median, and the distance to the 84th percentile. A few heavy keys move neither. */
static Noise
noise_among(uint64_t *probes)
{
	uint64_t high = select_rank(probes, PROBES, PROBES * 84 / 100);
	uint64_t typical = select_rank(probes, PROBES, PROBES / 2);

	return (Noise){(int64_t) typical, (double) (high - typical)};
}

typedef struct Judge
{
	const Counters *counters;
	bool has_looked; /* only keys with loose bounds need the rest */
	Noise noise;
	int64_t heaviest_sampled;
} Judge;

static void
look_at_noise(Judge *judge)
{
	uint64_t probes[PROBES];

	if (judge->has_looked)
		return;
	for (uint64_t i = 0; i < PROBES; i++)
		probes[i] = (uint64_t) cells_bound(judge->counters, scramble(~i));
	judge->noise = noise_among(probes);
	FOR_EACH_ENTRY (entry, &judge->counters->sample.table)
		judge->heaviest_sampled = GREATER(judge->heaviest_sampled, entry->count);
	judge->has_looked = true;
}

static HeavyKey
assess(Judge *judge, Fingerprint fingerprint, Bytes key_bytes)
{
	int64_t low, high;

	proved_bounds(judge->counters, fingerprint, &low, &high);
	if (low == high)
		return (HeavyKey){fingerprint, key_bytes, low, low, low};
	look_at_noise(judge);

	/* A sketch that runs a model cannot be validated, so its counters may deny what is listed. */
	int64_t reading = counters_bound(judge->counters, fingerprint.hash),
			upper = CLAMP(reading, low, high);
	int64_t likely = heavy_likely_count(low, upper, reading, judge->noise.typical);

	/* What its counters hold beyond its upper bound belongs to other keys, and shows nothing. */
	if ((double) (upper - judge->noise.typical) <=
		DEVIATIONS_TO_STAND_CLEAR * judge->noise.deviation)
		likely = LESSER(likely, GREATER(low, judge->heaviest_sampled));
	return (HeavyKey){fingerprint, key_bytes, CLAMP(GREATER(likely, 1), low, upper), low, upper};
}

static TopKeys
rank(Judge *judge, const KeyTable *candidates)
{
	TopKeys top = {.keys = NEW_ARRAY(HeavyKey, candidates->count)};

	FOR_EACH_ENTRY (entry, candidates)
	{
		check_interrupts_at(top.count);
		top.keys[top.count] = assess(judge, entry->fingerprint, key_entry_bytes(candidates, entry));
		top.count += top.keys[top.count].upper_bound > 0;
	}
	sort_by_frequency_and_key(top.keys, top.count, judge->counters->key_type);
	return top;
}

/* Ties keep their order. */
static void
sort_by_count(HeavyKey *keys, size_t count)
{
	WidePair *order = RAW_ARRAY(WidePair, count);

	for (size_t i = 0; i < count; i++)
	{
		check_interrupts_at(i);
		order[i] = (WidePair){~(uint64_t) keys[i].frequency, i, (int64_t) i};
	}
	sort_wide_pairs(order, count);

	/* Each cycle of the permutation is followed once, so that no second array is needed. */
	for (size_t first = 0; first < count; first++)
	{
		HeavyKey displaced = keys[first];
		size_t place = first;

		for (size_t from; (from = order[place].tie_key) != first; place = from)
		{
			check_interrupts_at(place);
			keys[place] = keys[from];
			order[place].tie_key = place;
		}
		keys[place] = displaced;
		order[place].tie_key = place;
	}
	pool_free(order);
}

static int64_t
least_lower_bound(const HeavyKey *keys, size_t count)
{
	int64_t least = count > 0 ? INT64_MAX : 0;

	for (size_t i = 0; i < count; i++)
		least = LESSER(least, keys[i].lower_bound);
	return least;
}

static TopKeys
of_counters(const Sketch *sketch, size_t wanted)
{
	const Counters *counters = sketch->counters;
	Judge judge = {.counters = counters};
	TopKeys top = rank(&judge, &counters->listed);

	if (counters_are_filtered(counters) &&
		(top.count < wanted || least_lower_bound(top.keys, wanted) <= counters->most_unlisted))
		top = rank(&judge, counters_named_keys(counters));
	top.named = top.count;
	top.count = LESSER(top.count, LESSER(wanted, counters->shape.topk));
	top.bounds.least_returned = least_lower_bound(top.keys, top.count);
	for (size_t i = top.count; i < top.named; i++)
		top.bounds.most_named = GREATER(top.bounds.most_named, top.keys[i].upper_bound);
	top.bounds.most_unnamed =
		top.count == wanted && counters->most_unlisted <= top.bounds.least_returned
			? counters->most_unlisted
			: naming_of(sketch).unnamed_bound;
	return top;
}

TopKeys
top_keys(const Sketch *sketch, size_t wanted)
{
	TopKeys top = {0};
	int64_t next;

	if (!sketch_is_exact(sketch))
		return wanted > 0 ? of_counters(sketch, wanted) : top;
	top.keys = exact_heaviest(sketch->exact, wanted, &top.count, &next);
	sort_by_count(top.keys, top.count);
	top.named = top.count;
	return top;
}
