/*
 * Rows that are only moved between partitions: by hand, during a pause, or by MERGE.
 *
 * The server hands a row that MERGE moves to statement triggers as an insert and a delete, and
 * fires those only if the statement has such actions too. Nothing tells it from a new row, so it
 * cannot be counted rightly. So a MERGE that has updated rows is refused, unless its state proves
 * that it moved none.
 */
#ifndef SKETCHFREQ_TRACK_MOVES_H
#define SKETCHFREQ_TRACK_MOVES_H

#include "pg/track/tracker/catalog.h"

#include "commands/trigger.h"

/* Whether the trigger has the new rows of a partitioned table. */
bool moves_are_possible(const TriggerData *call);
/* For such a trigger. The query fails at its end, if it may have moved a row. */
void moves_check_at_end(FunctionCallInfo fcinfo, const Tracker *tracker);

/* Leaves rows uncounted until the transaction ends, or is rolled back to an earlier savepoint. */
void pause_counting(Oid store);
bool counting_is_paused(Oid store);

#endif
