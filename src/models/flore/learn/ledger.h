/* The keys of a history and their latest counts, as training goes through it period by period. */
#ifndef SKETCHFREQ_FLORE_LEDGER_H
#define SKETCHFREQ_FLORE_LEDGER_H

#include "models/flore/decode/memory.h"
#include "summary/parts/key_table.h"

/* A model may be used long after its history ends, so training also skips up to this many. */
#define MAX_SKIPPED_PERIODS 12
#define LEDGER_PERIODS (PAST_PERIODS + MAX_SKIPPED_PERIODS)

typedef struct Ledger
{
	KeyTable keys;	  /* a key's position is its place in this */
	int period_count; /* all that have been entered */
	double totals[LEDGER_PERIODS];

	/* For each key. */
	uint8_t *rows;
	uint8_t *doubts;
	int32_t *first_seen; /* the number of the period, from 1; 0 until it has had a count */
	int32_t *last_seen;
} Ledger;

/* First the keys are added, and then the ledger is opened for counts. */
void ledger_init(Ledger *ledger);
void ledger_add_key(Ledger *ledger, Fingerprint key);
/* `memory` may be NULL. Its keys must be among those added. */
void ledger_open(Ledger *ledger, const Memory *memory);
void ledger_free(Ledger *ledger);

/* Each key's count and doubt in the next period. `doubts` is NULL if the counts are exact. */
void ledger_enter(Ledger *ledger, const double *counts, const float *doubts, double total);

/* As it was before the latest `skipped` periods. It lasts until the next is entered. */
Past ledger_past(const Ledger *ledger, int skipped);
/* The key's position in that past, or FLORE_UNSEEN. */
uint32_t ledger_position(const Ledger *ledger, uint32_t key, int skipped);

/* Leaves out the keys that never had a count, and returns how many it stored. */
uint32_t ledger_store(const Ledger *ledger, Model *model, uint64_t seed, const char *key_type);

static inline Fingerprint
ledger_key(const Ledger *ledger, uint32_t key)
{
	return ledger->keys.entries[key + 1].fingerprint;
}

/* The key must have been added. */
static inline uint32_t
ledger_find(const Ledger *ledger, Fingerprint key)
{
	return (uint32_t) (key_table_find(&ledger->keys, key) - ledger->keys.entries - 1);
}

#endif
