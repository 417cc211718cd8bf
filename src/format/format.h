/* The stored form of a sketch, which docs/format.md describes. Reading it validates it. */
#ifndef SKETCHFREQ_FORMAT_FORMAT_H
#define SKETCHFREQ_FORMAT_FORMAT_H

#include "sketch/sketch.h"

#define FORMAT_VERSION 2

/* The signature, version, kind and digest: enough to tell one valid value from another. */
#define FORMAT_HEADER_BYTES 12

/* Its text form must stay below PostgreSQL's 1GB. */
#define MAX_STORED_BYTES ((size_t) 500 << 20)

/* What can be read of a value without unpacking it. */
typedef struct Summary
{
	Shape shape;
	const char *key_type;
	int64_t total;
} Summary;

/* Appends the value, in the form that its options call for. */
void format_write(Writer *writer, const Sketch *sketch);
/* The same for a sketch that is yet to be merged: if it has every key, it keeps them. */
void format_write_as_it_is(Writer *writer, const Sketch *sketch);
/* Builds the sketch in the current pool, with no pointer into `value`. */
Sketch *format_read(Bytes value);
/* The same for a value that has passed format_read() before. It does not unpack an exact form. */
Sketch *format_open(Bytes value);
/* The same for + and -, which must work without the sketch's model: see counters/owed.h. */
Sketch *format_open_for_arithmetic(Bytes value);
/* Only validates, and never reads the catalog. */
void format_check(Bytes value);
Summary format_read_summary(Bytes value);
/* The shape, key family, total and checksum, which the rows alone decide. */
Bytes format_identity_bytes(Bytes value);
/* A fixed order, in which values of the same options and rows are equal. */
int format_compare(Bytes a, Bytes b);
const SketchKind *format_kind(Bytes value);
int format_version(Bytes value);
/* Sets the digest of a value whose other bytes are in place. */
void format_seal(uint8_t *value, size_t length);

#endif
