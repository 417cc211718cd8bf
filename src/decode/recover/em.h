/* The `em` method: FLORE's refinement of the Count-Min answer (its Algorithm 4). */
#ifndef SKETCHFREQ_RECOVER_EM_H
#define SKETCHFREQ_RECOVER_EM_H

#include "decode/recover/graph.h"

#define EM_STEPS 10

typedef enum EmRule
{
	EM_EVERY_STEP,
	EM_WHILE_IMPROVING /* stops before a step that would explain the counters no better */
} EmRule;

/* Counts are in the graph's unit, not negative and not rounded. */
void em_refine(const Graph *graph, double *counts, int steps, EmRule rule);
/* The method's own counts, which start from the upper bounds. */
double *em_from_bounds(const Graph *graph);

extern const Method em_method;

#endif
