/* Which type, options and method answer best for known counts, within a budget of stored bytes. */
#ifndef SKETCHFREQ_COMPARE_COMPARE_H
#define SKETCHFREQ_COMPARE_COMPARE_H

#include "answer/compare/trial.h"

/* The best first. Fails if nothing fits. */
Verdict *compare_sketches(const CompareRequest *request, size_t *count);

#endif
