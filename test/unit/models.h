/* The catalog, as the unit tests have it. */
#ifndef SKETCHFREQ_TEST_MODELS_H
#define SKETCHFREQ_TEST_MODELS_H

#include "nn/model.h"

/* What find_model() gives for any name of this model's kind, until release_all_memory(). */
extern const Model *catalog_stand_in;

/* Each reads a built-in model from weights/: the one of that name, or the kind's default. */
Model *builtin_named(const char *name);
Model *builtin_model(const char *kind);
/* Rank r from 1 gets ((keys + 1) / (r + 1)) ^ skew, rounded, as in Lego Sketch's paper. */
int64_t *zipf_counts(size_t keys, double skew);

#endif
