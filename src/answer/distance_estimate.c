/*
 * Distances and overlap where a sketch has counters. Two samples of one seed hold the same keys
 * below the lower of their limits, with true counts on both sides (Broder, 1997). An exact form is
 * sampled here, under the other's seed.
 *
 * A sample would mostly miss the heavy keys, which decide a distance of shares. So those that
 * either side lists are each counted, and the sample stands only for the weight that they leave.
 */
#include "answer/distance.h"

#include "answer/answers.h"
#include "answer/bounds.h"
#include "counters/heavy.h"
#include "util/select.h"

#define SAMPLED_EXACT_KEYS 8192
#define LISTED_EXACT_KEYS 256
#define ABSENT_PROBES 2048

/* A listed key is left to the sample unless its shares are this many times their noise. */
#define SHARE_OVER_NOISE 4

typedef struct Side
{
	const Sketch *sketch;
	const Sample *sample;
	uint64_t seed;
	int64_t noise;
} Side;

static _Noreturn void
refuse(const char *detail, const char *hint)
{
	fail(FAULT_UNSUPPORTED, "cannot estimate how alike these sketches are", detail, hint);
}

static void
sample_key(Bytes key_bytes, Fingerprint fingerprint, int64_t count, void *sample)
{
	(void) key_bytes;
	if (fingerprint.hash <= ((Sample *) sample)->limit)
		sample_add(sample, fingerprint.hash, count);
}

/* Of the counters over a key's count. Keys that never occurred would not show it behind a key log.
 */
static int64_t
typical_excess(const Counters *counters)
{
	const KeyTable *sampled = &counters->sample.table;
	uint64_t *excesses = RAW_ARRAY(uint64_t, sampled->count);
	size_t count = 0;

	FOR_EACH_ENTRY (entry, sampled)
	{
		int64_t excess = counters_bound(counters, entry->fingerprint.hash) - entry->count;

		check_interrupts_at(count);
		excesses[count++] = (uint64_t) GREATER(excess, 0);
	}
	return (int64_t) select_rank(excesses, count, count / 2);
}

static Side
side_of(const Sketch *sketch, const Sketch *other)
{
	if (sketch_is_exact(sketch))
	{
		Sketch reseeded = *sketch;
		Sample *sample = NEW(Sample);

		reseeded.shape.seed = other->shape.seed;
		sample_init(sample, GREATER(SAMPLED_EXACT_KEYS, other->shape.sample), pool_current());
		sketch_visit_named_keys(&reseeded, sample_key, sample);
		return (Side){sketch, sample, other->shape.seed, 0};
	}
	if (!sketch_is_exact(other) && sketch->shape.seed != other->shape.seed)
		refuse("Their counters were filled with different seeds.",
			   "Build both with the same seed.");
	if (sketch->counters->sample.table.count == 0)
		refuse("One has counters and no sample of its keys.",
			   "Build it with the sample option above 0.");
	return (Side){sketch, &sketch->counters->sample, sketch->shape.seed,
				  typical_excess(sketch->counters)};
}

static void
add_heavy_keys(KeyTable *keys, const Side *side)
{
	size_t count;
	int64_t next;

	if (!sketch_is_exact(side->sketch))
	{
		key_table_include(keys, &side->sketch->counters->listed);
		return;
	}

	const HeavyKey *heaviest =
		exact_heaviest(side->sketch->exact, LISTED_EXACT_KEYS, &count, &next);

	for (size_t i = 0; i < count; i++)
		key_table_ensure(keys, fingerprint_key(heaviest[i].key_bytes, side->seed),
						 heaviest[i].key_bytes);
}

static KeyTable
heavy_keys_of(const Side *a, const Side *b)
{
	KeyTable keys;

	key_table_init(&keys, pool_current());
	add_heavy_keys(&keys, a);
	add_heavy_keys(&keys, b);
	return keys;
}

static HeavyKey
assess(const Side *side, const KeyTable *keys, const KeyEntry *entry)
{
	const Counters *counters = side->sketch->counters;
	HeavyKey key = {0};

	check_interrupts();
	if (counters == NULL)
	{
		key.frequency = key.lower_bound =
			exact_count(side->sketch->exact, key_entry_bytes(keys, entry));
		return key;
	}
	tightest_bounds(counters, entry->fingerprint, &key.lower_bound, &key.upper_bound);
	key.frequency =
		heavy_likely_count(key.lower_bound, key.upper_bound,
						   counters_bound(counters, entry->fingerprint.hash), side->noise);
	return key;
}

/* Sums over some keys, of their shares in the two sketches. */
typedef struct Sums
{
	double shares[2];
	double squares[2];
	double product;
	double terms;
} Sums;

static void
add_key(Sums *sums, Measure measure, const Side *sides, int64_t in_a, int64_t in_b)
{
	double p = (double) in_a / (double) sides[0].sketch->total,
		   q = (double) in_b / (double) sides[1].sketch->total;

	*sums = (Sums){{sums->shares[0] + p, sums->shares[1] + q},
				   {sums->squares[0] + p * p, sums->squares[1] + q * q},
				   sums->product + p * q,
				   sums->terms + distance_term(measure, p, q)};
}

/* By the list alone. If being sampled helped a key in, the sample would stand for too little. */
static double
share_above_noise(const Side *side, Fingerprint key, int64_t count)
{
	const Counters *counters = side->sketch->counters;
	int64_t noise = 0;

	if (counters != NULL)
	{
		count = within_list(counters, key, 0);
		noise = LESSER(side->noise, within_list(counters, key, counters->total) - count);
	}
	return ((double) count - SHARE_OVER_NOISE * (double) noise) / (double) side->sketch->total;
}

/* Notes their hashes in `is_heavy`. */
static Sums
sums_of_heavy_keys(const Side *sides, IntMap *is_heavy, Measure measure)
{
	KeyTable keys = heavy_keys_of(&sides[0], &sides[1]);
	Sums sums = {0};

	FOR_EACH_ENTRY (entry, &keys)
	{
		HeavyKey a = assess(&sides[0], &keys, entry), b = assess(&sides[1], &keys, entry);

		if (share_above_noise(&sides[0], entry->fingerprint, a.frequency) +
				share_above_noise(&sides[1], entry->fingerprint, b.frequency) <
			0)
			continue;
		*int_map_at(is_heavy, entry->fingerprint.hash) = true;
		add_key(&sums, measure, sides, a.frequency, b.frequency);
	}
	return sums;
}

/* Over the keys that both samples cover, but for the heavy ones. */
static Sums
sums_of_sample(const Side *sides, const IntMap *is_heavy, Measure measure)
{
	Sums sums = {0};
	int64_t other;

	FOR_EACH_ENTRY (entry, &sides[0].sample->table)
		if (sample_lookup(sides[1].sample, entry->fingerprint.hash, &other) &&
			!int_map_get(is_heavy, entry->fingerprint.hash))
			add_key(&sums, measure, sides, entry->count, other);
	FOR_EACH_ENTRY (entry, &sides[1].sample->table)
		if (sample_lookup(sides[0].sample, entry->fingerprint.hash, &other) && other == 0 &&
			!int_map_get(is_heavy, entry->fingerprint.hash))
			add_key(&sums, measure, sides, 0, entry->count);
	return sums;
}

static double
distance_of_shares(const Side *sides, Measure measure)
{
	for (int i = 0; i < 2; i++)
		if (!sketch_is_exact(sides[i].sketch) && sides[i].sketch->shape.topk == 0 &&
			!sample_is_complete(sides[i].sample))
			refuse("One has counters and no list of its heaviest keys.",
				   "Build it with the topk option above 0.");

	IntMap is_heavy = int_map_create(0, pool_current());
	Sums heavy = sums_of_heavy_keys(sides, &is_heavy, measure);
	Sums light = sums_of_sample(sides, &is_heavy, measure);
	double rest_a = fmax(1 - heavy.shares[0], 0), rest_b = fmax(1 - heavy.shares[1], 0);
	double sampled = light.shares[0] + light.shares[1];
	double scale = sampled > 0 ? (rest_a + rest_b) / sampled : 0;

	if (measure == MEASURE_COSINE)
		return cosine_distance(heavy.product + scale * light.product,
							   heavy.squares[0] + scale * light.squares[0],
							   heavy.squares[1] + scale * light.squares[1]);

	/* The light keys differ at least as much as they would if they were one. */
	return heavy.terms + fmax(scale * light.terms, distance_term(measure, rest_a, rest_b));
}

/* The share of one side's keys that the other has, and how many keys' evidence that is worth. */
typedef struct Containment
{
	double share;
	double evidence;
} Containment;

static Containment
containment_by_sample(const Side *side, const Side *other)
{
	double covered = 0, shared = 0;
	int64_t count;

	FOR_EACH_ENTRY (entry, &side->sample->table)
		if (sample_lookup(other->sample, entry->fingerprint.hash, &count))
		{
			covered++;
			shared += count > 0;
		}
	return (Containment){shared / fmax(covered, 1), covered};
}

/* Counters with room to spare are a Bloom filter, whose false positives can be allowed for. */
static Containment
containment_by_counters(const Side *side, const Counters *other)
{
	double keys = side->sample->table.count, found = 0, by_chance = 0;

	for (uint64_t i = 0; i < ABSENT_PROBES; i++)
		by_chance += (double) (counters_bound(other, scramble(~i)) > 0) / ABSENT_PROBES;
	if (by_chance == 1)
		return (Containment){0};
	FOR_EACH_ENTRY (entry, &side->sample->table)
		found += counters_bound(other, entry->fingerprint.hash) > 0;
	return (Containment){(found / keys - by_chance) / (1 - by_chance),
						 fmin(keys, ABSENT_PROBES) * (1 - by_chance) / (1 + by_chance)};
}

typedef struct Overlap
{
	double keys[2];
	double shared;
	bool is_a_guess;
} Overlap;

static Overlap
overlap_of_sides(const Side *sides)
{
	KeyTable heavy = heavy_keys_of(&sides[0], &sides[1]);
	Overlap overlap = {0};
	double certain = 0;

	for (int i = 0; i < 2; i++)
		overlap.keys[i] = (double) distribution_distinct(distribution_of(sides[i].sketch));
	FOR_EACH_ENTRY (entry, &heavy)
		certain += assess(&sides[0], &heavy, entry).lower_bound > 0 &&
				   assess(&sides[1], &heavy, entry).lower_bound > 0;

	int fewer = overlap.keys[1] < overlap.keys[0];
	const Counters *larger = sides[!fewer].sketch->counters;
	Containment best = containment_by_sample(&sides[fewer], &sides[!fewer]);
	Containment probed = larger != NULL ? containment_by_counters(&sides[fewer], larger) : best;

	if (probed.evidence > best.evidence)
		best = probed;
	overlap.shared = fmin(fmax(best.share * overlap.keys[fewer], certain), overlap.keys[fewer]);
	overlap.is_a_guess = best.evidence < 0.5 && certain < overlap.keys[fewer];
	return overlap;
}

double
estimate_distance(const Sketch *a, const Sketch *b, Measure measure)
{
	Side sides[] = {side_of(a, b), side_of(b, a)};

	if (measure != MEASURE_JACCARD)
		return distance_of_shares(sides, measure);

	Overlap overlap = overlap_of_sides(sides);

	return jaccard_distance(overlap.shared, overlap.keys[0], overlap.keys[1]);
}

int64_t
estimate_overlap(const Sketch *a, const Sketch *b)
{
	Overlap overlap = overlap_of_sides((Side[]){side_of(a, b), side_of(b, a)});

	if (overlap.is_a_guess)
		refuse("The larger has crowded counters, and its sample covers no key of the smaller.",
			   "Build it with a larger size or sample, or with exact=on.");
	return (int64_t) fmin(round(overlap.shared), 0x1p62);
}
