/* What `auto` does with a list of keys. */
#ifndef SKETCHFREQ_ANSWER_BEST_H
#define SKETCHFREQ_ANSWER_BEST_H

#include "answer/task.h"

/* The upper bounds, unless another method shows itself better. The sketch must have counters. */
int64_t *decode_by_best(Task *task);

#endif
