/* The stored form of a sketch, which docs/format.md describes. Reading it validates it. */
#ifndef SKETCHFREQ_FORMAT_FORMAT_H
#define SKETCHFREQ_FORMAT_FORMAT_H

#include "summary/sketch.h"

#define FORMAT_VERSION 2

/* The signature, version, kind and digest: enough to tell one valid value from another. */
#define FORMAT_HEADER_BYTES 12

/* Its text form must stay below PostgreSQL's 1GB. */
#define MAX_STORED_BYTES ((size_t) 500 << 20)

/* Appends the value, in the form that its options call for. The sketch can go on taking rows. */
void format_write(Writer *writer, Sketch *sketch);
/* The same for a part that is yet to be merged: if it has every key, it keeps them. */
void format_write_as_it_is(Writer *writer, Sketch *sketch);
/* Builds the sketch in the current pool, with no pointer into `value`. */
Sketch *format_read(Bytes value);
/* The same for a value that has passed format_read() before. It leaves an exact form packed. */
Sketch *format_open(Bytes value);
/* The same for + and -, which must work without the sketch's model: see summary/owed.h. */
Sketch *format_open_for_arithmetic(Bytes value);
/* Only validates, and never reads the catalog. */
void format_check(Bytes value);
/* Reads the shape, key type and total alone: no counters, and no keys. */
Sketch *format_read_summary(Bytes value);
/* The shape, key family, total and checksum, which the rows alone decide. */
Bytes format_essence(Bytes value);
/* A fixed order, in which values of the same options and rows are equal. */
int format_compare(Bytes a, Bytes b);
const SketchKind *format_kind(Bytes value);
int format_version(Bytes value);
/* Sets the digest of a value whose other bytes are in place. */
void format_seal(uint8_t *value, size_t length);

#endif
