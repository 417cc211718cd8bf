/*
 * pg_repack copies a table while it is in use, and learns of later changes from a row trigger. A
 * store is written past its triggers, so that one is called by hand, or the new copy would lack
 * those parts. No other trigger is, since a store's owner could have chosen its code.
 */
#ifndef SKETCHFREQ_TRACK_REPACK_H
#define SKETCHFREQ_TRACK_REPACK_H

#include "pg/module.h"

#include "commands/trigger.h"

/* A copy of the trigger, or NULL unless the table is being repacked. */
Trigger *repack_trigger_of(Relation table);
/* Reports the row that was just inserted or deleted. */
void repack_log(Relation table, Trigger *trigger, TriggerEvent event, ItemPointerData place);

#endif
