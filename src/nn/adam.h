/* Adam (Kingma and Ba, 2015) over all of a model's tensors, with gradient clipping. */
#ifndef SKETCHFREQ_NN_ADAM_H
#define SKETCHFREQ_NN_ADAM_H

#include "nn/model.h"

typedef struct Adam Adam;

/*
 * Gives each tensor a gradient, so the model must have them all by now. A gradient longer than
 * `clip` is shortened to it; 0 means no limit.
 */
Adam *adam_create(Model *model, double clip);
/* Takes the gradients away again. */
void adam_free(Adam *adam);
/* Multiplies the rate for the tensors whose names begin with `prefix`. 0 makes them constants. */
void adam_set_pace(Adam *adam, const char *prefix, double pace);
/*
 * Moves the weights and clears the gradients. Returns the gradient's length before clipping; if
 * that is not finite, the weights stay as they were.
 */
double adam_step(Adam *adam, double rate);

/* The share of the peak rate for a step from 0: a short climb, then a cosine to nearly nothing. */
double one_cycle(int64_t step, int64_t steps);

#endif
