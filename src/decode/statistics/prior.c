/*
 * Empirical Bayes: a key is believed to be like the sketch's other keys, whose distribution the
 * counters themselves show. The smooth fit is used, as sharp peaks would be partly chance.
 *
 * That fit reads only the first columns of a wide sketch, and so misses most of the few heaviest
 * keys. A prior without them would take such a key's counter for another's noise, so they are read
 * off a whole row.
 */
#include "decode/statistics/prior.h"

#include <math.h>

#include "decode/statistics/census.h"
#include "decode/statistics/distribution.h"

/* Every bin gets a little, so that no count is impossible. */
#define FLOOR_KEYS 0.02

/* Bins that the fit can expect fewer counters of than this. */
#define RARELY_SEEN 8
#define CLEAR_OF_NOISE 4 /* times the counter that nine in ten lie below */

static void
add_rare_heavy_keys(Prior *prior, const View *view)
{
	const CounterRow *row = &view->rows[view->shape.depth - 1];
	double counters[BIN_COUNT] = {0};

	if (row->width <= SMOOTH_COLUMNS || sample_is_complete(&view->sample))
		return;
	for (uint32_t column = 0; column < row->width; column++)
	{
		check_interrupts_at(column);
		counters[bin_of(counter_at(row, column) / prior->unit)]++;
	}

	double noise = bin_middle(histogram_quantile(counters, 0.9));

	for (int bin = 1; bin < BIN_COUNT; bin++)
		if ((double) bin_start(bin) > CLEAR_OF_NOISE * noise &&
			counters[bin] * SMOOTH_COLUMNS < RARELY_SEEN * (double) row->width)
			prior->density[bin] = fmax(prior->density[bin], counters[bin]);
}

Prior *
prior_of(const View *view)
{
	const Distribution *distribution =
		reconcile(distribution_of_counters(view, false), evidence_of(view, view, NULL, 0));
	Prior *prior = NEW(Prior);

	prior->unit = view_unit(view);
	for (size_t i = 0; i < distribution->count; i++)
	{
		prior->density[bin_of(distribution->points[i].frequency / prior->unit)] +=
			distribution->points[i].keys;
		prior->keys += distribution->points[i].keys;
	}
	add_rare_heavy_keys(prior, view);
	prior->keys = fmax(prior->keys, 1);
	for (int bin = 1; bin < BIN_COUNT; bin++)
		prior->density[bin] =
			(prior->density[bin] + FLOOR_KEYS) / prior->keys / (double) bin_width(bin);
	return prior;
}
