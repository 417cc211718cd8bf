/*
 * Rows that MERGE moves between partitions.
 *
 * The server hands such a row to statement triggers as an insert and a delete, and only if the
 * MERGE has those actions too. Nothing tells it from a new row, so it cannot be counted rightly.
 * But the MERGE's own totals show that there was one, and the statement is refused.
 */
#ifndef SKETCHFREQ_TRACK_MOVES_H
#define SKETCHFREQ_TRACK_MOVES_H

#include "pg/module.h"

#include "commands/trigger.h"

/* Must be called before the statement ends. */
void moves_watch(void);
/* For an AFTER INSERT or AFTER UPDATE trigger that has the new rows. */
void moves_refuse(const TriggerData *call);

#endif
