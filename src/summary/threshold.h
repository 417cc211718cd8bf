/* When the exact form gives way to counters, and how much memory it may take until then. */
#ifndef SKETCHFREQ_SUMMARY_THRESHOLD_H
#define SKETCHFREQ_SUMMARY_THRESHOLD_H

#include "summary/parts.h"

/* For the table of a histogram. */
size_t table_limit(const Shape *shape);
/* Whether a value of this shape is stored with these keys, and not with counters. */
bool run_is_stored_exactly(const Sketch *sketch, const Run *run);
/* Whether it stays exact in memory, with this as its only run, while more rows may come. */
bool run_is_worth_keeping(const Sketch *sketch, const Run *run);

#endif
