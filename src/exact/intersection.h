/*
 * A walk over the keys that two runs share: an inner merge join. Each run passes over the segments
 * in which the other has no key, so a short run costs little against a long one.
 */
#ifndef SKETCHFREQ_EXACT_INTERSECTION_H
#define SKETCHFREQ_EXACT_INTERSECTION_H

#include "exact/pair.h"

#define MATCHES_AT_ONCE 512

typedef struct Intersection
{
	PairCursor pair;
	size_t count; /* of matches between the two cursors' blocks */
	size_t next;
	uint32_t place_in_a[MATCHES_AT_ONCE];
	uint32_t place_in_b[MATCHES_AT_ONCE];
} Intersection;

void intersection_open(Intersection *shared, const Run *a, const Run *b);
void intersection_close(Intersection *shared);
/* Finds some more matches. False at the end. */
bool intersection_refill(Intersection *shared);
size_t run_overlap(const Run *a, const Run *b);

static ALWAYS_INLINE bool
intersection_next(Intersection *shared, Key *key, int64_t *in_a, int64_t *in_b)
{
	const KeyBlock *a = &shared->pair.a.source.block, *b = &shared->pair.b.source.block;

	if (UNLIKELY(shared->next == shared->count) && !intersection_refill(shared))
		return false;
	*key = block_key(a, shared->place_in_a[shared->next], shared->pair.a.of_ordinals);
	*in_a = a->counts[shared->place_in_a[shared->next]];
	*in_b = b->counts[shared->place_in_b[shared->next++]];
	return true;
}

#endif
