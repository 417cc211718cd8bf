/* Belief propagation over keys and counters, for sketches too crowded to peel. */
#ifndef SKETCHFREQ_RECOVER_BELIEF_H
#define SKETCHFREQ_RECOVER_BELIEF_H

#include "decode/recover/graph.h"
#include "decode/statistics/prior.h"

/*
 * Fills in each key's count within `bounds`, and returns whether the counts are verified.
 * `absent` is the share of the list that is thought never to have occurred.
 */
bool belief_decode(const Graph *graph, const Bounds *bounds, const Prior *prior, double absent,
				   int64_t *counts);

#endif
