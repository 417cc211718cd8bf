/* Decoding a sketch that grew out of an earlier one by their difference, which is far less crowded.
 */
#ifndef SKETCHFREQ_FLORE_GROWTH_H
#define SKETCHFREQ_FLORE_GROWTH_H

#include "decode/recover/graph.h"

/* The latest snapshot's counters, and what they were decoded to. All in plain weights. */
typedef struct Growth
{
	Shape shape;
	double total;	   /* 0 before the first */
	int64_t *counters; /* row by row */
	double *counts;	   /* by the keys' numbers */
	uint32_t key_count;
} Growth;

/* It keeps its memory in the pool that is current now. */
Growth growth_start(uint32_t key_count);
/* Whether no counter has fallen since the latest snapshot, which had the same shape. */
bool growth_continues(const Growth *growth, const View *view);
/* A count for each key of such a view's graph. */
double *growth_decode(const Growth *growth, const Graph *graph, const uint32_t *numbers);
void growth_record(Growth *growth, const Graph *graph, const uint32_t *numbers,
				   const double *counts);

/* Turns the graph's counters and bounds into plain weights, as snapshots may differ in their unit.
 */
void graph_drop_unit(Graph *graph);

#endif
