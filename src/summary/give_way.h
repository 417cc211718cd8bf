/* From the exact form to counters: the very ones that a pass over the rows would have left. */
#ifndef SKETCHFREQ_SUMMARY_GIVE_WAY_H
#define SKETCHFREQ_SUMMARY_GIVE_WAY_H

#include "summary/parts.h"

/* The list starts with that many of the heaviest keys, at their true counts. */
void sketch_give_way(Sketch *sketch, size_t listed);
/* The same with the usual list, and with dense rows, as a decoder or a trainer needs them. */
void sketch_expand(Sketch *sketch);
/* Gives a sketch without rows its counters and their companions, all empty, for about that many
 * keys. */
void sketch_start_counters(Sketch *sketch, size_t keys);

/* Adds to the checksum and the sample. */
static inline void
sketch_witness(Sketch *sketch, Fingerprint fingerprint, int64_t weight)
{
	sketch->checksum += checksum_term(fingerprint.check, weight);
	if (fingerprint.hash <= sketch->sample.limit)
		sample_add(&sketch->sample, fingerprint.hash, weight);
}

#endif
