/* The keys of a history and their latest counts, as training goes through it period by period. */
#ifndef SKETCHFREQ_FLORE_COUNT_LOG_H
#define SKETCHFREQ_FLORE_COUNT_LOG_H

#include "models/flore/decode/memory.h"
#include "util/key_table.h"

/* A model may be used long after its history ends, so training also skips up to this many. */
#define MAX_SKIPPED_PERIODS 12
#define COUNT_LOG_PERIODS (PAST_PERIODS + MAX_SKIPPED_PERIODS)

typedef struct CountLog
{
	KeyTable keys;	  /* a key's position is its place in this */
	int period_count; /* all that have been entered */
	double totals[COUNT_LOG_PERIODS];

	/* For each key. */
	uint8_t *rows;
	uint8_t *uncertainties;
	int32_t *first_seen; /* the number of the period, from 1; 0 until it has had a count */
	int32_t *last_seen;
} CountLog;

/* First the keys are added, and then the log is opened for counts. */
void count_log_init(CountLog *count_log);
void count_log_add_key(CountLog *count_log, Fingerprint key);
/* `memory` may be NULL. Its keys must be among those added. */
void count_log_open(CountLog *count_log, const Memory *memory);
void count_log_free(CountLog *count_log);

/* Each key's count and uncertainty in the next period. `uncertainties` is NULL if the counts are
 * exact. */
void count_log_enter(CountLog *count_log, const double *counts, const float *uncertainties,
					 double total);

/* As it was before the latest `skipped` periods. It lasts until the next is entered. */
Past count_log_past(const CountLog *count_log, int skipped);
/* The key's position in that past, or FLORE_UNSEEN. */
uint32_t count_log_position(const CountLog *count_log, uint32_t key, int skipped);

/* Leaves out the keys that never had a count, and returns how many it stored. */
uint32_t count_log_store(const CountLog *count_log, Model *model, uint64_t seed,
						 const char *key_type);

static inline Fingerprint
count_log_key(const CountLog *count_log, uint32_t key)
{
	return count_log->keys.entries[key + 1].fingerprint;
}

/* The key must have been added. */
static inline uint32_t
count_log_find(const CountLog *count_log, Fingerprint key)
{
	return (uint32_t) (key_table_find(&count_log->keys, key) - count_log->keys.entries - 1);
}

#endif
