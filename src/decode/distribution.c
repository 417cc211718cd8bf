#include "decode/distribution.h"

#include <math.h>
#include <stdlib.h>

#include "core/light.h"
#include "decode/deconvolve.h"
#include "decode/method.h"

#define TOTAL_LEAN 0.5
#define SAMPLE_DEVIATIONS 2
#define FEW_EMPTY_COUNTERS 10
#define SMOOTH_COLUMNS 65536
#define FEWEST_REPORTED_KEYS 1e-3

static Distribution *
with_room_for(size_t points)
{
	Distribution *distribution = NEW(Distribution);

	distribution->points = NEW_ARRAY(CountPoint, points);
	return distribution;
}

static void
add_point(Distribution *distribution, int64_t frequency, double keys)
{
	if (keys >= FEWEST_REPORTED_KEYS && frequency > 0)
		distribution->points[distribution->count++] = (CountPoint){frequency, keys};
}

static int
by_frequency(const void *a, const void *b)
{
	return THREE_WAY(((const CountPoint *) a)->frequency, ((const CountPoint *) b)->frequency);
}

static Distribution *
put_in_order(Distribution *distribution)
{
	CountPoint *points = distribution->points;
	size_t kept = 0;

	qsort(points, distribution->count, sizeof(CountPoint), by_frequency);
	for (size_t i = 0; i < distribution->count; i++)
		if (kept > 0 && points[kept - 1].frequency == points[i].frequency)
			points[kept - 1].keys += points[i].keys;
		else
			points[kept++] = points[i];
	distribution->count = kept;
	return distribution;
}

static double
total_of(const CountPoint *points, size_t count)
{
	double total = 0;

	for (size_t i = 0; i < count; i++)
		total += points[i].keys * (double) points[i].frequency;
	return total;
}

static Distribution *
from_all_keys(const KeyTable *table)
{
	Distribution *distribution = with_room_for(table->count);

	FOR_EACH_ENTRY (entry, table)
		add_point(distribution, entry->count, 1);
	return put_in_order(distribution);
}

/* Returns the total, after weighting the points by frequency^power with their sum kept. */
static double
lean(CountPoint *points, size_t count, double power, double keys)
{
	double sum = 0;

	for (size_t i = 0; i < count; i++)
		sum += points[i].keys = pow((double) points[i].frequency, power);
	for (size_t i = 0; i < count; i++)
		points[i].keys *= keys / sum;
	return total_of(points, count);
}

Distribution *
distribution_from_keys(const Sketch *sketch)
{
	const Sample *sample = &sketch->sample;

	if (sample->table.count == 0)
		fail(FAULT_UNSUPPORTED, "sketch has no sample to estimate its distribution from",
			 format_text("The cells of a %s do not show it.", sketch->shape.kind->type_name),
			 "Build it with the sample option above 0.");

	Census *census = census_of(sketch, 0, true);
	Distribution *distribution = with_room_for(census->known_count + sample->table.count);
	KeyTable known;

	key_table_init(&known, pool_current());
	for (uint32_t i = 0; i < census->known_count; i++)
	{
		add_point(distribution, census->known[i].frequency * census->unit, 1);
		key_table_insert(&known, (KeyHash){.address = census->known[i].hash.address}, (Bytes){0});
	}

	size_t first = distribution->count;
	double rest = (double) sketch->total - total_of(distribution->points, first);

	FOR_EACH_ENTRY (entry, &sample->table)
		if (key_table_find(&known, entry->hash) == NULL)
			add_point(distribution, entry->count, 1);

	/* The sample knows the number of keys far better than their total, which we know. */
	size_t count = distribution->count - first;
	double low = -2, high = 2;

	for (int step = 0; step < 30; step++)
	{
		double power = (low + high) / 2;

		check_interrupts();
		if (lean(distribution->points + first, count, power, (double) count / sample_rate(sample)) >
			rest)
			high = power;
		else
			low = power;
	}

	/* Counts that are all alike cannot lean, so there the total sets the number of keys. */
	double scale = fmax(rest, 0) / total_of(distribution->points + first, count);

	for (size_t i = first; i < distribution->count; i++)
		distribution->points[i].keys *= scale;
	return put_in_order(distribution);
}

/* The largest counters each hold one key of the tail, and the usual noise. */
static void
add_tail(Distribution *distribution, const Census *census, const Spans *spans, double body_total)
{
	const RowGroup *group = &census->groups[census->group_count - 1];
	int64_t edge = spans->edges[spans->count - 1];
	double noise = group->tally[0] > group->cells / 2 ? 0 : body_total / group->width;
	double share = group->width / group->cells, left = spans->keys[spans->count - 1];
	Distribution *counters = with_room_for(TALLIED_VALUES + group->larger_count);

	for (int64_t value = edge; value < TALLIED_VALUES; value++)
		add_point(counters, value, share * group->tally[value]);
	for (size_t i = 0; i < group->larger_count; i++)
		if (group->larger[i] >= edge)
			add_point(counters, group->larger[i], share);
	put_in_order(counters);
	for (size_t i = counters->count; i-- > 0 && left > 0;)
	{
		CountPoint point = counters->points[i];

		add_point(distribution, point.frequency - (int64_t) fmin(noise + 0.5, (double) edge - 1),
				  point.keys);
		left -= point.keys;
	}
}

/* Makes up a small difference where the fit is least sure of its total: among the heavier keys. */
static void
fit_to_total(CountPoint *points, size_t count, double total)
{
	for (int step = 0; step < 8; step++)
	{
		double gap = total - total_of(points, count), squares = 0;

		if (!(fabs(gap) < 0.2 * total))
			return;
		for (size_t i = 0; i < count; i++)
			squares += points[i].keys * pow((double) points[i].frequency, 1 + TOTAL_LEAN);
		for (size_t i = 0; i < count; i++)
			points[i].keys *= exp(gap / squares * pow((double) points[i].frequency, TOTAL_LEAN));
	}
}

/*
 * Crowded counters say little of the number of keys, and a spiky distribution can mislead the fit
 * about it. Then the lightest keys give way, until the sample's count is plausible.
 */
static void
fit_to_sample(CountPoint *points, size_t count, double keys, const Sample *sample)
{
	double sampled = sample->table.count, rate = sample_rate(sample), light = 0;
	double doubt = SAMPLE_DEVIATIONS * sqrt(sampled);
	double gap = CLAMP(keys, (sampled - doubt) / rate, (sampled + doubt) / rate) - keys;

	for (size_t i = 0; i < count; i++)
		light += points[i].keys / (double) points[i].frequency;
	for (size_t i = 0; i < count; i++)
		points[i].keys *= fmax(1 + gap / light / (double) points[i].frequency, 0.1);
}

static Distribution *
by_deconvolution(const Sketch *sketch, bool finely)
{
	Census *census = census_of(sketch, finely ? UINT32_MAX : SMOOTH_COLUMNS, true);
	Spans spans = deconvolve(census);

	if (finely)
		spans = deconvolve_finely(census, &spans);

	Distribution *distribution =
		with_room_for((size_t) spans.count + BIN_COUNT + TALLIED_VALUES + census->known_count +
					  census->groups[census->group_count - 1].larger_count);
	CountPoint *points = distribution->points;

	/* A point for each bin of a span. */
	for (int span = 0; span < spans.count - 1; span++)
		for (int64_t low = spans.edges[span], end = spans.edges[span + 1], width; low < end;
			 low += width)
		{
			width = LESSER(bin_width(bin_of(low)), end - low);
			add_point(distribution, low + width / 2,
					  spans.keys[span] * (double) width / (double) (end - spans.edges[span]));
		}

	size_t body = distribution->count;
	double body_total = total_of(points, body);

	add_tail(distribution, census, &spans, body_total);
	for (uint32_t i = 0; i < census->known_count; i++)
		add_point(distribution, census->known[i].frequency, 1);

	int64_t units = sketch->total / census->unit;
	double rest = (double) units - total_of(points + body, distribution->count - body);

	if (sketch->sample.table.count > 0 && census->groups[0].tally[0] < FEW_EMPTY_COUNTERS)
		fit_to_sample(points, body, (double) distribution_distinct(distribution), &sketch->sample);
	if (finely)
		fit_to_total(points, body, rest);
	for (size_t i = 0; i < distribution->count; i++)
		points[i].frequency = LESSER(points[i].frequency, units) * census->unit;
	return put_in_order(distribution);
}

static Distribution *estimate(const Sketch *sketch, bool finely);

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
with_residents(const Sketch *sketch, bool finely)
{
	const Sketch *light = sketch_light_part(sketch);
	Distribution *behind = light->total > 0 ? estimate(light, finely) : with_room_for(0);
	Distribution *distribution =
		with_room_for(behind->count + (size_t) SEATS * sketch->filter->bucket_count);
	Estimator *estimator = estimator_create(sketch, METHOD_BAYES, NULL);

	FOR_EACH_RESIDENT (resident, sketch->filter)
	{
		int64_t count = estimator->estimate(estimator, resident->hash);

		check_interrupts_at(distribution->count);
		add_point(distribution, count, 1);
		if (count > resident->count)
			remove_key(behind, count - resident->count);
	}
	for (size_t i = 0; i < behind->count; i++)
		add_point(distribution, behind->points[i].frequency, behind->points[i].keys);
	return put_in_order(distribution);
}

static Distribution *
estimate(const Sketch *sketch, bool finely)
{
	if (sketch_is_exact(sketch))
		return from_all_keys(&sketch->listed);
	if (sample_is_complete(&sketch->sample))
		return from_all_keys(&sketch->sample.table);
	if (!sketch_has_whole_counters(sketch))
		return distribution_from_keys(sketch);
	return sketch->filter != NULL ? with_residents(sketch, finely)
								  : by_deconvolution(sketch, finely);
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

Distribution *
distribution_copy(const Distribution *distribution)
{
	Distribution *copy = with_room_for(distribution->count);

	copy->count = distribution->count;
	memcpy(copy->points, distribution->points, copy->count * sizeof(CountPoint));
	return copy;
}

int64_t
distribution_distinct(const Distribution *distribution)
{
	double keys = 0;

	for (size_t i = 0; i < distribution->count; i++)
		keys += distribution->points[i].keys;
	return distribution->count > 0 ? (int64_t) CLAMP(keys + 0.5, 1, 0x1p62) : 0;
}

double
distribution_entropy(const Distribution *distribution)
{
	double total = total_of(distribution->points, distribution->count), entropy = 0;

	for (size_t i = 0; i < distribution->count; i++)
	{
		double share = (double) distribution->points[i].frequency / total;

		entropy -= distribution->points[i].keys * share * log2(share);
	}
	return fmax(entropy, 0);
}
