/*
 * How tracking is recorded: in triggers alone, which the server renames, dumps and drops along with
 * the objects that they name. Each is called sketch_track_<tag>_<role>.
 *
 *   role      on            records
 *   columns   the source    the settings as its arguments, the columns as its UPDATE OF list, and
 *                           the store in its WHEN clause; it never fires
 *   source    the store     the source in its FROM clause, which proves that the store's owner
 *                           agreed; it vanishes with the source
 *   guard     the store     the tag, for as long as the store lasts; it refuses INSERT and COPY
 *   view      the view      the settings again, since the view can outlive the source
 *   insert    every member  the store in its WHEN clause; with update, delete and truncate for a
 *                           mirror, and merge on a partitioned member
 *
 * The members are the source and its partitions or inheritance children at every level. A statement
 * fires the statement triggers of the one table that it names, so each row is counted once.
 *
 * Users' dumps hold all of this, so every release must go on reading it.
 */
#ifndef SKETCHFREQ_TRACK_CATALOG_H
#define SKETCHFREQ_TRACK_CATALOG_H

#include "pg/track/tracker/bucket.h"
#include "pg/track/parts/store.h"

#include "utils/reltrigger.h"

#define TRIGGER_PREFIX "sketch_track_"
#define NO_COLUMN (-1)

/* Columns are given by their place in Tracker.columns. */
typedef struct TrackSettings
{
	const char *tag;
	Sketch *blank;
	bool mirror;
	BucketWidth bucket;
	int key;
	int weight;
	int time;
	int group_count; /* without the bucket */
	int groups[MAX_GROUP_COLUMNS];
} TrackSettings;

typedef struct Tracker
{
	Oid source;
	Oid store;
	List *columns; /* their names, which are the same in every member */
	TrackSettings settings;
} Tracker;

Oid track_schema(void);
TrackSettings track_settings_of(const Trigger *trigger);
/* The table that a trigger's WHEN clause names, or InvalidOid. */
Oid track_store_of_trigger(const Trigger *trigger);
/* InvalidOid if the store follows no table. */
Oid track_source_of_store(Oid store);
/* The store behind a view, or InvalidOid if it is not a tracking view. `settings` may be NULL. */
Oid track_store_of_view(Relation view, TrackSettings *settings);
bool track_store_has_view(Oid store);
List *track_stores_with_tag(const char *tag);
List *track_parents_of(Oid table);
bool track_is_source(Oid table);

/* NULL unless the store follows a table, and that is `member` or an ancestor of it. */
Tracker *tracker_find(Oid store, Oid member);
/* Those that count the table's rows. */
List *trackers_of_member(Oid member);

void tracker_record(const Tracker *tracker, Oid view);
bool tracker_has_triggers_on(const Tracker *tracker, Oid member);
void tracker_add_triggers(const Tracker *tracker, Oid member);
/* Drops the triggers on the table that name the store, or the store's own if it is the table. */
void track_drop_triggers(Oid store, Oid table);

#endif
