/* The `em` method: FLORE's refinement of the Count-Min answer (its Algorithm 4). */
#ifndef SKETCHFREQ_RECOVER_EM_H
#define SKETCHFREQ_RECOVER_EM_H

#include "decode/recover/graph.h"

#define EM_STEPS 10

/* Each key's count in the graph's unit, not rounded. */
double *em_refine(const Graph *graph, int steps);

extern const Method em_method;

#endif
