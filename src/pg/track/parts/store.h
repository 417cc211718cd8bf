/*
 * The table of parts behind a tracking view. A group's sketch is the sum of its visible parts.
 *
 * Its columns are the groups, the bucket if any, and the four below. It is read and written
 * through the access methods and never through SQL, so a writer needs no privilege on it, takes no
 * predicate lock, and runs no code that the store's owner could have chosen.
 */
#ifndef SKETCHFREQ_TRACK_STORE_H
#define SKETCHFREQ_TRACK_STORE_H

#include "pg/track/parts/tally.h"

#include "executor/tuptable.h"
#include "utils/relcache.h"

typedef enum StoreColumn
{
	STORE_TIER,	   /* smallint: the part's class of size */
	STORE_WRITTEN, /* timestamptz, coarse */
	STORE_TOTAL,   /* bigint: negative for a removal */
	STORE_PART,	   /* bytea */
	STORE_OWN_COLUMNS
} StoreColumn;

#define MAX_GROUP_COLUMNS (INDEX_MAX_KEYS - 2)

typedef struct Store
{
	Relation table;
	List *indexes;
	Relation by_group; /* on the groups, the tier and the time */
	int group_count;   /* with the bucket */
	const Sketch *blank;
} Store;

typedef struct Part
{
	ItemPointerData place;
	Datum value; /* perhaps a TOAST pointer */
	int64_t total;
	int64_t cost; /* of rewriting it, in bytes */
	bool is_own;  /* written by this transaction */
} Part;

typedef struct Parts
{
	List *list;
	bool are_all; /* that the snapshot sees in the group */
} Parts;

typedef enum Search
{
	SEARCH_ALL,
	SEARCH_RECENT /* gives up where dead rows pile up, as they do behind an old snapshot */
} Search;

Store store_open(Oid table, const Sketch *blank);
void store_close(Store *store);
/* Fails unless values of that type belong in that group column. */
void store_require_type(const Store *store, int column, Oid type);

/* Returns the part's cost. */
int64_t store_insert(Store *store, const NullableDatum *group, Tally *tally);
/* The group's parts that the active snapshot sees. */
Parts store_find(Store *store, const NullableDatum *group, Search search);
/* Deletes the part, unless another transaction has done so or is doing so. Never waits. */
bool store_try_take(Store *store, const Part *part);
/* Waits for transactions that are folding the group. */
void store_delete_group(Store *store, const NullableDatum *group);
/* Calls `visit` for each group that is there now, in a context that is then reset. */
void store_visit_groups(Store *store, void (*visit)(Store *, const NullableDatum *));
/* Locks out all other writers of the store, and deletes every part. */
void store_clear(Oid table, const Sketch *blank);

#endif
