/*
 * Among many light keys some meet only crowded counters, and those are the ones that get listed. So
 * a key's counters are believed only where they stand clear of what chance gives. Otherwise the key
 * is taken to be no heavier than it has earned, or than a sampled key is.
 *
 * A heavy key without a name shows as weight in the counters that the named keys do not explain.
 */
#include "answer/answers.h"

#include "answer/bounds.h"
#include "counters/heavy.h"
#include "util/select.h"

#define PROBES 511
#define DEVIATIONS_TO_STAND_CLEAR 7
#define DEVIATIONS_OF_HIGH_NOISE 3
#define NOTABLY_HEAVIER 1.25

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

	if ((double) (reading - judge->noise.typical) <=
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
	sort_heavy_keys(top.keys, top.count);
	return top;
}

/* Counters of the same shape, with just what the named keys are thought to have put in them. */
static Counters *
explained_by(const Counters *counters, const TopKeys *named)
{
	Shape plain = counters->shape;
	int64_t left = counters->total;

	plain.buckets = plain.bloom_size = 0;

	Counters *explained = counters_create(&plain, counters->key_type, named->count, pool_current());

	for (size_t i = 0; i < named->count; i++)
	{
		uint64_t hash = named->keys[i].fingerprint.hash;
		int64_t weight = LESSER(named->keys[i].frequency - resident_count(counters, hash), left);

		check_interrupts_at(i);
		if (weight <= 0)
			continue;
		cells_add(explained, hash, weight);
		left -= weight;
	}
	return explained;
}

static uint64_t
unexplained_at(const Counters *counters, const Counters *explained, int row, uint32_t column)
{
	int64_t rest = cells_at(counters, row, column) - cells_at(explained, row, column);

	return (uint64_t) GREATER(rest, 0);
}

/* How far the row's most unexplained counter stands above high noise. */
static double
excess_in_row(const Counters *counters, const Counters *explained, int row)
{
	uint32_t width = counters->rows[row].width;
	uint64_t probes[PROBES], most = 0;

	if (counters->storage == STORAGE_SPARSE)
	{
		FOR_EACH_PAIR (cell, counters->sparse)
			if (row_of_cell(cell->key) == row)
				most =
					GREATER(most, unexplained_at(counters, explained, row, (uint32_t) cell->key));
	}
	else
		for (uint32_t column = 0; column < width; column++)
		{
			check_interrupts_at(column);
			if ((uint64_t) cells_at(counters, row, column) > most)
				most = GREATER(most, unexplained_at(counters, explained, row, column));
		}
	for (uint64_t i = 0; i < PROBES; i++)
		probes[i] = unexplained_at(counters, explained, row, column_of(scramble(i), 0, width));

	Noise noise = noise_among(probes);

	return (double) most - (double) noise.typical - DEVIATIONS_OF_HIGH_NOISE * noise.deviation;
}

/* A key is in every row of whole counters. In fixed point, about half of it is in its best cell. */
static double
likely_heaviest_unnamed(const Counters *counters, const TopKeys *named)
{
	const Counters *explained = explained_by(counters, named);
	double least = (double) counters->total, most = 0;

	for (int row = 0; row < counters->shape.depth; row++)
		if (counters->rows[row].ceiling == NEVER_SATURATES)
		{
			double excess = excess_in_row(counters, explained, row);

			least = LESSER(least, excess);
			most = GREATER(most, excess);
		}
	return counters_are_whole(counters) ? least
										: 2 * most / (double) counters->shape.kind->cell_scale;
}

/* The sample has no names, but it has true counts. */
static int64_t
heaviest_sampled_unnamed(const Counters *counters, const TopKeys *named)
{
	IntMap is_named = int_map_create(0, pool_current());
	int64_t heaviest = 0;

	for (size_t i = 0; i < named->count; i++)
		if (named->keys[i].fingerprint.hash <= counters->sample.limit)
			*int_map_at(&is_named, named->keys[i].fingerprint.hash) = true;
	FOR_EACH_ENTRY (entry, &counters->sample.table)
		if (int_map_get(&is_named, entry->fingerprint.hash) == 0)
			heaviest = GREATER(heaviest, entry->count);
	return heaviest;
}

static void
look_for_unnamed(Judge *judge, TopKeys *named, size_t wanted)
{
	const Counters *counters = judge->counters;
	int64_t unclaimed = counters->total;

	for (size_t i = 0; i < named->count; i++)
		unclaimed -= LESSER(named->keys[i].lower_bound, unclaimed);
	named->names_all = unclaimed == 0;

	int64_t bound = LESSER(counters->most_unlisted, unclaimed);
	size_t returned = LESSER(wanted, named->count);
	int64_t last = returned > 0 ? named->keys[returned - 1].frequency : 0;
	double notable = NOTABLY_HEAVIER * (double) last;

	if ((double) bound <= notable)
		return;
	look_at_noise(judge);
	if ((double) heaviest_sampled_unnamed(counters, named) > notable ||
		((double) (bound - judge->noise.typical) > notable &&
		 likely_heaviest_unnamed(counters, named) > notable))
		named->unnamed_weight = bound;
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

static TopKeys
of_counters(const Counters *counters, size_t wanted)
{
	Judge judge = {.counters = counters};
	TopKeys top = rank(&judge, &counters->listed);

	if (counters_are_filtered(counters) &&
		(top.count < wanted || top.keys[wanted - 1].frequency < counters->most_unlisted))
		top = rank(&judge, counters_named_keys(counters));
	wanted = LESSER(wanted, counters->shape.topk);
	look_for_unnamed(&judge, &top, wanted);
	top.named = top.count;
	top.count = LESSER(top.count, wanted);
	return top;
}

TopKeys
top_keys(const Sketch *sketch, size_t wanted)
{
	TopKeys top = {.names_all = true};
	int64_t next;

	if (!sketch_is_exact(sketch))
		return wanted > 0 ? of_counters(sketch->counters, wanted) : (TopKeys){0};
	top.keys = exact_heaviest(sketch->exact, wanted, &top.count, &next);
	sort_by_count(top.keys, top.count);
	top.named = top.count;
	return top;
}

Naming
naming_of(const Sketch *sketch)
{
	const Counters *counters = sketch->counters;

	if (sketch_is_exact(sketch))
		return (Naming){.named_total = sketch->total};

	const KeyTable *named = counters_named_keys(counters);
	int64_t unclaimed = sketch->total, low, high;

	FOR_EACH_ENTRY (entry, named)
	{
		proved_bounds(counters, entry->fingerprint, &low, &high);
		unclaimed -= LESSER(low, unclaimed);
	}
	return (Naming){sketch->total - unclaimed, LESSER(counters->most_unlisted, unclaimed)};
}
