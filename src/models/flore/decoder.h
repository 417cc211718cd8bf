/* The `flore` method: all the keys' counts from a model that has learnt their history. */
#ifndef SKETCHFREQ_FLORE_DECODER_H
#define SKETCHFREQ_FLORE_DECODER_H

#include "models/flore/model.h"
#include "decode/recover/graph.h"

/*
 * The graph is over the light part of a sketch, and `shape` is the whole sketch's. The counts are
 * in the graph's unit and within its bounds.
 */
void flore_decode(const Graph *graph, const Shape *shape, const Model *model, int64_t *counts);

/* What the network says of each of the model's keys, in its order, as weights. */
float *flore_predict(const FloreModel *model, const Sketch *light);
/* The same from flore_inputs(), flore_scale() and the light part's total. */
float *flore_predict_from(const FloreModel *model, const float *inputs, double scale, double total);

/* EM steps from the counts given, which must not be negative. No counter may be saturated. */
void flore_refine(const Graph *graph, double *counts, int steps);

/* The counts that a prediction, in the graph's unit, makes a good start for EM; in place. */
void flore_prepare_start(const Graph *graph, double *counts);

#endif
