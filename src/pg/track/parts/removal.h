/*
 * Deleting a group, or all groups, while writers go on.
 *
 * A row that vanishes under the deleter has been deleted by another, or compacted into a newer row
 * that only a newer snapshot can see. So the deleter keeps what it has taken and looks again, until
 * it has taken all that one snapshot sees. Each row goes to exactly one taker.
 *
 * As in a table, it must leave what its own statement has added. Such parts are known by their
 * command. They must not be summed with older ones meanwhile, so while the statement runs this
 * session writes no bundle and postpones its compactions.
 */
#ifndef SKETCHFREQ_TRACK_REMOVAL_H
#define SKETCHFREQ_TRACK_REMOVAL_H

#include "pg/track/parts/groups.h"

typedef struct Removal
{
	List *parts;		   /* the bytea of each part taken */
	bool is_as_seen;	   /* they are just those that the statement's snapshot sees */
	bool has_looked_again; /* another transaction had deleted one of those */
} Removal;

/* `bundled` is what the statement's snapshot sees in bundles. */
Removal remove_group(Store *store, const NullableDatum *group, const Groups *bundled);
/* Pushes a snapshot as the active one, and deletes every row that it sees. */
void remove_all_and_push_snapshot(Store *store);
/*
 * The same with no waiting, for an additive sketch whose rows only compactions delete. A row that a
 * compaction has taken lives on in that compaction's sum, and so is cancelled by storing its
 * opposite.
 */
void cancel_all_and_push_snapshot(Store *store);
void remove_all(Oid table, const Sketch *template);
/* By the latest snapshot. */
bool store_has_rows(Oid table);

#endif
