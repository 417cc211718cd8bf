/*
 * A sketch that holds every key gives its distribution exactly. For any other there are two
 * estimates. Deconvolution of whole counters is the more precise, and extrapolation from the sample
 * holds for any type and any shape of the counts; it takes over where the evidence speaks against
 * the first. Either is then reconciled with all that the sketch has proved.
 */
#include "answer/distribution.h"

#include <math.h>

#include "answer/frequency.h"
#include "decode/point/bayes.h"
#include "decode/statistics/distribution.h"
#include "decode/statistics/extrapolate.h"
#include "decode/statistics/judge.h"
#include "decode/statistics/reconcile.h"
#include "summary/named.h"

/* A sample of about 10 keys gives the number of keys with this relative deviation. */
#define ROUGH_COUNT 0.3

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
deconvolve_with_residents(const Sketch *sketch, const View *light, bool finely)
{
	Distribution *behind =
		light->total > 0 ? distribution_of_counters(light, finely) : distribution_with_room(0);
	Distribution *distribution = distribution_with_room((size_t) SEATS * sketch->shape.buckets);
	Reading *reading = reading_create(sketch, &bayes_method, NULL);

	FOR_EACH_RESIDENT (resident, sketch->filter)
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
residents_of(const Sketch *sketch, const View *light, size_t *count)
{
	HeavyKey *residents = NEW_ARRAY(HeavyKey, (size_t) SEATS * sketch->shape.buckets);
	int64_t noise = view_typical_noise(light);

	FOR_EACH_RESIDENT (resident, sketch->filter)
	{
		int64_t bound = GREATER(sketch_upper_bound(sketch, resident->fingerprint), resident->count);

		check_interrupts_at(*count);
		residents[(*count)++] = (HeavyKey){.fingerprint = resident->fingerprint,
										   .frequency = GREATER(bound - noise, resident->count),
										   .lower_bound = resident->count,
										   .upper_bound = bound};
	}
	return residents;
}

static const Evidence *
gather_evidence(const Sketch *sketch, const View *light)
{
	size_t count = 0;
	const HeavyKey *residents = sketch->filter != NULL ? residents_of(sketch, light, &count) : NULL;
	Evidence *evidence = evidence_of(view_with_residents(sketch), light, residents, count);

	if (sketch->log != NULL)
		evidence_add_names(evidence, sketch_named_keys(sketch));
	return evidence;
}

static Distribution *
choose_estimate(const Sketch *sketch, const View *light, const Evidence *evidence, bool finely)
{
	bool has_sample = sketch->sample.table.count > 0;

	if (!sketch_has_whole_counters(sketch) && !has_sample)
		fail(FAULT_UNSUPPORTED, "sketch has no sample to estimate its distribution from",
			 format_text("The cells of a %s do not show it.", sketch->shape.kind->type_name),
			 "Build it with the sample option above 0.");
	if (!sketch_has_whole_counters(sketch) || (has_sample && evidence_shows_spike(evidence)))
		return extrapolate(evidence);

	Distribution *fit = sketch->filter != NULL ? deconvolve_with_residents(sketch, light, finely)
											   : distribution_of_counters(light, finely);

	return evidence_refutes(evidence, fit) ? extrapolate(evidence) : fit;
}

static void
warn_of_rough_count(const Sketch *sketch)
{
	uint32_t sampled = sketch->sample.table.count;

	notify("sketch shows little of how many keys it holds",
		   format_text(
			   "Its counters do not show it, and %s. The number of rare keys may be far off.",
			   sampled > 0 ? format_text("its sample holds only %u", sampled) : "it has no sample"),
		   sampled < sketch->shape.sample / 2
			   ? "Subtraction has thinned the sample. Build the sketch afresh from its rows."
			   : "Build it with sample=256, which is the default.");
}

static Distribution *
of_exact_form(const Sketch *sketch)
{
	IntMap keys_by_count = int_map_create(0, pool_current());

	FOR_EACH_BLOCK_OF_COUNTS (block, exact_run(sketch))
		for (size_t i = 0; i < block->count; i++)
			++*int_map_at(&keys_by_count, (uint64_t) block->counts[i]);

	Distribution *distribution = distribution_with_room(keys_by_count.count);

	FOR_EACH_PAIR (point, &keys_by_count)
		distribution_add(distribution, (int64_t) point->key, (double) point->value);
	return distribution_sort(distribution);
}

static Distribution *
estimate(const Sketch *sketch, bool finely)
{
	if (sketch_is_exact(sketch))
		return of_exact_form(sketch);
	if (sample_is_complete(&sketch->sample))
		return distribution_of_table(&sketch->sample.table);

	const View *light = view_of(sketch);
	const Evidence *evidence = gather_evidence(sketch, light);
	Distribution *distribution =
		reconcile(choose_estimate(sketch, light, evidence, finely), evidence);
	double keys = points_keys(distribution->points, distribution->count);

	if (finely && evidence_keys(evidence).deviation > ROUGH_COUNT * keys + 1)
		warn_of_rough_count(sketch);
	return distribution;
}

Distribution *
distribution_of(const Sketch *sketch)
{
	return estimate(sketch, true);
}

Distribution *
distribution_smooth(const Sketch *sketch)
{
	return estimate(sketch, false);
}
