#include "decode/statistics/distribution.h"

#include <math.h>

#include "decode/statistics/deconvolve.h"
#include "decode/statistics/extrapolate.h"

#define TOTAL_LEAN 0.5
#define SAMPLE_DEVIATIONS 2
#define FEW_EMPTY_COUNTERS 10
#define SMOOTH_COLUMNS 65536

Distribution *
distribution_of_table(const KeyTable *table)
{
	Distribution *distribution = distribution_with_room(table->count);

	FOR_EACH_ENTRY (entry, table)
		distribution_add(distribution, entry->count, 1);
	return distribution_sort(distribution);
}

/* The largest counters each hold one key of the tail, and the usual noise. */
static void
add_tail(Distribution *distribution, const Census *census, const Spans *spans, double body_total)
{
	const RowGroup *group = &census->groups[census->group_count - 1];
	int64_t edge = spans->edges[spans->count - 1];
	double noise = group->tally[0] > group->cells / 2 ? 0 : body_total / group->width;
	double share = group->width / group->cells, left = spans->keys[spans->count - 1];
	Distribution *counters = distribution_with_room(TALLIED_VALUES + group->larger_count);

	for (int64_t value = edge; value < TALLIED_VALUES; value++)
		distribution_add(counters, value, share * group->tally[value]);
	for (size_t i = 0; i < group->larger_count; i++)
		if (group->larger[i] >= edge)
			distribution_add(counters, group->larger[i], share);
	distribution_sort(counters);
	for (size_t i = counters->count; i-- > 0 && left > 0;)
	{
		CountPoint point = counters->points[i];

		distribution_add(distribution,
						 point.frequency - (int64_t) fmin(noise + 0.5, (double) edge - 1),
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
		double gap = total - points_total(points, count), squares = 0;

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
by_deconvolution(const View *view, bool finely)
{
	Census *census = census_of(view, finely ? UINT32_MAX : SMOOTH_COLUMNS, true);
	Spans spans = deconvolve(census);

	if (finely)
		spans = deconvolve_finely(census, &spans);

	Distribution *distribution = distribution_with_room(
		(size_t) spans.count + BIN_COUNT + TALLIED_VALUES + census->known_count +
		census->groups[census->group_count - 1].larger_count);
	CountPoint *points = distribution->points;

	/* A point for each bin of a span. */
	for (int span = 0; span < spans.count - 1; span++)
		for (int64_t low = spans.edges[span], end = spans.edges[span + 1], width; low < end;
			 low += width)
		{
			width = LESSER(bin_width(bin_of(low)), end - low);
			distribution_add(distribution, low + width / 2,
							 spans.keys[span] * (double) width /
								 (double) (end - spans.edges[span]));
		}

	size_t body = distribution->count;
	double body_total = points_total(points, body);

	add_tail(distribution, census, &spans, body_total);
	for (uint32_t i = 0; i < census->known_count; i++)
		distribution_add(distribution, census->known[i].frequency, 1);

	int64_t units = view->total / census->unit;
	double rest = (double) units - points_total(points + body, distribution->count - body);

	if (view->sample.table.count > 0 && census->groups[0].tally[0] < FEW_EMPTY_COUNTERS)
		fit_to_sample(points, body, (double) distribution_distinct(distribution), &view->sample);
	if (finely)
		fit_to_total(points, body, rest);
	for (size_t i = 0; i < distribution->count; i++)
		points[i].frequency = LESSER(points[i].frequency, units) * census->unit;
	return distribution_sort(distribution);
}

Distribution *
distribution_of_view(const View *view, bool finely)
{
	if (sample_is_complete(&view->sample))
		return distribution_of_table(&view->sample.table);
	return view->shape.kind->can.whole_counters ? by_deconvolution(view, finely)
												: distribution_from_keys(view);
}
