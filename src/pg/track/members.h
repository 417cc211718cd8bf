/* Which tables a tracker counts, and keeping that true as tables come and go. */
#ifndef SKETCHFREQ_TRACK_MEMBERS_H
#define SKETCHFREQ_TRACK_MEMBERS_H

#include "pg/track/tracker/catalog.h"

#include "storage/lockdefs.h"

/* The table and its descendants, locked from the top down. */
List *members_lock(Oid table, LOCKMODE mode);
/* Fails unless the role could read the tracked columns of every row. */
void members_require_readable(const Tracker *tracker, Oid role);
/* Starts counting a table and its descendants. Returns how many rows they held. */
uint64 members_add(const Tracker *tracker, Oid table);
/* Drops a store with its triggers on all members. */
void members_drop_store(Oid store);

#endif
