/* Which tables a tracker counts, and keeping that true as tables come and go. */
#ifndef SKETCHFREQ_TRACK_MEMBERS_H
#define SKETCHFREQ_TRACK_MEMBERS_H

#include "pg/track/tracker/catalog.h"

#include "storage/lockdefs.h"

/* The tracker's members, locked from the top down. */
List *members_lock(const Tracker *tracker, LOCKMODE mode);
/* Whether the role could read the tracked columns of every row. The second fails unless so. */
bool may_read_all_rows(const Tracker *tracker, Oid role);
void members_require_readable(const Tracker *tracker, Oid role);
/* Puts the triggers on a table and its descendants, and returns those that lacked them. */
List *members_add(const Tracker *tracker, Oid table);
/* Replaces all counts by those of the rows there now. Writers go on meanwhile.
 * Only a mirror can do without waiting for those that are compacting. */
void members_recount(const Tracker *tracker, bool may_wait);

/* These follow a command that has already done its work. */
void members_follow_new_child(Oid child);
void members_release_child(Oid parent, Oid child);
void members_check_again(Oid table);

/* These count mirrors afresh, after a command has changed their rows or keys past the triggers. */
void renew_mirror(const Tracker *tracker);
void renew_mirrors_if_rewritten(Oid table);
void renew_mirrors_of_type(Oid type);
void renew_mirrors_of_function(Oid function);

/* Drops the triggers that link a store and its table. */
void members_stop_following(Oid store, Oid table);
/* Drops a store with its triggers on all members. */
void members_drop_store(Oid store);

#endif
