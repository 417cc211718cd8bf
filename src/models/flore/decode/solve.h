/* From a graph and a model to counts: what the sketch proves first, and then the forecasts. */
#ifndef SKETCHFREQ_FLORE_SOLVE_H
#define SKETCHFREQ_FLORE_SOLVE_H

#include "models/flore/decode/estimates.h"
#include "models/flore/decode/memory.h"

/* Marks a model that may blend EM into its answers. Those from before 1.2.0 answer as they did. */
#define FLORE_EM_TENSOR "blends_em"

/*
 * Gathers what the sketch knows of the graph's keys. If that settles them all, the period's bounds
 * meet, and `*is_verified` is set.
 */
Period period_create(const Graph *graph, const Past *past, const uint32_t *positions,
					 bool *is_verified);
void period_free(Period *period);

/* As a Method's solve(). */
Outcome flore_solve_by_past(const Graph *graph, const Model *model, int64_t *counts);

#endif
