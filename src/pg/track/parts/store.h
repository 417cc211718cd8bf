/*
 * The table of parts behind a tracking view. A group's sketch is the sum of its visible parts.
 *
 * Its columns are the groups, the bucket if any, and the four below. It is read and written
 * through the access methods and never through SQL, so a writer to the tracked table needs no
 * privilege on it, takes no predicate lock, and runs no code that the store's owner could have
 * chosen.
 *
 * The time of writing is the table's key, which logical replication and pg_repack need. A store
 * from release 1.0.0 has the same columns, and lacks the key until it is upgraded.
 */
#ifndef SKETCHFREQ_TRACK_STORE_H
#define SKETCHFREQ_TRACK_STORE_H

#include "pg/track/parts/policy.h"
#include "pg/track/parts/tally.h"

#include "datatype/timestamp.h"
#include "storage/itemptr.h"
#include "utils/relcache.h"
#include "utils/reltrigger.h"
#include "utils/snapshot.h"

#include "util/random.h"

typedef enum StoreColumn
{
	STORE_TIER,	   /* smallint: the part's class of size */
	STORE_WRITTEN, /* timestamptz */
	STORE_TOTAL,   /* bigint: negative for a removal */
	STORE_PART,	   /* bytea */
	STORE_OWN_COLUMNS
} StoreColumn;

#define MAX_GROUP_COLUMNS (INDEX_MAX_KEYS - 2)

/* Parts have the tiers from 0. A bundle belongs to no one group, and has NULL for each column. */
#define TIERS 5
#define BUNDLE_TIER (-1)

/* A store without a key has coarse times, so that its index can share an entry among many rows. */
#define KEYLESS_TIME_GRAIN (USECS_PER_SEC / 10)

typedef struct Store
{
	Relation table;
	List *indexes;
	Relation by_group; /* on the groups, the tier and the time */
	int group_count;   /* with the bucket */
	const Sketch *template;
	RowPolicy *policy; /* if set, searches pass over the parts that it hides */

	/* The rest is only for writing. */
	bool has_key;
	bool is_subscribed; /* its parts come from a publisher, which alone may delete them */
	Trigger *repack_log;
	MemoryContext editor; /* of a running UPDATE or DELETE on its view, or NULL; see removal.h */
	bool is_held_up_by_bundles; /* a compaction could not subtract its removals because of them */
} Store;

Store store_open(Oid table, const Sketch *template);
Store store_open_to_read(Oid table, const Sketch *template);
void store_close(Store *store);
/* Fails unless values of that type belong in that group column. */
void store_require_type(const Store *store, int column, Oid type);
_Noreturn void store_refuse_altered(const Store *store, const char *detail);
/* The least cost of rewriting a part of that tier, in bytes. */
int64_t least_cost_of_tier(int tier);

/* Fills all of a zeroed row but its tier and time. A NULL group has NULL in every column. */
void store_fill_row(const Store *store, const NullableDatum *group, int64_t total, bytea *part,
					Datum *values, bool *nulls);
/* Whether the policy, which may be NULL, passes the row that would store the tally. */
bool store_allows(const Store *store, RowPolicy *policy, const NullableDatum *group, Tally *tally);
/* Returns the part's cost. */
int64_t store_insert(Store *store, const NullableDatum *group, Tally *tally);
void store_insert_bundle(Store *store, bytea *bundle, int64_t total);

/*
 * Deletes a row, or returns false if another transaction has. Without `wait`, one that is still
 * deleting it counts as having done so.
 */
bool store_take(Store *store, ItemPointerData place, bool wait);

/* What the current transaction has done to stores. Its lists belong in TopTransactionContext. */
typedef struct TransactionNotes
{
	List *stores_taken_from;
	List *unpacking_commands; /* those in which a deleter stored the rest of a bundle as parts */
	bool has_unpacked_newer;  /* one such bundle may be newer than its statement's snapshot */
} TransactionNotes;

TransactionNotes *transaction_notes(void);

/*
 * The source of all of tracking's random choices. In a build for tests, setting
 * sketchfreq.track_seed makes a session repeat them.
 */
Random *track_random(void);

#endif
