/* Entropy coding of a row of counters. docs/format.md gives the bytes. */
#ifndef SKETCHFREQ_FORMAT_COUNTERS_H
#define SKETCHFREQ_FORMAT_COUNTERS_H

#include "summary/counters.h"
#include "util/bytes.h"

void pack_row(Writer *writer, const CounterRow *row);
/* Fills the row's cells and returns their sum. */
int64_t unpack_row(Reader *reader, CounterRow *row);

#endif
