/*
 * The list of heaviest keys. The counters decide who is on it.
 *
 * A listed key has a count, which it earned while listed, and a slack, which is the most that it
 * can have had before. Its true count lies between the count and the count plus the slack.
 *
 * The counters bound the slack. So does the bar for admission, which the key had not passed, as in
 * Space-Saving (Metwally and others, 2005): a light key gains nothing from sharing a heavy one's
 * counters.
 */
#ifndef SKETCHFREQ_SUMMARY_HEAVY_H
#define SKETCHFREQ_SUMMARY_HEAVY_H

#include "summary/sketch.h"

/* Turns the exact form's table into the list, once the counters hold its keys. */
void heavy_start(Sketch *sketch);
/* For a row that the counters already hold, and gave this bound. Then heavy_prune_if_full(). */
void heavy_add(Sketch *sketch, KeyHash hash, Bytes name, int64_t weight, int64_t bound);
/* To be called before the counters are merged, and heavy_prune_if_full() after. */
void heavy_merge(Sketch *target, const Sketch *source);
void heavy_prune_if_full(Sketch *sketch);
/* Every listed key, heaviest first. `count` is that of the first `topk`, which get stored. */
HeavyKey *heavy_ranked(const Sketch *sketch, uint32_t *count);
/* What the counters typically give a key that never occurred. */
int64_t heavy_typical_noise(const Sketch *sketch);
/* Spreads the list out, so that of this many lookups nearly all that miss find an empty slot. */
void heavy_expect_lookups(Sketch *sketch, size_t lookups);

#endif
