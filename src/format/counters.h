/* Entropy coding of a row of counters. docs/format.md gives the bytes. */
#ifndef SKETCHFREQ_FORMAT_COUNTERS_H
#define SKETCHFREQ_FORMAT_COUNTERS_H

#include "util/bytes.h"
#include "summary/counters.h"

void pack_row(Writer *writer, const CounterRow *row);
/* Fills the row's cells and returns their sum. */
int64_t unpack_row(Reader *reader, CounterRow *row);

#endif
