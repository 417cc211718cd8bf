/* The catalog, as the unit tests have it. */
#ifndef SKETCHFREQ_TEST_MODELS_H
#define SKETCHFREQ_TEST_MODELS_H

#include "nn/model.h"

/* What find_model() gives for any name of this model's kind, until release_all_memory(). */
extern const Model *catalog_stand_in;

/* Reads the built-in model of a kind from weights/. */
Model *builtin_model(const char *kind);
/* Rank r from 1 gets ((keys + 1) / (r + 1)) ^ skew, rounded, as in Lego Sketch's paper. */
int64_t *zipf_counts(size_t keys, double skew);

#endif
