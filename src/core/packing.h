/* Entropy coding of a row of counters. docs/format.md gives the bytes. */
#ifndef SKETCHFREQ_PACKING_H
#define SKETCHFREQ_PACKING_H

#include "core/bytes.h"
#include "core/counters.h"

void pack_row(Writer *writer, const CounterRow *row);
/* Fills the row's cells and returns their sum. */
int64_t unpack_row(Reader *reader, CounterRow *row);

#endif
