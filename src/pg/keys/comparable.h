/* The check that every function makes before it matches the keys of two sketches. */
#ifndef SKETCHFREQ_KEYS_COMPARABLE_H
#define SKETCHFREQ_KEYS_COMPARABLE_H

#include "pg/module.h"

/*
 * Fails unless a key of one sketch equals a key of the other, by the server's =, just when their
 * bytes are equal. Returns the key type that covers both.
 */
const char *require_comparable_keys(const Sketch *a, const Sketch *b);
/* Fails on a key that the sketch's type cannot hold, where its counters might not notice. */
void require_subtractable_keys(const Sketch *sketch, const Sketch *taken);

#endif
