/* When the exact form turns into counters, and how. */
#ifndef SKETCHFREQ_SKETCH_CONVERT_H
#define SKETCHFREQ_SKETCH_CONVERT_H

#include "sketch/sketch.h"

/* sketch/threshold.c. How much memory the table of rows may take before it is packed. */
size_t table_limit(const Shape *shape);
/* Keys that pack into this many bytes are kept, whatever counters would take. */
int64_t bytes_kept_exactly(const Shape *shape);
/* Whether a value of this shape is stored with these keys, and not with counters. */
bool run_is_stored_exactly(const Shape *shape, const char *key_type, const Run *run);
/* Whether it stays exact in memory while more rows may come. */
bool run_is_worth_keeping(const Shape *shape, const char *key_type, const Run *run,
						  bool is_short_of_memory);

/*
 * The very counters that a pass over the rows would have left. Their list starts with that many of
 * the heaviest keys, at their true counts. They use the sketch's key type and model.
 */
Counters *convert_to_counters(const Sketch *sketch, size_t listed, MemoryPool *pool);

#endif
