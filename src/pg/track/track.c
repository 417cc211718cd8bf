/*
 * sketch_track, sketch_untrack and sketch_compact. They run with their caller's rights alone.
 *
 * Each statement on a tracked table adds a small part to a store (track_batch.c), writers fold
 * parts together as they go (track_fold.c), and the view sums what is there (track_tally.c).
 */
#include "pg/track/members.h"

#include "access/relation.h"
#include "access/xact.h"
#include "catalog/dependency.h"
#include "catalog/namespace.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_namespace.h"
#include "catalog/pg_type.h"
#include "commands/defrem.h"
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
#include "pg/track/counting/batch.h"
#include "pg/track/parts/fold.h"
#include "pg/track/tracker/locks.h"
#include "pg/track/tracker/sql.h"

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
	TRACK_MIRROR
} TrackArgument;

static void
require_argument(FunctionCallInfo fcinfo, int number, const char *name)
{
	if (PG_ARGISNULL(number))
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
				errmsg("%s must not be null", name));
}

static char *
name_argument(FunctionCallInfo fcinfo)
{
	require_argument(fcinfo, TRACK_NAME, "name");

	char *name = optional_text_argument(fcinfo, TRACK_NAME);

	if (*name == '\0' || strlen(name) >= NAMEDATALEN)
		ereport(ERROR, errcode(*name == '\0' ? ERRCODE_INVALID_NAME : ERRCODE_NAME_TOO_LONG),
				errmsg("name must be from 1 to %d bytes long", NAMEDATALEN - 1));
	return name;
}

/* Citus sends a table's rows to shards, past any trigger. */
static bool
is_run_by_citus(Oid table)
{
	return OidIsValid(get_relname_relid("pg_dist_partition", PG_CATALOG_NAMESPACE)) &&
		   track_run(psprintf("SELECT 1 FROM pg_dist_partition WHERE logicalrelid::oid = %u",
							  table)) != NIL;
}

/* The privilege is checked first, so that a caller without it cannot hold up the writers. */
static Relation
open_source(Oid source)
{
	if (pg_class_aclcheck(source, GetUserId(), ACL_TRIGGER) != ACLCHECK_OK)
		aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_TABLE, get_rel_name(source));
	members_lock(source, ShareRowExclusiveLock);

	Relation table = relation_open(source, NoLock);
	const char *name = RelationGetRelationName(table);

	if (table->rd_rel->relkind != RELKIND_RELATION &&
		table->rd_rel->relkind != RELKIND_PARTITIONED_TABLE)
		ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
				errmsg("\"%s\" is not an ordinary or partitioned table", name));
	if (has_superclass(source))
		fail(FAULT_UNSUPPORTED, format_text("cannot track \"%s\" apart from its parent", name),
			 "Rows that reach it through the parent would not be counted.",
			 "Track the table at the top, with its partition key in group_by.");
	if (is_run_by_citus(source))
		fail(FAULT_UNSUPPORTED, format_text("cannot track \"%s\", which Citus manages", name),
			 "Its rows go to shards, where they would not be counted.",
			 "Keep a co-located rollup table instead.");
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

/* Returns its place among the tracker's columns. */
static int
use_column(Tracker *tracker, Relation source, char *name)
{
	ListCell *cell;

	if (name == NULL)
		return NO_COLUMN;

	char generated = column_named(source, name)->attgenerated;

	if (generated != '\0' && generated != ATTRIBUTE_GENERATED_STORED)
		fail(FAULT_UNSUPPORTED, format_text("cannot track virtual column \"%s\"", name), NULL,
			 "Make it a stored generated column.");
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
blank_sketch(FunctionCallInfo fcinfo, Form_pg_attribute key)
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

static Tracker
plan_tracker(FunctionCallInfo fcinfo, Relation source)
{
	Tracker tracker = {.source = RelationGetRelid(source)};
	TrackSettings *settings = &tracker.settings;
	char *key = optional_text_argument(fcinfo, TRACK_KEY);

	settings->key = use_column(&tracker, source, key);
	settings->weight = use_column(&tracker, source, optional_text_argument(fcinfo, TRACK_WEIGHT));
	settings->time =
		use_column(&tracker, source, optional_text_argument(fcinfo, TRACK_TIME_COLUMN));
	if (!PG_ARGISNULL(TRACK_GROUP_BY))
		use_groups(&tracker, source, PG_GETARG_ARRAYTYPE_P(TRACK_GROUP_BY));
	if (PG_ARGISNULL(TRACK_TIME_COLUMN) != PG_ARGISNULL(TRACK_BUCKET))
		fail(FAULT_INVALID_ARGUMENT, "time_column and bucket must be given together", NULL, NULL);
	if (!PG_ARGISNULL(TRACK_BUCKET))
		settings->bucket = bucket_width_of(PG_GETARG_INTERVAL_P(TRACK_BUCKET));
	members_require_readable(&tracker, GetUserId());
	row_layout_of(&tracker, source); /* checks the columns' types */

	settings->blank = blank_sketch(fcinfo, column_named(source, key));
	settings->mirror = PG_GETARG_BOOL(TRACK_MIRROR);
	if (settings->mirror && !shape_is_additive(&settings->blank->shape))
		fail(FAULT_UNSUPPORTED, "mirror needs a sketch that rows can be taken out of",
			 format_text("A %s with these options is not additive.",
						 settings->blank->shape.kind->type_name),
			 "Use the kind cms, lego or meta, with no filter.");
	return tracker;
}

static Oid
choose_schema(char *name, Relation source)
{
	bool is_temporary = source->rd_rel->relpersistence == RELPERSISTENCE_TEMP;
	RangeVar *view = makeRangeVar(is_temporary ? "pg_temp" : NULL, name, -1);
	Oid schema = RangeVarGetAndCheckCreationNamespace(view, NoLock, NULL);

	if (isAnyTempNamespace(schema) != is_temporary)
		fail(FAULT_UNSUPPORTED, "cannot track a permanent table in a temporary view", NULL,
			 "Put another schema first in search_path.");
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

/* The pieces of SQL that name the group columns, each followed by a comma. */
typedef struct GroupClauses
{
	StringInfo definitions;
	StringInfo names;
	StringInfo outputs;
} GroupClauses;

/* The store holds a domain's base type, so that no constraint of a user's ever runs on it. */
static void
describe_group(GroupClauses *clauses, Form_pg_attribute column, const char *name, const char *label)
{
	int32 modifier = column->atttypmod;
	Oid type = getBaseTypeAndTypmod(column->atttypid, &modifier);

	if (!OidIsValid(lookup_type_cache(type, TYPECACHE_LT_OPR)->lt_opr))
		fail(FAULT_KEY_TYPE, format_text("cannot group by column \"%s\"", NameStr(column->attname)),
			 format_text("Type %s has no ordering.", format_type_be(type)), NULL);
	appendStringInfo(clauses->definitions, "%s %s", name,
					 format_type_extended(type, strcmp(name, "bucket") == 0 ? -1 : modifier,
										  FORMAT_TYPE_TYPEMOD_GIVEN | FORMAT_TYPE_FORCE_QUALIFY));
	if (OidIsValid(column->attcollation))
		appendStringInfo(clauses->definitions, " COLLATE %s",
						 track_collation_name(column->attcollation));
	appendStringInfoString(clauses->definitions, ", ");
	appendStringInfo(clauses->names, "%s, ", name);
	appendStringInfo(clauses->outputs, "%s AS %s, ", name, quote_identifier(label));
}

static GroupClauses
describe_groups(const Tracker *tracker, Relation source)
{
	const TrackSettings *settings = &tracker->settings;
	GroupClauses clauses = {makeStringInfo(), makeStringInfo(), makeStringInfo()};

	for (int i = 0; i < settings->group_count; i++)
	{
		const char *name = list_nth(tracker->columns, settings->groups[i]);

		describe_group(&clauses, column_named(source, name), psprintf("group_%d", i + 1), name);
	}
	if (settings->time != NO_COLUMN)
		describe_group(&clauses, column_named(source, list_nth(tracker->columns, settings->time)),
					   "bucket", "bucket");
	return clauses;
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

static Oid
create_store(const Tracker *tracker, const GroupClauses *groups, const char *view_name, Oid schema)
{
	char *name = ChooseRelationName(view_name, NULL, "parts", schema, false);
	const char *store = quote_qualified_identifier(get_namespace_name(schema), name);

	/* A crash empties an unlogged table, and must empty its mirror too. */
	bool unlogged = tracker->settings.mirror &&
					get_rel_relkind(tracker->source) == RELKIND_RELATION &&
					get_rel_persistence(tracker->source) == RELPERSISTENCE_UNLOGGED;

	track_run(
		psprintf("CREATE %s TABLE %s (%s tier smallint NOT NULL, written timestamptz NOT NULL, "
				 "total bigint NOT NULL, part bytea NOT NULL) USING heap "
				 "WITH (autovacuum_vacuum_scale_factor = 0.01, autovacuum_vacuum_threshold = 1000)",
				 unlogged ? "UNLOGGED" : "", store, groups->definitions->data));
	track_run(psprintf("ALTER TABLE %s ALTER part SET STORAGE EXTERNAL, "
					   "ALTER part SET STATISTICS 0, REPLICA IDENTITY FULL",
					   store));
	track_run(psprintf("CREATE INDEX ON %s (%s tier, written)", store, groups->names->data));
	if (tracker->settings.time != NO_COLUMN && tracker->settings.group_count > 0)
		track_run(psprintf("CREATE INDEX ON %s (bucket, tier)", store));
	track_run(
		psprintf("COMMENT ON TABLE %s IS 'storage of a view that sketch_track() made'", store));
	return get_relname_relid(name, schema);
}

static Oid
create_view(const Tracker *tracker, const GroupClauses *groups, const char *name, Oid schema)
{
	const char *ours = quote_identifier(get_namespace_name(track_schema()));
	const char *view = quote_qualified_identifier(get_namespace_name(schema), name);
	Sketch *blank = tracker->settings.blank;
	StringInfo statement = makeStringInfo();

	appendStringInfo(
		statement,
		"CREATE VIEW %s AS SELECT %s %s.sketch_track_merge(E'\\\\x%s'::%s.freq_sketch, "
		"array_agg(part))::%s.%s AS sketch "
		"FROM %s WHERE tier >= %s.sketch_track_lowest_tier()",
		view, groups->outputs->data, ours, track_sketch_hex(blank), ours, ours,
		quote_identifier(blank->shape.kind->type_name), track_table_name(tracker->store), ours);
	if (groups->names->len > 0)
		appendStringInfo(statement, " GROUP BY %.*s HAVING sum(total) <> 0",
						 groups->names->len - (int) strlen(", "), groups->names->data);
	track_run(statement->data);
	track_run(psprintf("COMMENT ON VIEW %s IS 'sketches that sketch_track() keeps current'", view));
	return get_relname_relid(name, schema);
}

SQL_FUNCTION(sketch_track)
{
	char *name = name_argument(fcinfo);

	require_argument(fcinfo, TRACK_SOURCE, "source");
	require_argument(fcinfo, TRACK_KEY, "key");
	require_argument(fcinfo, TRACK_KIND, "kind");
	require_argument(fcinfo, TRACK_MIRROR, "mirror");
	PreventCommandIfReadOnly("sketch_track()");

	Relation source = open_source(PG_GETARG_OID(TRACK_SOURCE));
	Tracker tracker = plan_tracker(fcinfo, source);
	GroupClauses groups = describe_groups(&tracker, source);
	Oid schema = choose_schema(name, source);

	/* A trigger made in the middle of a statement on the table would miss that statement's rows. */
	CheckTableNotInUse(source, "sketch_track");
	relation_close(source, NoLock);

	tracker.store = create_store(&tracker, &groups, name, schema);
	tracker.settings.tag =
		psprintf("%08x", (unsigned) scramble((uint64_t) GetCurrentTimestamp() + tracker.store));

	Oid view = create_view(&tracker, &groups, name, schema);

	revoke_default_privileges(tracker.store);
	revoke_default_privileges(view);
	tracker_record(&tracker, view);
	members_add(&tracker, tracker.source);
	PG_RETURN_VOID();
}

static void
require_ownership(Oid relation, ObjectType type)
{
	if (!has_privs_of_role(GetUserId(), track_owner_of(relation)))
		aclcheck_error(ACLCHECK_NOT_OWNER, type, get_rel_name(relation));
}

typedef struct TrackingView
{
	Oid view;
	Oid store;
} TrackingView;

/* `settings` may be NULL. Keeps no lock, since sketch_untrack must take the source's first. */
static TrackingView
find_own_view(char *name, TrackSettings *settings)
{
	Relation view = relation_openrv(makeRangeVar(NULL, name, -1), AccessShareLock);
	TrackingView found = {RelationGetRelid(view), track_store_of_view(view, settings)};

	if (!OidIsValid(found.store))
		ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
				errmsg("\"%s\" is not a view that sketch_track() made", name));
	require_ownership(found.view, OBJECT_VIEW);

	/* Anybody can make a view that looks like ours over any table, for a superuser to untrack. */
	if (!has_privs_of_role(view->rd_rel->relowner, track_owner_of(found.store)))
		ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
				errmsg("view \"%s\" and its table \"%s\" have different owners", name,
					   get_rel_name(found.store)),
				errhint("Give both the same owner."));
	require_ownership(found.store, OBJECT_TABLE);
	relation_close(view, AccessShareLock);
	return found;
}

SQL_FUNCTION(sketch_untrack)
{
	PreventCommandIfReadOnly("sketch_untrack()");

	TrackingView found = find_own_view(name_argument(fcinfo), NULL);
	ObjectAddress view = {RelationRelationId, found.view, 0};
	Oid source = track_source_of_store(found.store);
	List *tables = list_make2_oid(found.view, found.store);

	lock_with_descendants(OidIsValid(source) ? lcons_oid(source, tables) : tables,
						  AccessExclusiveLock);
	if (get_rel_name(found.view) == NULL)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_TABLE),
				errmsg("relation \"%s\" does not exist", name_argument(fcinfo)));
	performDeletion(&view, DROP_RESTRICT, 0);
	members_drop_store(found.store);
	PG_RETURN_VOID();
}

SQL_FUNCTION(sketch_compact)
{
	TrackSettings settings;

	PreventCommandIfReadOnly("sketch_compact()");

	Oid table = find_own_view(name_argument(fcinfo), &settings).store;
	Store store = store_open(table, settings.blank);

	CommandCounterIncrement();
	store_visit_groups(&store, fold_completely);
	store_close(&store);
	PG_RETURN_VOID();
}
