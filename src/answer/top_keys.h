/* The heaviest of the keys that a sketch names, and whether a heavier one may have no name. */
#ifndef SKETCHFREQ_ANSWER_TOP_KEYS_H
#define SKETCHFREQ_ANSWER_TOP_KEYS_H

#include "summary/sketch.h"

typedef struct TopKeys
{
	HeavyKey *keys; /* heaviest first */
	size_t count;	/* with counters, at most `topk` */
	size_t named;	/* is more than that if a filter or a key log names others */
	bool names_all; /* no key of the sketch is without a name */
	int64_t
		unnamed_weight; /* 0, unless an unnamed key may well outweigh the last: then its bound */
} TopKeys;

TopKeys top_keys(const Sketch *sketch, size_t wanted);

#endif
