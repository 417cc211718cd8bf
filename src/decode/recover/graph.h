/* A list of keys and the counters that they touch: the equations that recovery solves. */
#ifndef SKETCHFREQ_RECOVER_GRAPH_H
#define SKETCHFREQ_RECOVER_GRAPH_H

#include "decode/method.h"
#include "util/progress.h"

/* How many keys ahead a sweep asks for counters. */
#define PREFETCH_DISTANCE 8

typedef struct Bounds
{
	int64_t low;
	int64_t high;
} Bounds;

/* What some of a key's counters say of its count: a Gaussian, in the form in which they add up. */
typedef struct Likelihood
{
	double precision;
	double weighted_mean; /* the mean times the precision */
} Likelihood;

/* Counters, bounds and all the decoders' counts are in the sketch's unit. */
typedef struct Graph
{
	const View *view;
	int64_t unit;
	int depth;
	Progress *progress;

	uint32_t key_count;
	const Fingerprint *keys;
	uint32_t *cells; /* `depth` for each key */
	float *shares;	 /* what weight 1 adds to each of those; NULL where that is always 1 */
	Bounds *bounds;	 /* true even if the list lacks keys */

	uint32_t cell_count;
	uint32_t row_starts[MAX_DEPTH + 1]; /* each row's first cell, and then cell_count */
	int64_t *counters;
	bool *saturated;	/* then the counter is a lower bound */
	bool reaches_total; /* false if some weight lies where no key of the list does */
} Graph;

/* Its memory follows the number of keys, however large the sketch. */
Graph *graph_create(const View *view, const Fingerprint *keys, uint32_t count);
void graph_free(Graph *graph);
Bounds *graph_copy_bounds(const Graph *graph);
/* Whether these counts give the sketch's total, its checksum and all its counters. */
bool graph_verify(const Graph *graph, const int64_t *counts);

void graph_report(const Graph *graph, const char *stage, int pass);

/* For a long loop over the keys: checks for interrupts, and reports progress if that is due. */
static inline void
graph_report_at(const Graph *graph, size_t step, const char *stage, int pass)
{
	if (UNLIKELY((step & 0x3FFF) == 0))
		graph_report(graph, stage, pass);
}

/* Safe for any double, and for bounds past 2^53. */
static inline int64_t
round_within(double count, Bounds bounds)
{
	if (!(count < (double) bounds.high))
		return bounds.high;
	return count > (double) bounds.low ? LESSER((int64_t) (count + 0.5), bounds.high) : bounds.low;
}

static inline const uint32_t *
graph_cells(const Graph *graph, size_t key)
{
	return graph->cells + key * (size_t) graph->depth;
}

/*
 * Narrowing bounds by integer arithmetic, which works for counts of any size. Both steps assume
 * that the list holds every key, and return false if they find that it does not.
 */
/* Settles each key that is the last unsettled one in some counter. */
bool peel(const Graph *graph, Bounds *bounds);
/* Tightens each key's bounds against those of the keys that share its counters. */
bool squeeze(const Graph *graph, Bounds *bounds);

#endif
