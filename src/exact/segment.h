/*
 * A few hundred neighbouring keys with their counts, packed with code tables of their own: the unit
 * in which a run is unpacked. The codes so follow the counts as they drift from low keys to high.
 */
#ifndef SKETCHFREQ_EXACT_SEGMENT_H
#define SKETCHFREQ_EXACT_SEGMENT_H

#include "exact/codecs.h"

/* What can be read of a segment without unpacking it. */
typedef struct Segment
{
	size_t key_count; /* 0 for none */
	int64_t total;
	Key first;
	Bytes body;
} Segment;

/*
 * `before` is the first ordinal of the segment before, or SIGN_BIT. Ordinals must span less than
 * 2^63. Writing returns whether a longer segment would have packed far better.
 */
bool segment_write(Writer *writer, Slice slice, KeyCoding coding, uint64_t before);
Segment segment_read(Reader *reader, bool of_ordinals, uint64_t before);
/* Writes it again with each count multiplied, without unpacking it. Its total must have room. */
void segment_write_multiplied(Writer *writer, const Segment *segment, bool of_ordinals,
							  uint64_t before, int64_t factor);

/* Both fill an emptied block, which they enlarge if need be. The first leaves out the keys. */
void segment_unpack_counts(const Segment *segment, KeyBlock *block);
void segment_unpack(const Segment *segment, KeyCoding coding, KeyBlock *block);

#endif
