/* The `flore` method: all the keys' counts from a model that has learnt their history. */
#ifndef SKETCHFREQ_FLORE_PAPER_DECODER_H
#define SKETCHFREQ_FLORE_PAPER_DECODER_H

#include "decode/recover/graph.h"
#include "models/flore/paper/model.h"

/* As a Method's solve(). */
Outcome flore_solve_by_paper(const Graph *graph, const Model *model, int64_t *counts);

/* What the network says of each of the model's keys, in its order, as weights. */
float *flore_predict(const FloreModel *model, const View *light);
/* The same from flore_inputs(), flore_scale() and the light part's total. */
float *flore_predict_from(const FloreModel *model, const float *inputs, double scale, double total);

/* The counts that a prediction, in the graph's unit, makes a good start for EM; in place. */
void flore_prepare_start(const Graph *graph, double *counts);

#endif
