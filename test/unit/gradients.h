/* Checking a model's gradients against finite differences. */
#ifndef SKETCHFREQ_TEST_GRADIENTS_H
#define SKETCHFREQ_TEST_GRADIENTS_H

#include "nn/tape.h"

/* Must give the same 1 by 1 loss each time, and detach nothing that depends on the weights. */
typedef Node *LossFunction(Tape *tape, const Model *model, const void *context);

/*
 * Ends the test unless the gradient matches, on up to 24 weights of each tensor, and is not zero
 * everywhere. A weight that sits on a kink, such as a rectifier's, may match either side's slope.
 */
void check_gradients(Model *model, LossFunction *loss, const void *context);

#endif
