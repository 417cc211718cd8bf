/* What FLORE registers. The `flore` method: all the keys' counts from a model that has learnt their
 * history. */
#ifndef SKETCHFREQ_FLORE_METHOD_H
#define SKETCHFREQ_FLORE_METHOD_H

#include "decode/method.h"

extern const Method flore_method;
extern const struct Trainer flore_trainer;

/* The type `flore_sketch`. */
extern const SketchKind flore_kind;

#endif
