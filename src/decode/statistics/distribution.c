/*
 * Turns deconvolution's fit into points. It has three parts: the body, which was fitted span by
 * span; the tail, whose keys are so heavy that each is read off its own counter; and the known
 * keys, which the census took out.
 */
#include "decode/statistics/distribution.h"

#include <math.h>

#include "decode/statistics/likelihood.h"

Distribution *
distribution_of_table(const KeyTable *table)
{
	Distribution *distribution = distribution_with_room(table->count);

	FOR_EACH_ENTRY (entry, table)
	{
		check_interrupts_at((size_t) (entry - table->entries));
		distribution_add(distribution, entry->count, 1);
	}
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

Distribution *
distribution_of_counters(const View *view, bool finely)
{
	if (sample_is_complete(&view->sample))
		return distribution_of_table(&view->sample.table);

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

	add_tail(distribution, census, &spans, points_total(points, distribution->count));
	for (uint32_t i = 0; i < census->known_count; i++)
		distribution_add(distribution, census->known[i].frequency / census->unit, 1);

	int64_t units = view->total / census->unit;

	for (size_t i = 0; i < distribution->count; i++)
		points[i].frequency = LESSER(points[i].frequency, units) * census->unit;
	return distribution_sort(distribution);
}
