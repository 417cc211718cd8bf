/*
 * Questions about whole sketches, each answered in a file of its own. They take either form, and
 * choose between the exact answer and an estimate once, at their start.
 */
#ifndef SKETCHFREQ_ANSWER_ANSWERS_H
#define SKETCHFREQ_ANSWER_ANSWERS_H

#include "answer/frequency.h"
#include "decode/statistics/points.h"
#include "sketch/sketch.h"

/* Bounds on what keys are ranked by. A ranking is certain unless one of the last two is larger. */
typedef struct RankingBounds
{
	int64_t least_returned; /* no key that is returned has less; 0 if there is none */
	int64_t most_named;		/* no key that is left out, but has a name, has more */
	int64_t most_unnamed;	/* no key without a name has more */
} RankingBounds;

typedef struct TopKeys
{
	HeavyKey *keys; /* heaviest first, and ties in the keys' order */
	size_t count;	/* with counters, at most `topk` */
	size_t named;	/* is more than that if a filter or a key log names others */
	RankingBounds bounds;
} TopKeys;

/* The heaviest of the keys that it names. */
TopKeys top_keys(const Sketch *sketch, size_t wanted);

typedef struct Naming
{
	int64_t named_total;   /* the weight that the keys held by name certainly have */
	int64_t unnamed_bound; /* the most that any other key can have */
} Naming;

Naming naming_of(const Sketch *sketch);

/* How many keys have each count. Gives a notice if their number is little better than a guess. */
Distribution *distribution_of(const Sketch *sketch);
/* Cheaper, without sharp peaks, and silent. */
Distribution *distribution_smooth(Counters *counters);

typedef struct Occupancy
{
	double keys; /* NaN if nothing shows their number */
	size_t logged_keys;
	size_t log_bytes; /* as stored */
} Occupancy;

Occupancy occupancy_of(const Sketch *sketch);

/* The keys whose true counts the sketch has. */
size_t accuracy_sample_size(const Sketch *sketch);
/* Any method's error, measured on those. */
Accuracy accuracy_on_sample(const Sketch *sketch, const Method *method, const Model *model);
/* The same for recovering these keys together, measured on those of them that are sampled. */
Accuracy accuracy_of_recovery(Counters *counters, const Fingerprint *keys, size_t count,
							  const Method *method, const Model *model);

/*
 * The sum, over all keys, of the product of a key's counts: the size of a join. Exact for two exact
 * forms. Otherwise unbiased, so an estimate of a small join may be negative.
 */
WideInt inner_product(const Sketch *a, const Sketch *b);

typedef struct Change
{
	Bytes key_bytes;
	int64_t before;
	int64_t after;
} Change;

typedef struct Changes
{
	Change *items; /* the largest first, and ties in the keys' order */
	size_t count;
	RankingBounds bounds;
} Changes;

/* Among the keys that either holds by name (FLORE's appendix H). Their shapes may differ. */
Changes heavy_changers(const Sketch *before, const Sketch *after, size_t wanted);

/*
 * Equal to one built from the same rows under other options, or an error. `keys` is NULL, or holds
 * keys from which the counts may be recovered. The result may share memory with the source.
 */
Sketch *sketch_resized(const Sketch *source, const char *options, const KeyTable *keys);

#endif
