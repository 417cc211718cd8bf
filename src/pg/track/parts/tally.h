/*
 * A running count of rows, and its stored form: a part. A few rows are kept as a plain list of
 * keys, so that their cost does not depend on the sketch's size. More are kept as a sketch, which
 * by default is in the packed exact form.
 *
 * A part is a version byte, a byte of flags, and then either a sketch or, for each row, its weight
 * as a varint and its key as a string, or for integers as a zigzag varint. Parts are in users'
 * tables, so every version stays readable.
 */
#ifndef SKETCHFREQ_TRACK_TALLY_H
#define SKETCHFREQ_TRACK_TALLY_H

#include "pg/module.h"

#include "nodes/pg_list.h"

#include "sketch/builder.h"

#define PART_IS_REMOVAL 1
#define PART_IS_SKETCH 2
#define PART_IS_BUNDLE 4
#define PART_IS_INTEGERS 8
#define PART_SUBJECT "part of a tracked sketch"

typedef struct Tally
{
	const Sketch *template; /* an empty sketch that has the shape and the key type */
	bool is_removal;
	bool defers_check; /* of exact sketches' keys, which takes longer than reading one of them */
	bool needs_check;
	int64_t total;
	Writer keys;
	size_t listed_rows;
	Builder *builder; /* NULL while all rows are in `keys` */
	MemoryContext context;
} Tally;

/* It keeps its memory in the context that is current now. */
Tally tally_create(const Sketch *template, bool is_removal);
void tally_add(Tally *tally, Bytes key, int64_t weight);
void tally_add_part(Tally *tally, Bytes part);
/* The same for a stored part, which may be a TOAST pointer. */
void tally_add_stored_part(Tally *tally, Datum part);
/* Takes a sketch in its stored form, or fails if it does not merge with the template. */
void tally_add_sketch(Tally *tally, Bytes value);
/* Both move all rows into the builder. The sketch lasts until the tally changes. */
Builder *tally_builder(Tally *tally);
const Sketch *tally_sketch(Tally *tally);
/* False, with nothing changed, if `added` lacks some of the rows that `removed` holds, or if either
 * has counters that are not additive. */
bool tally_try_subtract(Tally *added, Tally *removed);
bytea *tally_to_part(Tally *tally);

static inline int64_t
tally_signed_total(const Tally *tally)
{
	return tally->is_removal ? -tally->total : tally->total;
}

void part_begin(Writer *writer, int flags);
bytea *part_end(Writer *writer);
/* Reads the two leading bytes. */
int part_read_flags(Reader *reader, bool is_bundle);
bool part_is_removal(Bytes part);
/* The work of rewriting a stored part, as the bytes of a list that would take as long. */
int64_t part_cost(const Sketch *template, Datum part);
/* Whether its options let a sketch keep many keys in the exact form. */
bool template_is_packed(const Sketch *template);

/* Fails unless the value is an empty sketch that has a key type. */
Sketch *template_from_datum(Datum datum);
/* The sketch that a list of parts comes to, or 0 if no row is left. They may be TOAST pointers. */
Datum sum_parts(const Sketch *template, List *parts);

#endif
