/* The stored form of a sketch, which docs/format.md describes. Reading it validates it. */
#ifndef SKETCHFREQ_FORMAT_FORMAT_H
#define SKETCHFREQ_FORMAT_FORMAT_H

#include "sketch/sketch.h"

#define FORMAT_VERSION 3

/* The signature, version, kind and digest: enough to tell one valid value from another. */
#define FORMAT_HEADER_BYTES 12

/* Its text form must stay below PostgreSQL's 1GB. */
#define MAX_STORED_BYTES ((size_t) 500 << 20)

/* A value of which only the start need be in memory. That must reach to its body. */
typedef struct StoredValue
{
	Bytes start;
	size_t length;
	void (*fetch)(void *source, size_t offset, size_t length, uint8_t *to); /* if that is not all */
	void *source;
} StoredValue;

/* What can be read of a value without its body. */
typedef struct Summary
{
	Shape shape;
	const char *key_type;
	int64_t total;
	bool is_exact;
	int version;
} Summary;

/* format/write.c. Appends the value, in the form that its options call for. */
void format_write(Writer *writer, const Sketch *sketch);
/* The same for a sketch that is yet to be merged: if it has every key, it keeps them. */
void format_write_as_it_is(Writer *writer, const Sketch *sketch);

/* format/read.c. Builds the sketch in the current pool. An exact one goes on using the value's
 * bytes. */
Sketch *format_read(Bytes value);
/* The same for a value that has passed format_read() before. An exact form is checked as it is
 * read. */
Sketch *format_open(Bytes value);
Sketch *format_open_in_slices(const StoredValue *value);
/* The same for + and -, which must work without the sketch's model: see counters/owed.h. */
Sketch *format_open_for_arithmetic(Bytes value);
/* Only validates, and never reads the catalog. */
void format_check(Bytes value);
/* What format_read() checks of an exact form, and format_open() does not. */
void format_check_keys(ExactCounts *exact);

/* These need only the start of a value, as far as its body. */
Summary format_read_summary(Bytes start);
/* The shape, key family, total and checksum, which the rows alone decide. */
Bytes format_identity_bytes(Bytes start);
/* A fixed order, in which values of the same options and rows are equal. */
int format_compare(Bytes a, Bytes b);

/* format/envelope.c. These two need only its first few dozen bytes. SIZE_MAX stands for all of it.
 */
size_t format_bytes_before_body(Bytes start);
const SketchKind *format_kind(Bytes start);
/* Sets the digests of a value whose other bytes are in place. */
void format_seal(uint8_t *value, size_t length);

#endif
