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

#include "pg/module.h"

#include "commands/trigger.h"

/* Must be called before the statement ends. */
void moves_watch(void);
/* For an AFTER INSERT or AFTER UPDATE trigger that has the new rows. */
void moves_refuse(const TriggerData *call, bool is_mirror);
/* False if there is nothing for moves_refuse() to examine. */
bool moves_are_possible(const TriggerData *call);

/* Leaves rows uncounted until the transaction ends, or is rolled back to an earlier savepoint. */
void pause_counting(Oid store);
bool counting_is_paused(Oid store);

#endif
