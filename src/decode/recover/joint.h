/* The `belief` method as a whole: peeling, squeezing and then belief propagation. */
#ifndef SKETCHFREQ_RECOVER_JOINT_H
#define SKETCHFREQ_RECOVER_JOINT_H

#include "decode/recover/graph.h"

/* How a list of keys compares with the sketch's sample. */
typedef struct Coverage
{
	uint32_t sampled; /* keys in the sample */
	uint32_t found;	  /* those of them in the list */
	uint32_t absent;  /* keys of the list that the sample proves absent */
} Coverage;

extern const Method belief_method;

Coverage coverage_of(const Sample *sample, const Fingerprint *keys, size_t count);
/* A copy of the graph's bounds, which meet for each key whose count the sample knows. */
Bounds *bounds_with_sample(const Graph *graph);
/* Peels and squeezes. The counts mean something only if verified; the bounds, unless keys lack. */
Outcome solve_by_bounds(const Graph *graph, Bounds *bounds, int64_t *counts);

#endif
