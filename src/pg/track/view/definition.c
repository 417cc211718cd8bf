#include "pg/track/view/definition.h"

#include "access/relation.h"
#include "commands/defrem.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/typcache.h"

#include "pg/track/tracker/sql.h"

List *
column_names(Oid relation, int count)
{
	List *names = NIL;

	for (int i = 1; i <= count; i++)
		names = lappend(names, get_attname(relation, (AttrNumber) i, false));
	return names;
}

int
store_group_count(Oid store)
{
	Relation opened = relation_open(store, AccessShareLock);
	int count = RelationGetNumberOfAttributes(opened) - STORE_OWN_COLUMNS;

	relation_close(opened, NoLock);
	return count;
}

char *
store_group_list(Oid store, const char *suffix)
{
	StringInfo list = makeStringInfo();
	ListCell *cell;

	foreach (cell, column_names(store, store_group_count(store)))
		appendStringInfo(list, "%s%s, ", quote_identifier(lfirst(cell)), suffix);
	return list->data;
}

/* The store holds a domain's base type, so that no constraint of a user's ever runs on it. */
static void
describe_group(StringInfo definitions, Form_pg_attribute column, const char *name)
{
	int32 modifier = column->atttypmod;
	Oid type = getBaseTypeAndTypmod(column->atttypid, &modifier);

	if (!OidIsValid(lookup_type_cache(type, TYPECACHE_LT_OPR)->lt_opr))
		fail(FAULT_KEY_TYPE, format_text("cannot group by column \"%s\"", NameStr(column->attname)),
			 format_text("Type %s has no ordering.", format_type_be(type)), NULL);
	appendStringInfo(definitions, "%s %s", name,
					 format_type_extended(type, strcmp(name, "bucket") == 0 ? -1 : modifier,
										  FORMAT_TYPE_TYPEMOD_GIVEN | FORMAT_TYPE_FORCE_QUALIFY));
	if (OidIsValid(column->attcollation))
		appendStringInfo(definitions, " COLLATE %s", track_collation_name(column->attcollation));
	appendStringInfoString(definitions, ", ");
}

void
define_index(Oid store)
{
	track_run(psprintf("CREATE INDEX ON %s (%s tier, written)", track_table_name(store),
					   store_group_list(store, "")));
}

void
define_key(Oid store)
{
	track_run(psprintf("ALTER TABLE %s ADD PRIMARY KEY (%s written)", track_table_name(store),
					   store_group_count(store) == 0 ? "tier," : ""));
}

/* Before ALTER EXTENSION UPDATE it is as release 1.0.0 made it, to suit that release's view. */
static void
define_indexes(Oid store, const TrackSettings *settings)
{
	bool has_key = track_has_current_functions();

	if (has_key)
		define_key(store);
	else
		track_run(psprintf("ALTER TABLE %s REPLICA IDENTITY FULL", track_table_name(store)));
	if (!has_key || store_group_count(store) > 0)
		define_index(store);
	if (settings->time != NO_COLUMN && settings->group_count > 0)
		track_run(psprintf("CREATE INDEX ON %s (bucket, tier)", track_table_name(store)));
}

Oid
define_store(const Tracker *tracker, List *groups, const char *view_name, Oid schema)
{
	char *name = ChooseRelationName(view_name, NULL, "parts", schema, false);
	const char *store = quote_qualified_identifier(get_namespace_name(schema), name);
	StringInfo definitions = makeStringInfo();

	/* A crash empties an unlogged table, and must empty its mirror too. */
	bool unlogged = tracker->settings.mirror &&
					get_rel_relkind(tracker->table) == RELKIND_RELATION &&
					get_rel_persistence(tracker->table) == RELPERSISTENCE_UNLOGGED;

	for (int i = 0; i < list_length(groups); i++)
		describe_group(definitions, list_nth(groups, i),
					   i < tracker->settings.group_count ? psprintf("group_%d", i + 1) : "bucket");
	track_run(
		psprintf("CREATE %s TABLE %s (%s tier smallint NOT NULL, written timestamptz NOT NULL, "
				 "total bigint NOT NULL, part bytea NOT NULL) USING heap "
				 "WITH (autovacuum_vacuum_scale_factor = 0.01, autovacuum_vacuum_threshold = 1000)",
				 unlogged ? "UNLOGGED" : "", store, definitions->data));
	track_run(psprintf(
		"ALTER TABLE %s ALTER part SET STORAGE EXTERNAL, ALTER part SET STATISTICS 0", store));
	define_indexes(get_relname_relid(name, schema), &tracker->settings);
	track_run(
		psprintf("COMMENT ON TABLE %s IS 'storage of a view that sketch_track() made'", store));
	return get_relname_relid(name, schema);
}

/* The pieces of a view's query. Each list of columns is empty or ends with a comma. */
typedef struct Pieces
{
	const char *ours; /* the extension's schema */
	const char *store;
	const char *type;
	const char *template;
	const char *reading; /* the leading arguments of the functions in reading.c */
	const char *groups;
	const char *outputs;
	const char *any_row; /* what follows FROM to fetch one row cheaply */
} Pieces;

static char *
without_last_comma(const char *list)
{
	return pnstrdup(list, strlen(list) - strlen(", "));
}

static char *
query_of_first_release(const Pieces *sql)
{
	char *query =
		psprintf("SELECT %s %s.sketch_track_merge(%s, array_agg(part))::%s AS sketch "
				 "FROM %s WHERE tier >= %s.sketch_track_lowest_tier()",
				 sql->outputs, sql->ours, sql->template, sql->type, sql->store, sql->ours);

	return *sql->groups == '\0' ? query
								: psprintf("%s GROUP BY %s HAVING sum(total) <> 0", query,
										   without_last_comma(sql->groups));
}

/* OFFSET keeps the planner from copying the subquery to each use of the column. */
static char *
query_without_groups(const Pieces *sql)
{
	return psprintf(
		"SELECT (SELECT %s.sketch_track_sketch(%s, ctid)::%s FROM %s) AS sketch OFFSET 0",
		sql->ours, sql->reading, sql->type, sql->any_row);
}

/*
 * The second branch has the groups that are as yet only in bundles. Neither branch may have a WHERE
 * clause of its own, or the planner would keep joins out of it.
 */
static char *
query_with_groups(const Pieces *sql)
{
	char *leaders = psprintf("SELECT %s tier, %s.sketch_track_leads(%s, ctid) AS leads, "
							 "%s.sketch_track_sketch(%s, ctid)::%s AS sketch FROM %s",
							 sql->groups, sql->ours, sql->reading, sql->ours, sql->reading,
							 sql->type, sql->store);
	char *strays = psprintf("SELECT %s array_agg(part) AS parts "
							"FROM unnest((SELECT %s.sketch_track_strays(%s, NULL::%s[]) FROM %s)) "
							"GROUP BY %s HAVING sum(total) <> 0",
							sql->groups, sql->ours, sql->reading, sql->store, sql->any_row,
							without_last_comma(sql->groups));

	return psprintf("SELECT %s sketch FROM (%s UNION ALL "
					"SELECT %s 0::smallint, true, %s.sketch_track_merge(%s, parts)::%s "
					"FROM (%s) AS strays) AS groups "
					"WHERE leads AND tier >= %s.sketch_track_lowest_tier()",
					sql->outputs, leaders, sql->groups, sql->ours, sql->template, sql->type, strays,
					sql->ours);
}

static Pieces
pieces_of(List *labels, Oid store, const TrackSettings *settings)
{
	const char *ours = quote_identifier(get_namespace_name(track_schema()));
	const char *template =
		psprintf("E'\\\\x%s'::%s.freq_sketch", track_sketch_hex(settings->template), ours);
	StringInfo outputs = makeStringInfo();
	ListCell *label, *column;

	forboth(label, labels, column, column_names(store, list_length(labels))) appendStringInfo(
		outputs, "%s AS %s, ", quote_identifier(lfirst(column)), quote_identifier(lfirst(label)));
	return (Pieces){
		.ours = ours,
		.store = track_table_name(store),
		.type =
			psprintf("%s.%s", ours, quote_identifier(settings->template->shape.kind->type_name)),
		.template = template,
		.reading = psprintf("tableoid, %s, %s", template, settings->mirror ? "true" : "false"),
		.groups = store_group_list(store, ""),
		.outputs = outputs->data,
		.any_row = psprintf("%s ORDER BY %s tier DESC LIMIT 1", track_table_name(store),
							store_group_list(store, " DESC")),
	};
}

Oid
define_view(const char *name, Oid schema, List *labels, Oid store, const TrackSettings *settings)
{
	Pieces sql = pieces_of(labels, store, settings);
	Oid existing = get_relname_relid(name, schema);
	List *options =
		OidIsValid(existing)
			? track_run(psprintf("SELECT ' WITH (' || array_to_string(reloptions, ', ') "
								 "|| ')' FROM pg_class WHERE oid = %u "
								 "AND reloptions IS NOT NULL",
								 existing))
			: NIL;
	const char *query = !track_has_current_functions() ? query_of_first_release(&sql)
						: labels == NIL				   ? query_without_groups(&sql)
													   : query_with_groups(&sql);

	track_run(psprintf("CREATE %s VIEW %s%s AS %s", OidIsValid(existing) ? "OR REPLACE" : "",
					   quote_qualified_identifier(get_namespace_name(schema), name),
					   options != NIL ? (char *) linitial(options) : "", query));

	Oid view = get_relname_relid(name, schema);

	view_bind_to_extension(view);
	return view;
}
