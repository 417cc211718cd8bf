/* What the network is shown of a run of ids, and what it gives. Training shares this code. */
#ifndef SKETCHFREQ_RATIO_FEATURES_H
#define SKETCHFREQ_RATIO_FEATURES_H

#include "decode/statistics/prior.h"

#define RATIO_THRESHOLDS 9
#define RATIO_KNOTS 14
#define RATIO_SKETCH_FEATURES (RATIO_THRESHOLDS + 6)
#define RATIO_FEATURES (RATIO_SKETCH_FEATURES + 2 * RATIO_THRESHOLDS + 1)

/* Of some probes, how many had a bound above each threshold. */
typedef struct Tally
{
	int32_t probes;
	int32_t above[RATIO_THRESHOLDS];
} Tally;

/* The counters of random hashes. A Count-Min's rows all rise alike, so only the least is kept.
 */
typedef struct Noise
{
	const CounterRow *rows;
	int depth;
	size_t hashes;
	int64_t readings[]; /* `depth` for each hash */
} Noise;

/* The whole sketch's statistics, which those of a run of ids are compared with. */
typedef struct Reference
{
	int64_t thresholds[RATIO_THRESHOLDS]; /* quantiles of the bound of a key drawn from the prior */
	float log_odds[RATIO_THRESHOLDS];	  /* of such a bound being above each */
	float features[RATIO_SKETCH_FEATURES];
	float places[BIN_COUNT]; /* each bin's, among the knots: from 0 to below RATIO_KNOTS - 1 */
} Reference;

Noise *ratio_read_noise(const View *view, size_t hashes);
/* The bound that a key with this count would have at one of the hashes. */
int64_t ratio_bound_with(const Noise *noise, size_t hash, int64_t count);
void ratio_reference(const Noise *noise, const Prior *prior, Reference *reference);
/* `window` includes `own`. */
void ratio_features(const Reference *reference, const Tally *own, const Tally *window,
					float features[RATIO_FEATURES]);

static inline void
tally_bound(Tally *tally, const Reference *reference, int64_t bound)
{
	tally->probes++;
#pragma GCC unroll 9
	for (int i = 0; i < RATIO_THRESHOLDS; i++)
		tally->above[i] += bound > reference->thresholds[i];
}

static inline void
tally_add(Tally *sum, const Tally *part)
{
	sum->probes += part->probes;
	for (int i = 0; i < RATIO_THRESHOLDS; i++)
		sum->above[i] += part->above[i];
}

#endif
