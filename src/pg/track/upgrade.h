/*
 * Bringing a tracker of an earlier release up to date, with its counts: its view gets the current
 * query and takes INSERT and UPDATE, its store gets a key, and its members get the triggers that
 * they lack.
 *
 * ALTER EXTENSION UPDATE does that for all. A dump restores the old objects one by one and in any
 * order, so there each step follows the last of the triggers that it needs.
 */
#ifndef SKETCHFREQ_TRACK_UPGRADE_H
#define SKETCHFREQ_TRACK_UPGRADE_H

#include "pg/track/tracker/catalog.h"

/* After CREATE TRIGGER of that name. */
void upgrade_after_trigger(Oid relation, const char *name);
/*
 * After ALTER TABLE ... DISABLE or ENABLE TRIGGER ALL, which stand around a restore of data alone.
 * Parts of release 1.0.0 would break the key, so an empty store does without it in between.
 */
void upgrade_around_data(Oid table, bool is_before);
/* After ALTER TABLE ... ENABLE ROW LEVEL SECURITY. A store with that should hold no bundles. */
void upgrade_for_row_security(Oid table);
bool tracker_is_up_to_date(Oid view, Oid store);
/* What is wrong with it that no upgrade can mend, or NULL. */
const char *tracker_caveat(const Tracker *tracker);

#endif
