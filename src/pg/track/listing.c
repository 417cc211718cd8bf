/* The rows of the view sketch_tracked. They show nothing that the catalogs do not. */
#include "pg/track/members.h"

#include "catalog/namespace.h"
#include "catalog/pg_type.h"
#include "nodes/execnodes.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/timestamp.h"

#include "pg/functions/rows.h"
#include "pg/track/replication.h"
#include "pg/track/tracker/family.h"
#include "pg/track/tracker/neighbours.h"
#include "pg/track/upgrade.h"
#include "pg/track/view/definition.h"
#include "shape/shape_text.h"

typedef enum ListedColumn
{
	LISTED_NAME,
	LISTED_SOURCE,
	LISTED_ACTIVE,
	LISTED_KEY,
	LISTED_KIND,
	LISTED_OPTIONS,
	LISTED_WEIGHT,
	LISTED_GROUP_BY,
	LISTED_TIME_COLUMN,
	LISTED_BUCKET,
	LISTED_MIRROR,
	LISTED_SOURCE_TABLE,
	LISTED_STORAGE,
	LISTED_NOTE,
	LISTED_COLUMNS
} ListedColumn;

/* A column is NULL until it is set. */
typedef struct ListedRow
{
	Datum values[LISTED_COLUMNS];
	bool nulls[LISTED_COLUMNS];
} ListedRow;

static void
set(ListedRow *row, ListedColumn column, Datum value)
{
	row->values[column] = value;
	row->nulls[column] = false;
}

static void
set_column_name(ListedRow *row, ListedColumn listed, const Tracker *tracker, int column)
{
	if (column != NO_COLUMN)
		set(row, listed, CStringGetTextDatum(tracker_column_name(tracker, column)));
}

/* NULL if it does follow its table. */
static const char *
why_not_following(const Tracker *tracker)
{
	ListCell *cell;

	if (tracker == NULL)
		return "Its table, its source view, a tracked column or one of its triggers was dropped.";
	if (tracker_misses_subscribed_rows(tracker))
		return "A subscription brings rows to its table, and none brings its storage.";
	if (tracker->settings.mirror && is_hypertable(tracker->table))
		return "A mirror cannot follow a hypertable.";
	foreach (cell, members_lock(tracker, NoLock))
		if (get_rel_name(lfirst_oid(cell)) != NULL && !tracker_counts_in(tracker, lfirst_oid(cell)))
			return psprintf("A trigger of its on \"%s\" is disabled or missing.",
							get_rel_name(lfirst_oid(cell)));
	return NULL;
}

/* Without its table, a view still has the names that the group columns had at first. */
static void
set_groups(ListedRow *row, Oid view, const Tracker *tracker, const TrackSettings *settings)
{
	Datum names[MAX_GROUP_COLUMNS];

	for (int i = 0; i < settings->group_count; i++)
		names[i] =
			CStringGetTextDatum(tracker != NULL ? tracker_column_name(tracker, settings->groups[i])
												: get_attname(view, (AttrNumber) (i + 1), false));
	if (settings->group_count > 0)
		set(row, LISTED_GROUP_BY,
			PointerGetDatum(
				construct_array(names, settings->group_count, TEXTOID, -1, false, TYPALIGN_INT)));
}

static void
set_settings(ListedRow *row, const TrackSettings *settings)
{
	set(row, LISTED_KIND, CStringGetTextDatum(settings->template->shape.kind->prefix));
	set(row, LISTED_OPTIONS, CStringGetTextDatum(shape_to_options(&settings->template->shape)));
	set(row, LISTED_MIRROR, BoolGetDatum(settings->mirror));
	if (settings->time != NO_COLUMN)
		set(row, LISTED_BUCKET, IntervalPGetDatum(bucket_interval(settings->bucket)));
}

static void
describe(ListedRow *row, Oid view, Oid store, const TrackSettings *settings)
{
	const Tracker *tracker = tracker_of_store(store);
	const char *note = why_not_following(tracker);

	memset(row->nulls, true, sizeof(row->nulls));
	set(row, LISTED_NAME, ObjectIdGetDatum(view));
	set(row, LISTED_STORAGE, ObjectIdGetDatum(store));
	set(row, LISTED_ACTIVE, BoolGetDatum(note == NULL));
	if (note == NULL && !tracker_is_up_to_date(view, store))
		note = "It is partly as an earlier release made it; call sketch_track_upgrade().";
	if (note == NULL)
		note = tracker_caveat(tracker);
	if (note != NULL)
		set(row, LISTED_NOTE, CStringGetTextDatum(note));
	set_settings(row, settings);
	set_groups(row, view, tracker, tracker != NULL ? &tracker->settings : settings);
	if (tracker == NULL)
		return;
	set(row, LISTED_SOURCE, ObjectIdGetDatum(tracker_source(tracker)));
	set(row, LISTED_SOURCE_TABLE, ObjectIdGetDatum(tracker->table));
	set_column_name(row, LISTED_KEY, tracker, tracker->settings.key);
	set_column_name(row, LISTED_WEIGHT, tracker, tracker->settings.weight);
	set_column_name(row, LISTED_TIME_COLUMN, tracker, tracker->settings.time);
}

SQL_FUNCTION(sketch_track_list)
{
	const ReturnSetInfo *result = (const ReturnSetInfo *) fcinfo->resultinfo;
	ListCell *cell;

	rows_start(fcinfo);
	foreach (cell, stores_with_tag(NULL))
	{
		Oid store = lfirst_oid(cell);
		TrackSettings settings;
		Oid view = isOtherTempNamespace(get_rel_namespace(store)) ? InvalidOid
																  : view_of_store(store, &settings);
		ListedRow row = {0};

		if (!OidIsValid(view))
			continue;
		describe(&row, view, store, &settings);
		tuplestore_putvalues(result->setResult, result->setDesc, row.values, row.nulls);
	}
	PG_RETURN_VOID();
}

SQL_FUNCTION(sketch_track_time_zone)
{
	TrackSettings settings;

	if (!OidIsValid(store_of_view(PG_GETARG_OID(0), &settings)) || settings.bucket.zone == NULL)
		PG_RETURN_NULL();
	PG_RETURN_TEXT_P(cstring_to_text(pg_get_timezone_name(settings.bucket.zone)));
}
