/* The training loop of every model: Adam, on one cycle of the learning rate. */
#ifndef SKETCHFREQ_TRAIN_LOOP_H
#define SKETCHFREQ_TRAIN_LOOP_H

#include "nn/adam.h"
#include "nn/tape.h"
#include "train/trainer.h"

typedef struct Loop
{
	const TrainRequest *request;
	double peak_rate;
	Adam *adam;
	Tape *tape;
	int64_t step; /* from 0 */
	int64_t reported_step;
	double loss_sum; /* since then */
} Loop;

/* Adds one step's gradient to the model's, and returns the loss. The tape starts empty. */
typedef double Step(Loop *loop, void *state);

/* The model must have all its tensors by now. */
Loop loop_start(const TrainRequest *request, Model *model, double peak_rate);
/* Goes on until `end` of the request's steps are done. The last of them frees the loop. */
void loop_run(Loop *loop, int64_t end, Step *step, void *state);

#endif
