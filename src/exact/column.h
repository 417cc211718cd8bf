/* A short sequence of numbers below 2^63, in whichever of three codes is smallest for it. */
#ifndef SKETCHFREQ_EXACT_COLUMN_H
#define SKETCHFREQ_EXACT_COLUMN_H

#include "util/bytes.h"

/* Overwrites the values. No values take no bytes. */
void write_column(Writer *writer, int64_t *values, size_t count);
/* Returns the values' sum. Fails unless they are at least `least` and that is at most `most_sum`.
 */
int64_t read_column(Reader *reader, int64_t *values, size_t count, int64_t least, int64_t most_sum);

#endif
