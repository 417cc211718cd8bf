/* Counting the rows that one statement changed, or all that some tables hold. */
#ifndef SKETCHFREQ_TRACK_COUNT_H
#define SKETCHFREQ_TRACK_COUNT_H

#include "pg/track/counting/grouping.h"

#include "utils/tuplestore.h"

/* Counts one statement's transition tables. Either may be NULL. */
void count_changes(const RowLayout *layout, Relation member, Tuplestorestate *old_rows,
				   Tuplestorestate *new_rows);
/*
 * Counts or removes the rows of the members themselves that the active snapshot sees, and returns
 * how many there were. `groups` is as for grouping_begin().
 */
uint64 count_visible_rows(const Tracker *tracker, Store *store, Groups *groups, List *members,
						  bool is_removal);
/*
 * The same for the rows that they hold now, when the caller has locked their writers out. On a
 * subscriber it does nothing, since the publisher sends the parts for its own such change.
 */
uint64 count_tables(const Tracker *tracker, List *members, bool is_removal);

#endif
