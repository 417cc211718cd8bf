/* One period to be decoded, or learnt from: its counters, and the past of each key of the list. */
#ifndef SKETCHFREQ_FLORE_PERIOD_H
#define SKETCHFREQ_FLORE_PERIOD_H

#include "decode/recover/belief.h"
#include "models/flore/forecast/past.h"

/* Everything is in the graph's unit. The arrays have an element for each of the graph's keys. */
typedef struct Period
{
	const Graph *graph; /* NULL where counts are judged, not decoded */
	Bounds *bounds;		/* the tightest known, with the sample's counts */
	double total;		/* with what a filter holds */
	Background background;

	const Past *past;
	const uint32_t *positions; /* in the past, or FLORE_UNSEEN */
	int64_t *offsets;		   /* what a filter holds of each key; may be NULL */

	/* Keys that were picked without regard to their counts, and whose `bounds` meet. */
	uint32_t *sampled;
	uint32_t sampled_count;
} Period;

static inline int64_t
period_offset(const Period *period, uint32_t key)
{
	return period->offsets != NULL ? period->offsets[key] : 0;
}

#endif
