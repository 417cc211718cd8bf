/*
 * What surrounds a stored sketch and guards it against damage.
 *
 * A value has a head, and if it is large a body. The body's chunks each have a digest, and one more
 * digest covers those and the head. So a reader can fetch and check a few chunks alone, and the
 * first twelve bytes still tell one value from another. In formats 1 and 2 all of a value is its
 * head.
 */
#ifndef SKETCHFREQ_FORMAT_ENVELOPE_H
#define SKETCHFREQ_FORMAT_ENVELOPE_H

#include "exact/run.h"
#include "format/format.h"

#define HASH_LAYOUT 0 /* the one in util/hash.h */

/* The flags hold the option `exact`, then those of format/counters.h, and from format 3 these. */
#define FLAG_EXACT_MODE 3
#define FLAGS_OF_FORMAT_2 15
#define FLAG_HAS_COUNTERS 16
#define FLAG_IS_SUM 32
#define ALL_FLAGS 63

typedef struct Envelope
{
	const SketchKind *kind;
	int version;
	Reader head;
	Bytes digests;
	size_t body_start;
	size_t body_length;
} Envelope;

void envelope_write(Writer *writer, const SketchKind *kind, Bytes head, Bytes body);
/* The bytes must reach to the body. Only the second checks their digest. */
Envelope envelope_peek(Bytes start);
Envelope envelope_open(Bytes start);
/* Sets `body` to bytes that are there once they have been loaded. */
LazyBytes *envelope_body(const Envelope *envelope, const StoredValue *value, Bytes *bytes);

#endif
