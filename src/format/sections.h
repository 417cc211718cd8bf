/*
 * The parts of a stored sketch, each in a file of its own. A part is read after those that it is
 * checked against, and fails if it does not fit them.
 */
#ifndef SKETCHFREQ_FORMAT_SECTIONS_H
#define SKETCHFREQ_FORMAT_SECTIONS_H

#include "summary/sketch.h"

/* format/keys.c */
void write_keys(Writer *writer, const Sketch *sketch);
void read_keys(Reader *reader, Sketch *sketch);
/* Format 1 had a plain list. */
void read_unpacked_keys(Reader *reader, Sketch *sketch);
/* Unpacks every key, which read_keys() does not. */
void check_keys(const Reader *reader, const Sketch *sketch);

/* format/counters.c. Writing returns whether it chose the sparse code. */
bool write_counters(Writer *writer, const Sketch *sketch);
/* Gives the sketch its counters and their companions, still empty. */
void start_counters(Reader reader, Sketch *sketch, bool is_sparse);
void read_counters(Reader *reader, Sketch *sketch, bool is_sparse);
void pack_row(Writer *writer, const CounterRow *row);
/* Fills the row's cells and returns their sum. */
int64_t unpack_row(Reader *reader, CounterRow *row);

/* format/filter.c */
void filter_write(Writer *writer, const Sketch *sketch);
void filter_read(Reader *reader, Sketch *sketch);

/* format/key_log.c. The Bloom filter is not stored, since it holds just the bits of the logged
 * keys. */
void key_log_write(Writer *writer, const KeyLog *log, const char *key_type);
void key_log_read(Reader *reader, KeyLog *log, const char *key_type, uint64_t seed);

/* format/owed.c */
void write_owed(Writer *writer, const Sketch *sketch);
void read_owed(Reader *reader, Sketch *sketch);

/* format/sample.c */
void write_sample(Writer *writer, Sample *sample);
void read_sample(Reader *reader, Sketch *sketch);

/* format/list.c */
void write_list(Writer *writer, const Sketch *sketch);
void read_list(Reader *reader, Sketch *sketch);

/* Validation must not read the catalog, which may be empty during a restore. */
static inline int64_t
largest_count(const Sketch *sketch, uint64_t hash)
{
	return sketch->shape.kind->can.runs_model ? sketch->total : sketch_bound_at(sketch, hash);
}

#endif
