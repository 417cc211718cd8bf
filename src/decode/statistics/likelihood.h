/* How likely a census is, given how many keys have each count. */
#ifndef SKETCHFREQ_STATISTICS_LIKELIHOOD_H
#define SKETCHFREQ_STATISTICS_LIKELIHOOD_H

#include "decode/statistics/census.h"

#define MAX_CURVED_SPANS 80

/*
 * Span i holds keys spread evenly over the counts edges[i] to edges[i + 1] - 1. The last span is
 * the tail, of all keys from its edge up, and a counter that large is only known to be so.
 */
typedef struct Spans
{
	int count;
	int64_t *edges;
	double *keys;
} Spans;

typedef struct Likelihood Likelihood;

/* Each grid has at most `points` points, a power of two. */
Likelihood *likelihood_create(const Census *census, const Spans *spans, int points);
/* The log-likelihood of these numbers of keys. The next two refer to its latest call. */
double likelihood_evaluate(Likelihood *likelihood, const double *keys);
/* The factor by which a step of EM multiplies each span's keys. */
void likelihood_em_factors(const Likelihood *likelihood, double *factors);
/* Adds the gradient and the information matrix, both in the logarithms of the keys. */
void likelihood_add_curvature(const Likelihood *likelihood, const double *keys, double *gradient,
							  double *information);
/* The number of distinct values observed, which the cost of these follows. */
int likelihood_observations(const Likelihood *likelihood);

/* How many keys have each count, from the counters' histogram and the sample. */
/* A smooth fit, of the keys that the census has not taken out. */
Spans deconvolve(const Census *census);
/* Resolves the fit into single counts, as far as the counters can. */
Spans deconvolve_finely(const Census *census, const Spans *smooth);

#endif
