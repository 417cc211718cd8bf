/*
 * sketch_track, which runs with its caller's rights alone.
 *
 * Each statement on a tracked table adds a small part to a store (counting/), writers compact parts
 * together as they go (parts/), and the view sums what is there (view/). What is tracked is
 * recorded in triggers (tracker/), and events.c keeps that true through DDL.
 */
#include "pg/track/members.h"

#include "access/relation.h"
#include "catalog/namespace.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_type.h"
#include "commands/tablecmds.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "tcop/utility.h"
#include "utils/acl.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/timestamp.h"

#include "pg/keys/keys.h"
#include "pg/track/counting/count.h"
#include "pg/track/replication.h"
#include "pg/track/tracker/locks.h"
#include "pg/track/tracker/neighbours.h"
#include "pg/track/tracker/recording.h"
#include "pg/track/tracker/source_view.h"
#include "pg/track/view/definition.h"

typedef enum TrackArgument
{
	TRACK_NAME,
	TRACK_SOURCE,
	TRACK_KEY,
	TRACK_KIND,
	TRACK_OPTIONS,
	TRACK_WEIGHT,
	TRACK_GROUP_BY,
	TRACK_TIME_COLUMN,
	TRACK_BUCKET,
	TRACK_MIRROR,
	TRACK_BACKFILL, /* since 1.1.0 */
	TRACK_TIME_ZONE /* in the second function of that name, since 1.2.0 */
} TrackArgument;

static void
require_privilege(Oid relation, AclMode privilege, ObjectType type)
{
	if (pg_class_aclcheck(relation, GetUserId(), privilege) != ACLCHECK_OK)
		aclcheck_error(ACLCHECK_NO_PRIV, type, get_rel_name(relation));
}

/* The privilege is checked first, so that a caller without it cannot hold up the writers. */
static Relation
open_table(Oid oid)
{
	require_privilege(oid, ACL_TRIGGER, OBJECT_TABLE);
	lock_family(oid, ShareRowExclusiveLock);

	Relation table = relation_open(oid, NoLock);
	const char *name = RelationGetRelationName(table);

	if (table->rd_rel->relkind != RELKIND_RELATION &&
		table->rd_rel->relkind != RELKIND_PARTITIONED_TABLE)
		ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
				errmsg("\"%s\" is not an ordinary or partitioned table, or a view of one", name));
	if (has_superclass(oid))
		fail(FAULT_UNSUPPORTED, format_text("cannot track \"%s\" apart from its parent", name),
			 "Rows that reach it through the parent would not be counted.",
			 "Track the table at the top, with its partition key in group_by.");
	if (is_run_by_citus(oid))
		fail(FAULT_UNSUPPORTED, format_text("cannot track \"%s\", which Citus manages", name),
			 "Its rows go to shards, where they would not be counted.",
			 "Keep a co-located rollup table instead.");

	/* A trigger made in the middle of a statement on the table would miss that statement's rows. */
	CheckTableNotInUse(table, "sketch_track");
	return table;
}

static Form_pg_attribute
column_named(Relation source, const char *name)
{
	int number = strlen(name) < NAMEDATALEN ? get_attnum(RelationGetRelid(source), name) : 0;

	if (number <= 0)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_COLUMN),
				errmsg("column \"%s\" of relation \"%s\" does not exist", name,
					   RelationGetRelationName(source)),
				errhint("Give the name of one column as it is stored, without quotes."));
	return TupleDescAttr(RelationGetDescr(source), number - 1);
}

/* Returns its number in the settings. */
static int
use_column(Tracker *tracker, Relation source, char *name)
{
	ListCell *cell;

	if (name == NULL)
		return NO_COLUMN;

	int place = column_named(source, name)->attnum - 1;

	if (OidIsValid(tracker->source_view))
		return place;
	foreach (cell, tracker->columns)
		if (strcmp(lfirst(cell), name) == 0)
			return foreach_current_index(cell);
	tracker->columns = lappend(tracker->columns, name);
	return list_length(tracker->columns) - 1;
}

static void
use_groups(Tracker *tracker, Relation source, ArrayType *names)
{
	TrackSettings *settings = &tracker->settings;
	ArrayIterator each = array_create_iterator(names, 0, NULL);
	Datum name;
	bool is_null;

	while (array_iterate(each, &name, &is_null))
	{
		if (is_null)
			ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
					errmsg("group_by must not contain nulls"));
		if (settings->group_count == MAX_GROUP_COLUMNS - 1)
			fail(FAULT_LIMIT,
				 format_text("group_by can have at most %d columns", MAX_GROUP_COLUMNS - 1), NULL,
				 NULL);

		char *label = TextDatumGetCString(name);
		int column = use_column(tracker, source, label);
		bool is_taken = strcmp(label, "sketch") == 0 ||
						(strcmp(label, "bucket") == 0 && settings->time != NO_COLUMN);

		for (int i = 0; i < settings->group_count; i++)
			is_taken |= settings->groups[i] == column;
		if (is_taken)
			ereport(
				ERROR, errcode(ERRCODE_DUPLICATE_COLUMN),
				errmsg("the view would have two columns named \"%s\"", label),
				errdetail("It has those of group_by, \"bucket\" if asked for, and \"sketch\"."));
		settings->groups[settings->group_count++] = column;
	}
}

static char *
list_of_kinds(void)
{
	StringInfo list = makeStringInfo();

	for (int id = 0; id <= UINT8_MAX; id++)
		if (kind_by_id((uint8_t) id) != NULL)
			appendStringInfo(list, "%s%s", list->len > 0 ? ", " : "",
							 kind_by_id((uint8_t) id)->prefix);
	return list->data;
}

static Sketch *
template_sketch(FunctionCallInfo fcinfo, Form_pg_attribute key)
{
	const char *prefix = optional_text_argument(fcinfo, TRACK_KIND);
	const SketchKind *kind = kind_by_prefix(prefix, strlen(prefix));

	if (kind == NULL)
		fail(FAULT_INVALID_ARGUMENT, format_text("unknown kind of sketch \"%s\"", prefix), NULL,
			 format_text("The kinds are %s. Options go in the next argument.", list_of_kinds()));

	Shape shape = shape_from_options(kind, optional_text_argument(fcinfo, TRACK_OPTIONS));

	return sketch_create(
		&shape, key_type_of(key->atttypid, key->attcollation, (NullableDatum){.isnull = true}),
		pool_current());
}

static void
use_columns(Tracker *tracker, FunctionCallInfo fcinfo, Relation source)
{
	TrackSettings *settings = &tracker->settings;

	settings->key = use_column(tracker, source, optional_text_argument(fcinfo, TRACK_KEY));
	settings->weight = use_column(tracker, source, optional_text_argument(fcinfo, TRACK_WEIGHT));
	settings->time = use_column(tracker, source, optional_text_argument(fcinfo, TRACK_TIME_COLUMN));
	if (!PG_ARGISNULL(TRACK_GROUP_BY))
		use_groups(tracker, source, PG_GETARG_ARRAYTYPE_P(TRACK_GROUP_BY));
	if (PG_ARGISNULL(TRACK_TIME_COLUMN) != PG_ARGISNULL(TRACK_BUCKET))
		fail(FAULT_INVALID_ARGUMENT, "time_column and bucket must be given together", NULL, NULL);
	if (!PG_ARGISNULL(TRACK_BUCKET))
		settings->bucket = bucket_width_of(PG_GETARG_INTERVAL_P(TRACK_BUCKET));

	const char *zone = optional_text_argument(fcinfo, TRACK_TIME_ZONE);

	if (zone != NULL && settings->time == NO_COLUMN)
		fail(FAULT_INVALID_ARGUMENT, "time_zone needs a time_column and a bucket", NULL, NULL);
	if (zone != NULL)
		settings->bucket.zone = bucket_zone_named(zone);
}

/* The counts are right this way, whether or not anybody reads the warning. */
static void
use_zone_of_local_days(Tracker *tracker)
{
	const char *zone = zone_of_local_days(tracker);

	if (zone == NULL)
		return;
	tracker->settings.bucket.zone = bucket_zone_named(zone);
	ereport(WARNING, errmsg("buckets will be cut in time zone \"%s\", and not in UTC", zone),
			errdetail("Column \"%s\" holds the starts of that zone's days.",
					  tracker_column_name(tracker, tracker->settings.time)),
			errhint("Give the zone as time_zone."));
}

/* The view's owner must be able to read the rows too, since their code will see them. */
static void
use_source_view(Tracker *tracker, const SourceView *view)
{
	tracker->settings.has_source_view = true;
	tracker->columns = source_view_inputs(view, &tracker->settings);
	members_require_readable(tracker, track_owner_of(view->view));
	source_view_require_immutable(view, &tracker->settings);
}

static void
use_sketch(Tracker *tracker, FunctionCallInfo fcinfo, Relation source)
{
	TrackSettings *settings = &tracker->settings;

	settings->template =
		template_sketch(fcinfo, column_named(source, tracker_column_name(tracker, settings->key)));
	if (settings->mirror && !shape_is_additive(&settings->template->shape))
		fail(FAULT_UNSUPPORTED, "mirror needs a sketch that rows can be taken out of",
			 format_text("A %s with these options is not additive.",
						 settings->template->shape.kind->type_name),
			 "Use the kind cms, lego or meta, with no filter.");
}

/* Locks the table against its writers. */
static Tracker
plan_tracker(FunctionCallInfo fcinfo)
{
	Oid given = PG_GETARG_OID(TRACK_SOURCE);
	SourceView view = {.table = given};

	if (get_rel_relkind(given) == RELKIND_VIEW)
	{
		if (!track_has_current_functions())
			fail(FAULT_UNSUPPORTED, "tracking a view needs a newer version of the extension", NULL,
				 "Run ALTER EXTENSION sketchfreq UPDATE.");
		require_privilege(given, ACL_SELECT, OBJECT_VIEW);
		view = source_view_read(given);
	}

	Relation table = open_table(view.table), source = relation_open(given, NoLock);
	Tracker tracker = {view.table, view.view, .settings.mirror = PG_GETARG_BOOL(TRACK_MIRROR)};

	use_columns(&tracker, fcinfo, source);
	if (OidIsValid(view.view))
		use_source_view(&tracker, &view);
	members_require_readable(&tracker, GetUserId());
	use_zone_of_local_days(&tracker);
	row_layout_of(&tracker, table); /* checks the columns' types */
	use_sketch(&tracker, fcinfo, source);
	relation_close(source, NoLock);
	relation_close(table, NoLock);
	return tracker;
}

static Oid
choose_schema(char *name, const Tracker *tracker)
{
	bool is_temporary = get_rel_persistence(tracker->table) == RELPERSISTENCE_TEMP;
	RangeVar *view = makeRangeVar(is_temporary ? "pg_temp" : NULL, name, -1);
	Oid schema = RangeVarGetAndCheckCreationNamespace(view, NoLock, NULL);

	if (isAnyTempNamespace(schema) != is_temporary)
		fail(FAULT_UNSUPPORTED, "cannot track a permanent table in a temporary view", NULL,
			 "Put another schema first in search_path.");
	if (!is_temporary && get_rel_persistence(tracker_source(tracker)) == RELPERSISTENCE_TEMP)
		fail(FAULT_UNSUPPORTED, "cannot track a permanent table through a temporary view",
			 "Tracking would end with this session.", NULL);
	if (OidIsValid(get_relname_relid(name, schema)))
		ereport(ERROR, errcode(ERRCODE_DUPLICATE_TABLE),
				errmsg("relation \"%s\" already exists", name),
				errhint("Choose another name, or call sketch_untrack() if it is a tracking view."));
	if (strchr(name, '.') != NULL &&
		OidIsValid(get_namespace_oid(pnstrdup(name, strcspn(name, ".")), true)))
		notify(format_text("the view is named \"%s\", in schema \"%s\"", name,
						   get_namespace_name(schema)),
			   NULL, "To choose its schema, set search_path or use ALTER VIEW ... SET SCHEMA.");
	return schema;
}

/* Default privileges would show the new relation to roles that may not read the source. */
static void
revoke_default_privileges(Oid relation)
{
	ListCell *cell;

	foreach (cell, track_run(psprintf(
					   "SELECT DISTINCT coalesce(nullif(grantee, 0)::regrole::text, 'PUBLIC') "
					   "FROM pg_class, aclexplode(relacl) WHERE oid = %u AND grantee <> relowner",
					   relation)))
		track_run(psprintf("REVOKE ALL ON %s FROM %s", track_table_name(relation),
						   (char *) lfirst(cell)));
}

/* Makes the store and the view, and returns the view. */
static Oid
create_relations(Tracker *tracker, char *name)
{
	const TrackSettings *settings = &tracker->settings;
	Relation source = relation_open(tracker_source(tracker), NoLock);
	List *groups = NIL, *labels = NIL;
	Oid schema = choose_schema(name, tracker);

	for (int i = 0; i < settings->group_count + (settings->time != NO_COLUMN); i++)
	{
		bool is_time = i == settings->group_count;
		char *column = tracker_column_name(tracker, is_time ? settings->time : settings->groups[i]);

		groups = lappend(groups, column_named(source, column));
		labels = lappend(labels, is_time ? "bucket" : column);
	}
	tracker->store = define_store(tracker, groups, name, schema);
	relation_close(source, NoLock);

	Oid view = define_view(name, schema, labels, tracker->store, settings);

	track_run(psprintf("COMMENT ON VIEW %s IS 'sketches that sketch_track() keeps current'",
					   track_table_name(view)));
	revoke_default_privileges(tracker->store);
	revoke_default_privileges(view);
	return view;
}

static bool
wants_backfill(FunctionCallInfo fcinfo)
{
	if (PG_NARGS() <= TRACK_BACKFILL)
		return true;
	require_argument(fcinfo, TRACK_BACKFILL, "backfill");
	if (PG_GETARG_BOOL(TRACK_MIRROR) && !PG_GETARG_BOOL(TRACK_BACKFILL))
		fail(FAULT_UNSUPPORTED, "a mirror cannot start without its table's rows",
			 "Deleting a row that it never counted would make its counts wrong.",
			 "Leave backfill on, or mirror off.");
	return PG_GETARG_BOOL(TRACK_BACKFILL);
}

static char *
unused_tag(void)
{
	char *tag;

	do
		tag = psprintf("%08x", (unsigned) random_bits(track_random()));
	while (stores_with_tag(tag) != NIL);
	return tag;
}

/* A role that may not call the first sketch_track must not get round that by the second. */
static void
require_right_to_track(void)
{
	static const Oid types[] = {TEXTOID,	  REGCLASSOID, TEXTOID,		TEXTOID, TEXTOID, TEXTOID,
								TEXTARRAYOID, TEXTOID,	   INTERVALOID, BOOLOID, BOOLOID};
	Oid first = track_function_of("sketch_track", types, COUNT_OF(types));

	if (!DatumGetBool(DirectFunctionCall2(has_function_privilege_id, ObjectIdGetDatum(first),
										  CStringGetTextDatum("EXECUTE"))))
		aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_FUNCTION, "sketch_track");
}

SQL_FUNCTION(sketch_track)
{
	char *name = name_argument(fcinfo);

	if (PG_NARGS() > TRACK_TIME_ZONE)
		require_right_to_track();
	require_argument(fcinfo, TRACK_SOURCE, "source");
	require_argument(fcinfo, TRACK_KEY, "key");
	require_argument(fcinfo, TRACK_KIND, "kind");
	require_argument(fcinfo, TRACK_MIRROR, "mirror");
	PreventCommandIfReadOnly("sketch_track()");

	bool backfill = wants_backfill(fcinfo);
	Tracker tracker = plan_tracker(fcinfo);

	tracker.view = create_relations(&tracker, name);
	tracker.settings.tag = unused_tag();
	record_tracker(&tracker);
	replication_check_publications(tracker.store);
	replication_warn_of_missed_rows(&tracker);

	List *members = members_add(&tracker, tracker.table);

	if (backfill)
		count_tables(&tracker, members, false);
	PG_RETURN_VOID();
}
