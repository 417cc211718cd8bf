#include "pg/track/tracker/catalog.h"

#include "access/genam.h"
#include "access/relation.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/dependency.h"
#include "catalog/pg_depend.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_rewrite.h"
#include "catalog/pg_trigger.h"
#include "catalog/pg_type.h"
#include "commands/trigger.h"
#include "parser/parser.h"
#include "rewrite/rewriteHandler.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/syscache.h"

#include "pg/catalog/catalog.h"
#include "pg/track/tracker/sql.h"

#define COUNT_FUNCTION "sketch_track_count"
#define DELETE_FUNCTION "sketch_track_delete"
#define GUARD_FUNCTION "sketch_track_guard"
#define LINK_FUNCTION "sketch_track_link"

#define SETTINGS_VERSION "1"

typedef enum Argument
{
	ARGUMENT_VERSION,
	ARGUMENT_TAG,
	ARGUMENT_BLANK,
	ARGUMENT_MIRROR,
	ARGUMENT_MONTHS,
	ARGUMENT_MICROSECONDS,
	ARGUMENT_KEY,
	ARGUMENT_WEIGHT,
	ARGUMENT_TIME,
	ARGUMENT_FIRST_GROUP
} Argument;

/* Copies of the catalog's rows that match the key. The index may be InvalidOid. */
static List *
catalog_rows(Oid catalog, Oid index, AttrNumber column, RegProcedure equality, Datum value)
{
	Relation table = table_open(catalog, AccessShareLock);
	ScanKeyData key;
	List *rows = NIL;

	ScanKeyInit(&key, column, BTEqualStrategyNumber, equality, value);

	SysScanDesc scan = systable_beginscan(table, index, OidIsValid(index), NULL, 1, &key);

	for (HeapTuple row; (row = systable_getnext(scan)) != NULL;)
		rows = lappend(rows, GETSTRUCT(heap_copytuple(row)));
	systable_endscan(scan);
	table_close(table, AccessShareLock);
	return rows;
}

Oid
track_schema(void)
{
	return get_rel_namespace(catalog_table());
}

static Oid
function_named(const char *name)
{
	return GetSysCacheOid3(PROCNAMEARGSNSP, Anum_pg_proc_oid, CStringGetDatum(name),
						   PointerGetDatum(buildoidvector(NULL, 0)),
						   ObjectIdGetDatum(track_schema()));
}

static char *
trigger_name(const char *tag, const char *role)
{
	return psprintf(TRIGGER_PREFIX "%s_%s", tag, role);
}

/* Copies of the table's triggers that call the function. */
static List *
triggers_calling(Oid table, const char *function_name)
{
	Relation relation = try_relation_open(table, AccessShareLock);
	List *found = NIL;

	if (relation == NULL)
		return NIL;

	TriggerDesc *all = CopyTriggerDesc(relation->trigdesc);
	Oid function = all != NULL ? function_named(function_name) : InvalidOid;

	relation_close(relation, AccessShareLock);
	for (int i = 0; all != NULL && i < all->numtriggers; i++)
		if (all->triggers[i].tgfoid == function)
			found = lappend(found, &all->triggers[i]);
	return found;
}

static _Noreturn void
refuse_settings(const Trigger *trigger)
{
	fail(FAULT_INVALID_ARGUMENT,
		 format_text("trigger \"%s\" is not as sketch_track() made it", trigger->tgname),
		 "Its arguments were changed, or come from a later release.", NULL);
}

static int64_t
integer_argument(const Trigger *trigger, int number, int64_t least, int64_t most)
{
	int64_t value =
		DatumGetInt64(DirectFunctionCall1(int8in, CStringGetDatum(trigger->tgargs[number])));

	if (value < least || value > most)
		refuse_settings(trigger);
	return value;
}

TrackSettings
track_settings_of(const Trigger *trigger)
{
	int group_count = trigger->tgnargs - ARGUMENT_FIRST_GROUP;
	int last = trigger->tgnattr > 0 ? trigger->tgnattr - 1 : INT_MAX;

	if (group_count < 0 || group_count > MAX_GROUP_COLUMNS ||
		strcmp(trigger->tgargs[ARGUMENT_VERSION], SETTINGS_VERSION) != 0)
		refuse_settings(trigger);

	TrackSettings settings = {
		.tag = pstrdup(trigger->tgargs[ARGUMENT_TAG]),
		.blank = sketch_from_datum(DirectFunctionCall1(
			byteain, CStringGetDatum(psprintf("\\x%s", trigger->tgargs[ARGUMENT_BLANK])))),
		.mirror = integer_argument(trigger, ARGUMENT_MIRROR, 0, 1),
		.bucket = {integer_argument(trigger, ARGUMENT_MONTHS, 0, INT64_MAX),
				   integer_argument(trigger, ARGUMENT_MICROSECONDS, 0, INT64_MAX)},
		.key = (int) integer_argument(trigger, ARGUMENT_KEY, 0, last),
		.weight = (int) integer_argument(trigger, ARGUMENT_WEIGHT, NO_COLUMN, last),
		.time = (int) integer_argument(trigger, ARGUMENT_TIME, NO_COLUMN, last),
		.group_count = group_count,
	};

	for (int i = 0; i < group_count; i++)
		settings.groups[i] = (int) integer_argument(trigger, ARGUMENT_FIRST_GROUP + i, 0, last);
	if (settings.blank->total != 0 || *settings.blank->key_type == '\0')
		refuse_settings(trigger);
	return settings;
}

static char *
settings_to_arguments(const TrackSettings *settings)
{
	StringInfo text = makeStringInfo();

	appendStringInfo(text, SETTINGS_VERSION ", %s, '%s', %d, '%lld', '%lld', %d, '%d', '%d'",
					 quote_literal_cstr(settings->tag), track_sketch_hex(settings->blank),
					 settings->mirror, (long long) settings->bucket.months,
					 (long long) settings->bucket.microseconds, settings->key, settings->weight,
					 settings->time);
	for (int i = 0; i < settings->group_count; i++)
		appendStringInfo(text, ", %d", settings->groups[i]);
	return text->data;
}

Oid
track_store_of_trigger(const Trigger *trigger)
{
	const NullTest *test = trigger->tgqual != NULL ? stringToNode(trigger->tgqual) : NULL;

	if (test == NULL || !IsA(test, NullTest) || !IsA(test->arg, Const))
		return InvalidOid;

	const Const *store = (const Const *) test->arg;

	return store->consttype == REGCLASSOID ? DatumGetObjectId(store->constvalue) : InvalidOid;
}

static List *
triggers_naming(Oid store, Oid table, const char *function_name)
{
	List *triggers = triggers_calling(table, function_name);
	ListCell *cell;

	foreach (cell, triggers)
		if (track_store_of_trigger(lfirst(cell)) != store)
			triggers = foreach_delete_current(triggers, cell);
	return triggers;
}

Oid
track_source_of_store(Oid store)
{
	List *links = triggers_calling(store, LINK_FUNCTION);
	ListCell *cell;

	foreach (cell, links)
		if (OidIsValid(((Trigger *) lfirst(cell))->tgconstrrelid))
			return ((Trigger *) lfirst(cell))->tgconstrrelid;
	return InvalidOid;
}

Oid
track_store_of_view(Relation view, TrackSettings *settings)
{
	List *triggers = triggers_calling(RelationGetRelid(view), DELETE_FUNCTION);
	ListCell *cell;

	if (view->rd_rel->relkind != RELKIND_VIEW || triggers == NIL)
		return InvalidOid;
	if (settings != NULL)
		*settings = track_settings_of(linitial(triggers));
	foreach (cell, get_view_query(view)->rtable)
	{
		const RangeTblEntry *entry = lfirst(cell);

		if (entry->rtekind == RTE_RELATION && entry->relkind == RELKIND_RELATION)
			return entry->relid;
	}
	return InvalidOid;
}

bool
track_store_has_view(Oid store)
{
	ListCell *cell;

	foreach (cell, catalog_rows(DependRelationId, InvalidOid, Anum_pg_depend_refobjid, F_OIDEQ,
								ObjectIdGetDatum(store)))
		if (((Form_pg_depend) lfirst(cell))->classid == RewriteRelationId)
			return true;
	return false;
}

List *
track_stores_with_tag(const char *tag)
{
	List *stores = NIL;
	NameData name;
	ListCell *cell;

	namestrcpy(&name, trigger_name(tag, "guard"));
	foreach (cell, catalog_rows(TriggerRelationId, InvalidOid, Anum_pg_trigger_tgname, F_NAMEEQ,
								NameGetDatum(&name)))
		if (((Form_pg_trigger) lfirst(cell))->tgfoid == function_named(GUARD_FUNCTION))
			stores = lappend_oid(stores, ((Form_pg_trigger) lfirst(cell))->tgrelid);
	return stores;
}

List *
track_parents_of(Oid table)
{
	List *parents = NIL;
	ListCell *cell;

	foreach (cell, catalog_rows(InheritsRelationId, InheritsRelidSeqnoIndexId,
								Anum_pg_inherits_inhrelid, F_OIDEQ, ObjectIdGetDatum(table)))
		parents = lappend_oid(parents, ((Form_pg_inherits) lfirst(cell))->inhparent);
	return parents;
}

static Oid
root_of(Oid table)
{
	for (List *parents; (parents = track_parents_of(table)) != NIL;)
		table = linitial_oid(parents);
	return table;
}

bool
track_is_source(Oid table)
{
	ListCell *cell;

	foreach (cell, triggers_calling(table, LINK_FUNCTION))
		if (track_source_of_store(track_store_of_trigger(lfirst(cell))) == table)
			return true;
	return false;
}

Tracker *
tracker_find(Oid store, Oid member)
{
	Oid source = track_source_of_store(store);

	if (!OidIsValid(source) || root_of(member) != source)
		return NULL;

	List *definitions = triggers_naming(store, source, LINK_FUNCTION);
	const Trigger *definition = definitions != NIL ? linitial(definitions) : NULL;

	if (definition == NULL || definition->tgnattr == 0)
		return NULL;

	Tracker *tracker = NEW(Tracker);

	*tracker = (Tracker){source, store, NIL, track_settings_of(definition)};
	for (int i = 0; i < definition->tgnattr; i++)
		tracker->columns =
			lappend(tracker->columns, get_attname(source, definition->tgattr[i], false));
	return tracker;
}

List *
trackers_of_member(Oid member)
{
	List *trackers = NIL;
	ListCell *cell;

	foreach (cell, triggers_calling(member, COUNT_FUNCTION))
	{
		const Trigger *trigger = lfirst(cell);
		Tracker *tracker = TRIGGER_FOR_INSERT(trigger->tgtype)
							   ? tracker_find(track_store_of_trigger(trigger), member)
							   : NULL;

		if (tracker != NULL)
			trackers = lappend(trackers, tracker);
	}
	return trackers;
}

/*
 * The statement's table and function are placeholders, and the real ones go by OID: whoever makes
 * a partition need not have the use of our schema or the store's.
 */
static void
create_trigger(const char *statement, Oid table, Oid referenced, const char *function_name)
{
	RawStmt *parsed = linitial(raw_parser(statement, RAW_PARSE_DEFAULT));

	CreateTrigger(castNode(CreateTrigStmt, parsed->stmt), statement, table, referenced, InvalidOid,
				  InvalidOid, function_named(function_name), InvalidOid, NULL, false, false);
	CommandCounterIncrement();
}

static const char *
quoted_name(const Tracker *tracker, const char *role)
{
	return quote_identifier(trigger_name(tracker->settings.tag, role));
}

void
tracker_record(const Tracker *tracker, Oid view)
{
	const char *arguments = settings_to_arguments(&tracker->settings);
	StringInfo columns = makeStringInfo();
	ListCell *cell;

	foreach (cell, tracker->columns)
		appendStringInfo(columns, "%s%s", columns->len > 0 ? ", " : "",
						 quote_identifier(lfirst(cell)));
	create_trigger(psprintf("CREATE TRIGGER %s AFTER UPDATE OF %s ON t "
							"WHEN ('%u'::pg_catalog.regclass IS NULL) EXECUTE FUNCTION f(%s)",
							quoted_name(tracker, "columns"), columns->data, tracker->store,
							arguments),
				   tracker->source, InvalidOid, LINK_FUNCTION);
	create_trigger(psprintf("CREATE CONSTRAINT TRIGGER %s AFTER UPDATE ON t FROM t "
							"FOR EACH ROW EXECUTE FUNCTION f()",
							quoted_name(tracker, "source")),
				   tracker->store, tracker->source, LINK_FUNCTION);
	create_trigger(
		psprintf("CREATE TRIGGER %s BEFORE INSERT ON t FOR EACH ROW EXECUTE FUNCTION f()",
				 quoted_name(tracker, "guard")),
		tracker->store, InvalidOid, GUARD_FUNCTION);
	create_trigger(
		psprintf("CREATE TRIGGER %s INSTEAD OF DELETE ON t FOR EACH ROW EXECUTE FUNCTION f(%s)",
				 quoted_name(tracker, "view"), arguments),
		view, InvalidOid, DELETE_FUNCTION);
}

bool
tracker_has_triggers_on(const Tracker *tracker, Oid member)
{
	return triggers_naming(tracker->store, member, COUNT_FUNCTION) != NIL;
}

static void
add_trigger(const Tracker *tracker, Oid member, const char *role, const char *clauses)
{
	create_trigger(psprintf("CREATE TRIGGER %s %s WHEN ('%u'::pg_catalog.regclass IS NOT NULL) "
							"EXECUTE FUNCTION f()",
							quoted_name(tracker, role), clauses, tracker->store),
				   member, InvalidOid, COUNT_FUNCTION);
}

void
tracker_add_triggers(const Tracker *tracker, Oid member)
{
	add_trigger(tracker, member, "insert", "AFTER INSERT ON t REFERENCING NEW TABLE new_rows");
	if (get_rel_relkind(member) == RELKIND_PARTITIONED_TABLE)
		add_trigger(tracker, member, "merge", "BEFORE UPDATE ON t");
	if (!tracker->settings.mirror)
		return;
	add_trigger(tracker, member, "update",
				"AFTER UPDATE ON t REFERENCING OLD TABLE old_rows NEW TABLE new_rows");
	add_trigger(tracker, member, "delete", "AFTER DELETE ON t REFERENCING OLD TABLE old_rows");
	add_trigger(tracker, member, "truncate", "BEFORE TRUNCATE ON t");
}

void
track_drop_triggers(Oid store, Oid table)
{
	List *triggers = table == store ? triggers_calling(store, LINK_FUNCTION)
									: list_concat(triggers_naming(store, table, COUNT_FUNCTION),
												  triggers_naming(store, table, LINK_FUNCTION));
	ListCell *cell;

	foreach (cell, triggers)
	{
		ObjectAddress trigger = {TriggerRelationId, ((Trigger *) lfirst(cell))->tgoid, 0};

		performDeletion(&trigger, DROP_RESTRICT, PERFORM_DELETION_INTERNAL);
	}
}
