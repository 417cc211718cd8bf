/*
 * A view as the source: expressions over one table's rows, and a WHERE clause.
 *
 * The server parses, stores and dumps the view, and a tracker evaluates its pieces on the rows that
 * its triggers see. They are the view's owner's code, and run with no other role's rights.
 */
#ifndef SKETCHFREQ_TRACK_SOURCE_VIEW_H
#define SKETCHFREQ_TRACK_SOURCE_VIEW_H

#include "pg/track/tracker/catalog.h"
#include "pg/track/tracker/sql.h"

#include "nodes/parsenodes.h"

typedef struct SourceView
{
	Oid view;
	Oid table;
	List *columns; /* a TargetEntry for each */
	Node *filter;  /* NULL without a WHERE clause */
} SourceView;

/* Fails, with the reason, unless each of the view's rows comes from one row of one table. */
SourceView source_view_read(Oid view);
Node *source_view_column(const SourceView *source, int column);
/* The names of the table's columns that the filter and the settings' columns read. */
List *source_view_inputs(const SourceView *source, const TrackSettings *settings);
/* Fails if the same row could give other values to another writer, or at another time. */
void source_view_require_immutable(const SourceView *source, const TrackSettings *settings);
/* Whether the running command has left the table, the filter and those columns as they were. */
bool source_view_is_unchanged(Oid view, const TrackSettings *settings);
/* Needed around planning the expressions too, since that evaluates their constant parts. */
SavedRole source_view_become_owner(Oid view);

/*
 * The zone whose days, weeks or months the time column starts, if the buckets are cut in UTC all
 * the same. Otherwise NULL.
 */
const char *zone_of_local_days(const Tracker *tracker);

#endif
