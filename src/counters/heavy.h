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
#ifndef SKETCHFREQ_COUNTERS_HEAVY_H
#define SKETCHFREQ_COUNTERS_HEAVY_H

#include "counters/light.h"

/* Starts the list from the heaviest keys' true counts. `next` is that of the heaviest left out. */
void heavy_start(Counters *counters, const HeavyKey *keys, size_t count, int64_t next);
/* How many keys heavy_start() would like. */
size_t heavy_first_length(const Shape *shape);
/* For a row that the counters already hold, and gave this bound. Then heavy_prune_if_full(). */
void heavy_add(Counters *counters, Fingerprint fingerprint, Bytes key_bytes, int64_t weight,
			   int64_t bound);
/* To be called before the counters are merged, and heavy_prune_after_merge() after. */
void heavy_merge(Counters *target, const Counters *source);
void heavy_prune_if_full(Counters *counters);
void heavy_prune_after_merge(Counters *counters);
/* Lists a key that another sketch names, unless it is listed or the counters rule it out. */
void heavy_nominate(Counters *counters, Fingerprint fingerprint, Bytes key_bytes);
/* Every listed key, heaviest first. `count` is that of the first `topk`, which get stored. */
HeavyKey *heavy_ranked(const Counters *counters, uint32_t *count);
/* Between the bounds, given what the key's counters read and the typical noise in them. */
int64_t heavy_likely_count(int64_t lower, int64_t upper, int64_t reading, int64_t noise);

/* What the counters typically give a key that never occurred. */
int64_t heavy_typical_noise(const Counters *counters);
/* Spreads the list out, so that of this many lookups nearly all that miss find an empty slot. */
void heavy_expect_lookups(Counters *counters, size_t lookups);

/* Before rows are added: those that fall short of the bar go unlisted. */
static inline void
heavy_expect_rows(Counters *counters)
{
	counters->most_unlisted = GREATER(counters->most_unlisted, counters->admission);
}

#endif
