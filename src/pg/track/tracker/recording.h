/* Making and dropping the triggers that catalog.h lists. */
#ifndef SKETCHFREQ_TRACK_RECORDING_H
#define SKETCHFREQ_TRACK_RECORDING_H

#include "pg/track/tracker/catalog.h"

/* Those on the table, the store and the view. */
void record_tracker(const Tracker *tracker);
/* Replaces any that the view has. */
void record_view(const TrackSettings *settings, Oid view);
void record_member(const Tracker *tracker, Oid member);
/* Brings a member's "insert" trigger up to date, if it is as release 1.0.0 made it. */
void record_insert_details(Oid member, const Trigger *insert);
/* Drops the triggers on the table that name the store, or the store's own if it is the table. */
void record_drop(Oid store, Oid table);
/* Drops each "insert" trigger that has lost the "columns" trigger whose clause it shared. */
void record_drop_orphans(Oid table);

#endif
