/*
 * A running count of rows, and its stored form: a part. A few rows are kept as a plain list of
 * keys, so that their cost does not depend on the sketch's size. Many are kept as a sketch.
 *
 * A part is a version byte, a byte of flags, and then either a sketch or, for each row, its weight
 * as a varint and its key as a string. Parts are in users' tables, so every version stays readable.
 */
#ifndef SKETCHFREQ_TRACK_TALLY_H
#define SKETCHFREQ_TRACK_TALLY_H

#include "pg/module.h"

#include "summary/batch.h"

typedef struct Tally
{
	const Sketch *blank; /* an empty sketch that has the shape and the key type */
	bool is_removal;
	int64_t total;
	Writer keys;
	Sketch *sketch;	   /* NULL while all rows are in `keys` */
	RowBatch *waiting; /* rows on their way into the sketch */
	MemoryContext context;
} Tally;

/* It keeps its memory in the context that is current now. */
Tally tally_create(const Sketch *blank, bool is_removal);
void tally_add(Tally *tally, Bytes key, int64_t weight);
void tally_add_part(Tally *tally, Bytes part);
bool part_is_removal(Bytes part);
/* Moves all rows into the sketch. */
Sketch *tally_sketch(Tally *tally);
/* False, with nothing changed, if `added` lacks some of the rows that `removed` holds. */
bool tally_try_subtract(Tally *added, Tally *removed);
bytea *tally_to_part(Tally *tally);

#endif
