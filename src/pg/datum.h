/*
 * Sketches as Datums. A large one is fetched in slices, as they are needed. A sum may not have been
 * packed at all: it is then one of the server's expanded objects, which packs itself if it is
 * stored or copied, and until then is read where it is.
 */
#ifndef SKETCHFREQ_PG_DATUM_H
#define SKETCHFREQ_PG_DATUM_H

#include "pg/module.h"

#include "utils/expandeddatum.h"

#include "format/format.h"
#include "sketch/builder.h"

/* The value as far as its body, for format_read_summary() and the like. May be a copy, which
 * `*copy` then is. */
Bytes datum_start(Datum datum, void **copy);
/* Lasts as long as the current memory context, and the row that the Datum may point to. */
Sketch *sketch_copied_from_datum(Datum datum);
/* The same, but an unpacked sum is read where it is. */
const Sketch *sketch_held_from_datum(Datum datum);

/* Starts an expanded object in the current memory context, and gives a read-only pointer to it. */
Datum expanded_to_datum(ExpandedObjectHeader *header, const ExpandedObjectMethods *methods);
/* NULL unless the Datum is an expanded object with those methods. */
ExpandedObjectHeader *expanded_of(Datum datum, const ExpandedObjectMethods *methods);

typedef struct UnpackedSum UnpackedSum;

/*
 * The finished sketch, which may go on using the builder for as long as the current memory context
 * lasts. If its keys came from outside without format_read(), they are checked before they are
 * given out.
 */
Datum builder_to_datum(Builder *builder, bool needs_check);
/* NULL for any other sketch. */
UnpackedSum *unpacked_sum_of(Datum datum);
/* Only its shape, key type and total may be read. */
const Sketch *unpacked_sum_outline(const UnpackedSum *sum);
int64_t unpacked_sum_count(UnpackedSum *sum, Bytes key_bytes);
/* Tells it from every other of this backend. */
uint64_t unpacked_sum_number(const UnpackedSum *sum);

#endif
