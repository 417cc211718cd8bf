/*
 * How tracking is recorded: in triggers alone, which the server renames, dumps and drops along with
 * the objects that they name. Each is called sketch_track_<tag>_<role>.
 *
 *   role      on            records
 *   columns   the table     the settings as its arguments, the columns that are read as its UPDATE
 *                           OF list, and the store and any source view in its WHEN clause; it never
 *                           fires
 *   source    the store     the table in its FROM clause, which proves that the store's owner
 *                           agreed; it vanishes with the table
 *   guard     the store     the tag, for as long as the store lasts; it refuses INSERT and COPY
 *   view      the view      the settings again, since the view can outlive the table; it carries
 *                           out INSERT, UPDATE and DELETE
 *   insert    every member  the store in its WHEN clause; with update, delete and truncate for a
 *                           mirror, and stored (see recording.c)
 *   merge     a member      nothing; releases before 1.2.0 made it
 *
 * The server parses a WHEN clause anew for each statement. So the table's own "insert" trigger has
 * none, and shares that of "columns". Its argument is the store's name, only for people to read.
 *
 * The members are the table and its partitions or inheritance children at every level. A statement
 * fires the statement triggers of the one table that it names, so each row is counted once.
 *
 * Users' dumps hold all of this, so every release must go on reading it.
 */
#ifndef SKETCHFREQ_TRACK_CATALOG_H
#define SKETCHFREQ_TRACK_CATALOG_H

#include "pg/track/tracker/settings.h"

#define TRIGGER_PREFIX "sketch_track_"

#define COUNT_FUNCTION "sketch_track_count"
#define DELETE_FUNCTION "sketch_track_delete" /* what release 1.0.0 has for the next */
#define EDIT_FUNCTION "sketch_track_edit"
#define GUARD_FUNCTION "sketch_track_guard"
#define LINK_FUNCTION "sketch_track_link"

typedef struct Tracker
{
	Oid table;
	Oid source_view; /* InvalidOid if it counts the table's own columns */
	Oid store;
	List *columns; /* the names of those that are read, which are the same in every member */
	TrackSettings settings;
	Oid view; /* may be InvalidOid during a restore */
} Tracker;

/* What was given to sketch_track() as the source. */
static inline Oid
tracker_source(const Tracker *tracker)
{
	return OidIsValid(tracker->source_view) ? tracker->source_view : tracker->table;
}

Oid track_schema(void);
/* One of the trigger functions, or InvalidOid if the installed version lacks it. */
Oid track_function(const char *name);
Oid track_function_of(const char *name, const Oid *types, int count);
/* False until ALTER EXTENSION UPDATE has been run on a database of release 1.0.0. */
bool track_has_current_functions(void);
_Noreturn void refuse_trigger_call(const char *function);

/* Copies of the relation's triggers that call the function, each with the clause that it shares. */
List *triggers_calling(Oid relation, const char *function_name);
/* NULL unless the name is of the first role. */
char *sibling_trigger_name(const char *name, const char *role, const char *other_role);
List *triggers_naming(Oid store, Oid table, const char *function_name);
/* The table that a trigger's WHEN clause names, or InvalidOid. */
Oid store_of_trigger(const Trigger *trigger);
Oid source_view_of_trigger(const Trigger *trigger);

/* InvalidOid if the store follows no table. */
Oid table_of_store(Oid store);
/* The store behind a view, or InvalidOid if it is not a tracking view. `settings` may be NULL. */
Oid store_of_view(Oid view, TrackSettings *settings);
/* InvalidOid if the table is not the store of a tracking view. `settings` may be NULL. */
Oid view_of_store(Oid store, TrackSettings *settings);
bool store_has_any_view(Oid store);
/* With NULL, every store in the database. */
List *stores_with_tag(const char *tag);

/* NULL unless the store follows a table. */
Tracker *tracker_of_store(Oid store);
/* NULL unless the store follows a table, and that is `member` or an ancestor of it. */
Tracker *tracker_find(Oid store, Oid member);
/* Those that count the table's rows. */
List *trackers_of_member(Oid member);
/* Those whose table or source view is the relation. */
List *trackers_of_source(Oid relation);
bool tracker_has_triggers_on(const Tracker *tracker, Oid member);
/* Whether the member has all its counting triggers, and they fire. */
bool tracker_counts_in(const Tracker *tracker, Oid member);
/* Its view's name, or else its store's. */
const char *tracker_name(const Tracker *tracker);
/* Between these two, an error's context names the tracker. Its reader may never have heard of it.
 */
void tracker_enter(const Tracker *tracker, ErrorContextCallback *context);

static inline void
tracker_leave(const ErrorContextCallback *context)
{
	error_context_stack = context->previous;
}

/* The name of one of the settings' columns. */
char *tracker_column_name(const Tracker *tracker, int column);

#endif
