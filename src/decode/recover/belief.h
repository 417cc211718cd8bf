/* Belief propagation over keys and counters, for sketches too crowded to peel. */
#ifndef SKETCHFREQ_RECOVER_BELIEF_H
#define SKETCHFREQ_RECOVER_BELIEF_H

#include "decode/recover/mixture.h"
#include "decode/statistics/prior.h"

/* The keys that the list lacks: the sum of their counts, and of the squares of those. */
typedef struct Background
{
	double weight;
	double squares;
} Background;

/*
 * With one prior for all keys. Fills in each key's count within `bounds`, and returns whether the
 * counts are verified. `absent` is the share of the list that is thought never to have occurred.
 */
bool belief_decode(const Graph *graph, const Bounds *bounds, const Prior *prior, double absent,
				   int64_t *counts);

/*
 * With a prior for each key. Returns true if it has filled in counts that are verified. Otherwise
 * `likelihoods` has what the counters say of each key, apart from its own prior and bounds.
 */
bool belief_decode_mixtures(const Graph *graph, const Bounds *bounds, const Mixture *priors,
							Background background, int64_t *counts, Likelihood *likelihoods);

#endif
