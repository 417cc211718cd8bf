/*
 * A sketch that holds every key gives its distribution exactly. For any other there are two
 * estimates. Deconvolution of whole counters is the more precise, and extrapolation from the sample
 * holds for any type and any shape of the counts; it takes over where the evidence speaks against
 * the first. Either is then reconciled with all that the sketch has proved.
 */
#include "answer/answers.h"

#include <math.h>

#include "decode/point/bayes.h"
#include "decode/statistics/distribution.h"
#include "counters/light.h"
#include "exact/cursor.h"

/* A sample of about 10 keys gives the number of keys with this relative deviation. */
#define ROUGH_COUNT 0.3

#define SMALL_COUNTS 64

/* Takes one key away from the points nearest to this frequency. */
static void
remove_key(Distribution *distribution, int64_t frequency)
{
	size_t low = 0, high = distribution->count;

	while (high - low > 1)
		if (distribution->points[(low + high) / 2].frequency <= frequency)
			low = (low + high) / 2;
		else
			high = (low + high) / 2;
	if (distribution->count > 0)
		distribution->points[low].keys = fmax(distribution->points[low].keys - 1, 0);
}

/* A resident with weight behind the filter is one of the light part's keys too. */
static Distribution *
deconvolve_with_residents(Counters *counters, const View *light, bool finely)
{
	Distribution *behind =
		light->total > 0 ? distribution_of_counters(light, finely) : distribution_with_room(0);
	Distribution *distribution = distribution_with_room(counters->filter->seated);
	Reading *reading = reading_create(counters, &bayes_method, NULL);

	FOR_EACH_RESIDENT (resident, counters->filter)
	{
		int64_t count = reading_count(reading, resident->fingerprint);

		check_interrupts_at(distribution->count);
		distribution_add(distribution, count, 1);
		if (count > resident->count)
			remove_key(behind, count - resident->count);
	}
	return distribution_joined(distribution, behind);
}

static const HeavyKey *
residents_of(const Counters *counters, const View *light, size_t *count)
{
	HeavyKey *residents = NEW_ARRAY(HeavyKey, counters->filter->seated);
	int64_t noise = view_typical_noise(light);

	FOR_EACH_RESIDENT (resident, counters->filter)
	{
		int64_t bound =
			GREATER(counters_bound(counters, resident->fingerprint.hash), resident->count);

		check_interrupts_at(*count);
		residents[(*count)++] = (HeavyKey){.fingerprint = resident->fingerprint,
										   .frequency = GREATER(bound - noise, resident->count),
										   .lower_bound = resident->count,
										   .upper_bound = bound};
	}
	return residents;
}

static const Evidence *
gather_evidence(Counters *counters, const View *light)
{
	size_t count = 0;
	const HeavyKey *residents =
		counters->filter != NULL ? residents_of(counters, light, &count) : NULL;
	Evidence *evidence = evidence_of(view_with_residents(counters), light, residents, count);

	if (counters->log != NULL)
		evidence_add_names(evidence, counters_named_keys(counters));
	return evidence;
}

static Distribution *
choose_estimate(Counters *counters, const View *light, const Evidence *evidence, bool finely)
{
	bool has_sample = counters->sample.table.count > 0;

	if (!counters_are_whole(counters) && !has_sample)
		fail(FAULT_UNSUPPORTED, "sketch has no sample to estimate its distribution from",
			 format_text("The cells of a %s do not show it.", counters->shape.kind->type_name),
			 "Build it with the sample option above 0.");
	if (!counters_are_whole(counters) || (has_sample && evidence_shows_spike(evidence)))
		return extrapolate(evidence);

	Distribution *fit = counters->filter != NULL
							? deconvolve_with_residents(counters, light, finely)
							: distribution_of_counters(light, finely);

	return evidence_refutes(evidence, fit) ? extrapolate(evidence) : fit;
}

static void
warn_of_rough_count(const Counters *counters)
{
	uint32_t sampled = counters->sample.table.count;

	notify("sketch shows little of how many keys it holds",
		   format_text(
			   "Its counters do not show it, and %s. The number of rare keys may be far off.",
			   sampled > 0 ? format_text("its sample holds only %u", sampled) : "it has no sample"),
		   sampled < counters->shape.sample / 2
			   ? "Subtraction has thinned the sample. Build the sketch afresh from its rows."
			   : "Build it with sample=256, which is the default.");
}

static Distribution *
of_exact_form(const ExactCounts *exact)
{
	IntMap keys_by_count = int_map_create(0, pool_current());
	int64_t small[SMALL_COUNTS][2] = {
		{0}}; /* in turn, so that equal counts do not wait for each other */
	Cursor cursor;

	cursor_open(&cursor, &exact->run);
	for (const KeyBlock *block; (block = cursor_next_counts(&cursor)) != NULL;)
		for (size_t i = 0; i < block->count; i++)
			if (block->counts[i] < SMALL_COUNTS)
				small[block->counts[i]][i % 2]++;
			else
				++*int_map_at(&keys_by_count, (uint64_t) block->counts[i]);
	cursor_close(&cursor);
	for (uint64_t count = 1; count < SMALL_COUNTS; count++)
		if (small[count][0] + small[count][1] > 0)
			*int_map_at(&keys_by_count, count) = small[count][0] + small[count][1];

	Distribution *distribution = distribution_with_room(keys_by_count.count);

	FOR_EACH_PAIR (point, &keys_by_count)
		distribution_add(distribution, (int64_t) point->key, (double) point->value);
	return distribution_sort(distribution);
}

static Distribution *
estimate(Counters *counters, bool finely)
{

	if (sample_is_complete(&counters->sample))
		return distribution_of_table(&counters->sample.table);

	const View *light = view_of(counters);
	const Evidence *evidence = gather_evidence(counters, light);
	Distribution *distribution =
		reconcile(choose_estimate(counters, light, evidence, finely), evidence);
	double keys = points_keys(distribution->points, distribution->count);

	if (finely && evidence_keys(evidence).deviation > ROUGH_COUNT * keys + 1)
		warn_of_rough_count(counters);
	return distribution;
}

Distribution *
distribution_of(const Sketch *sketch)
{
	return sketch_is_exact(sketch) ? of_exact_form(sketch->exact)
								   : estimate(sketch->counters, true);
}

Distribution *
distribution_smooth(Counters *counters)
{
	return estimate(counters, false);
}

Occupancy
occupancy_of(const Sketch *sketch)
{
	Counters *counters = sketch->counters;

	if (sketch_is_exact(sketch))
		return (Occupancy){.keys = (double) sketch->exact->run.key_count};

	Occupancy occupancy = {.keys = NAN};

	if (counters->sample.table.count > 0)
		occupancy.keys = counters->sample.table.count / sample_rate(&counters->sample);
	else if (counters_are_whole(counters))
		occupancy.keys = (double) distribution_distinct(distribution_smooth(counters));
	if (counters->log != NULL)
	{
		occupancy.logged_keys = counters->log->count;
		occupancy.log_bytes = counters->log->stored_bytes;
	}
	return occupancy;
}
