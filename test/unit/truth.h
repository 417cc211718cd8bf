/* Holds a sketch against the true counts of keys 0 to key_count - 1, some of which may be 0. */
#ifndef SKETCHFREQ_TEST_TRUTH_H
#define SKETCHFREQ_TEST_TRUTH_H

#include "answer/frequency.h"
#include "fixture.h"

/* The total, the upper bounds, the list, the filter, the sample and the checksum. */
void check_truth(const Sketch *sketch, const int64_t *counts, size_t key_count);
/* Recovers every `step`th key, and returns how many were proved. None may be proved wrongly. */
size_t check_recovery(const Sketch *sketch, const int64_t *counts, size_t key_count, size_t step,
					  const Method *method);

#endif
