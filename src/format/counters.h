/*
 * The sections of stored counters, each in a file of its own. A section is read after those that it
 * is checked against, and fails if it does not fit them.
 */
#ifndef SKETCHFREQ_FORMAT_COUNTERS_H
#define SKETCHFREQ_FORMAT_COUNTERS_H

#include "counters/light.h"
#include "shape/key_type.h"

/* How counters are written. These are flags of the stored value. */
#define COUNTERS_ARE_SPARSE 4
#define COUNTERS_OWE_ROWS 8

/* format/counters.c. Returns the flags. Before format 3 the cells were stored apart. */
int write_counters(Writer *writer, Counters *counters);
Counters *read_counters(Reader *cells, Reader *rest, int flags, const Shape *shape,
						const char *key_type, int64_t total);
void pack_row(Writer *writer, const CounterRow *row);
/* Fills the row's cells and returns their sum. */
int64_t unpack_row(Reader *reader, CounterRow *row);

/* format/filter.c */
void filter_write(Writer *writer, const Counters *counters);
void filter_read(Reader *reader, Counters *counters);

/* format/key_log.c. The Bloom filter is not stored, since it holds just the bits of the logged
 * keys. */
void key_log_write(Writer *writer, const KeyLog *log, const char *key_type);
void key_log_read(Reader *reader, KeyLog *log, const char *key_type, uint64_t seed);

/* format/owed.c */
void write_owed(Writer *writer, const Counters *counters);
void read_owed(Reader *reader, Counters *counters);

/* format/sample.c */
void write_sample(Writer *writer, Sample *sample);
void read_sample(Reader *reader, Counters *counters);

/* format/list.c */
void write_list(Writer *writer, const Counters *counters);
void read_list(Reader *reader, Counters *counters);

/* Validation must not read the catalog, which may be empty during a restore. */
static inline int64_t
largest_count(const Counters *counters, uint64_t hash)
{
	return counters->shape.kind->can.runs_model ? counters->total : counters_bound(counters, hash);
}

#endif
