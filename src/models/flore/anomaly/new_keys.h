/* What to expect of a key that has no past, judged by the keys that were new in earlier periods. */
#ifndef SKETCHFREQ_FLORE_NEW_KEYS_H
#define SKETCHFREQ_FLORE_NEW_KEYS_H

#include "models/flore/anomaly/series.h"

typedef struct NewKeys
{
	double chance;				/* that a given unseen key comes */
	double tail[BIN_COUNT + 1]; /* the share of them that reach each bin */
} NewKeys;

/* For a period with this total. */
NewKeys new_keys_of(const Series *series, double total);
/* That a new key appears, with this count or more. */
double new_key_chance(const NewKeys *new_keys, double count);
/* The least count that is passed with no more than this chance. */
int64_t new_key_limit(const NewKeys *new_keys, double chance);

#endif
