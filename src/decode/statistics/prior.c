/*
 * Empirical Bayes: a key is believed to be like the sketch's other keys, whose distribution the
 * counters themselves show. The smooth fit is used, as sharp peaks would be partly chance.
 */
#include "decode/statistics/prior.h"

#include <math.h>

#include "decode/statistics/distribution.h"

/* Every bin gets a little, so that no count is impossible. */
#define FLOOR_KEYS 0.02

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
	prior->keys = fmax(prior->keys, 1);
	for (int bin = 1; bin < BIN_COUNT; bin++)
		prior->density[bin] =
			(prior->density[bin] + FLOOR_KEYS) / prior->keys / (double) bin_width(bin);
	return prior;
}
