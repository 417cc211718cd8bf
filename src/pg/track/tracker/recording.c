#include "pg/track/tracker/recording.h"

#include "access/relation.h"
#include "access/xact.h"
#include "catalog/dependency.h"
#include "catalog/pg_trigger.h"
#include "commands/trigger.h"
#include "parser/parser.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "pg/track/tracker/family.h"

#define INSERT_EVENT "AFTER INSERT ON t REFERENCING NEW TABLE new_rows"

/*
 * The statement's table and function are placeholders, and the real ones go by OID: whoever makes
 * a partition need not have the use of our schema or the store's.
 */
static void
create_trigger_firing(const char *statement, Oid table, Oid referenced, const char *function_name,
					  char fires_when)
{
	RawStmt *parsed = linitial(raw_parser(statement, RAW_PARSE_DEFAULT));

	CreateTriggerFiringOn(castNode(CreateTrigStmt, parsed->stmt), statement, table, referenced,
						  InvalidOid, InvalidOid, track_function(function_name), InvalidOid, NULL,
						  false, false, fires_when);
	CommandCounterIncrement();
}

static void
create_trigger(const char *statement, Oid table, Oid referenced, const char *function_name)
{
	create_trigger_firing(statement, table, referenced, function_name, TRIGGER_FIRES_ON_ORIGIN);
}

static const char *
quoted_name(const TrackSettings *settings, const char *role)
{
	return quote_identifier(psprintf(TRIGGER_PREFIX "%s_%s", settings->tag, role));
}

static char *
null_test(Oid relation, const char *negation)
{
	return psprintf("'%u'::pg_catalog.regclass IS %s NULL", relation, negation);
}

void
record_view(const TrackSettings *settings, Oid view)
{
	bool takes_inserts = track_has_current_functions();

	create_trigger(psprintf("CREATE OR REPLACE TRIGGER %s INSTEAD OF %s DELETE ON t FOR EACH ROW "
							"EXECUTE FUNCTION f(%s)",
							quoted_name(settings, "view"),
							takes_inserts ? "INSERT OR UPDATE OR" : "",
							settings_to_arguments(settings)),
				   view, InvalidOid, takes_inserts ? EDIT_FUNCTION : DELETE_FUNCTION);
}

void
record_tracker(const Tracker *tracker)
{
	const TrackSettings *settings = &tracker->settings;
	StringInfo columns = makeStringInfo();
	char *condition = null_test(tracker->store, "");
	ListCell *cell;

	foreach (cell, tracker->columns)
		appendStringInfo(columns, "%s%s", columns->len > 0 ? ", " : "OF ",
						 quote_identifier(lfirst(cell)));
	if (OidIsValid(tracker->source_view))
		condition = psprintf("%s AND %s", condition, null_test(tracker->source_view, ""));
	create_trigger(
		psprintf("CREATE TRIGGER %s AFTER UPDATE %s ON t WHEN (%s) EXECUTE FUNCTION f(%s)",
				 quoted_name(settings, "columns"), columns->data, condition,
				 settings_to_arguments(settings)),
		tracker->table, InvalidOid, LINK_FUNCTION);
	create_trigger(psprintf("CREATE CONSTRAINT TRIGGER %s AFTER UPDATE ON t FROM t "
							"FOR EACH ROW EXECUTE FUNCTION f()",
							quoted_name(settings, "source")),
				   tracker->store, tracker->table, LINK_FUNCTION);
	create_trigger(
		psprintf("CREATE TRIGGER %s BEFORE INSERT ON t FOR EACH ROW EXECUTE FUNCTION f()",
				 quoted_name(settings, "guard")),
		tracker->store, InvalidOid, GUARD_FUNCTION);
	record_view(settings, tracker->view);
}

static void
add_trigger(const Tracker *tracker, Oid member, const char *role, const char *clauses)
{
	create_trigger(psprintf("CREATE TRIGGER %s %s WHEN (%s) EXECUTE FUNCTION f()",
							quoted_name(&tracker->settings, role), clauses,
							null_test(tracker->store, "NOT")),
				   member, InvalidOid, COUNT_FUNCTION);
}

void
record_member(const Tracker *tracker, Oid member)
{
	add_trigger(tracker, member, "insert", INSERT_EVENT);
	if (track_has_current_functions())
		record_insert_details(member,
							  linitial(triggers_naming(tracker->store, member, COUNT_FUNCTION)));
	if (!tracker->settings.mirror)
		return;
	add_trigger(tracker, member, "update",
				"AFTER UPDATE ON t REFERENCING OLD TABLE old_rows NEW TABLE new_rows");
	add_trigger(tracker, member, "delete", "AFTER DELETE ON t REFERENCING OLD TABLE old_rows");
	add_trigger(tracker, member, "truncate", "BEFORE TRUNCATE ON t");
}

static bool
has_generated_column(Oid table)
{
	Relation opened = relation_open(table, AccessShareLock);
	const TupleConstr *constraints = RelationGetDescr(opened)->constr;
	bool has_one = constraints != NULL && constraints->has_generated_stored;

	relation_close(opened, NoLock);
	return has_one;
}

/* The catalog names a dropped column after its position, so comparing names covers those too. */
static bool
has_same_layout(Oid a, Oid b)
{
	for (AttrNumber number = 1;; number++)
	{
		const char *left = get_attname(a, number, true), *right = get_attname(b, number, true);

		if (left == NULL || right == NULL)
			return left == right;
		if (strcmp(left, right) != 0)
			return false;
	}
}

static bool
is_captured_too_early(Oid member)
{
	ListCell *cell;

	if (get_rel_relkind(member) != RELKIND_RELATION || !get_rel_relispartition(member) ||
		!has_generated_column(member))
		return false;
	foreach (cell, family_ancestors(member))
		if (!has_same_layout(member, lfirst_oid(cell)))
			return true;
	return false;
}

/* The store that the "columns" trigger beside this one names, or InvalidOid. */
static Oid
store_of_definition(Oid table, const Trigger *insert)
{
	const char *name = sibling_trigger_name(insert->tgname, "insert", "columns");
	ListCell *cell;

	foreach (cell, triggers_calling(table, LINK_FUNCTION))
		if (strcmp(((Trigger *) lfirst(cell))->tgname, name) == 0)
			return store_of_trigger(lfirst(cell));
	return InvalidOid;
}

static void
replace_insert_trigger(Oid member, const Trigger *insert, const char *condition,
					   const char *argument)
{
	create_trigger_firing(
		psprintf("CREATE OR REPLACE TRIGGER %s " INSERT_EVENT " %s EXECUTE FUNCTION f(%s)",
				 quote_identifier(insert->tgname), condition, quote_literal_cstr(argument)),
		member, InvalidOid, COUNT_FUNCTION, insert->tgenabled);
}

/*
 * The server shows a parent's triggers the row as it was before it was rearranged for a partition,
 * and so without its generated columns. But if the partition has a BEFORE INSERT row trigger, it
 * shows the row as stored. The "stored" trigger is one that never fires.
 *
 * An "insert" trigger with an argument has been dealt with, as in a dump of this release.
 */
void
record_insert_details(Oid member, const Trigger *insert)
{
	Oid store = store_of_trigger(insert);
	const char *stored = sibling_trigger_name(insert->tgname, "insert", "stored");

	if (insert->tgnargs > 0 || stored == NULL || get_rel_name(store) == NULL)
		return;
	if (store_of_definition(member, insert) == store)
		replace_insert_trigger(member, insert, "", get_rel_name(store));
	else if (is_captured_too_early(member))
	{
		create_trigger(psprintf("CREATE TRIGGER %s BEFORE INSERT ON t FOR EACH ROW WHEN (%s) "
								"EXECUTE FUNCTION f()",
								quote_identifier(stored), null_test(store, "")),
					   member, InvalidOid, LINK_FUNCTION);
		replace_insert_trigger(member, insert, psprintf("WHEN (%s)", null_test(store, "NOT")),
							   "stored");
	}
}

static void
drop_trigger(const Trigger *trigger)
{
	ObjectAddress address = {TriggerRelationId, trigger->tgoid, 0};

	performDeletion(&address, DROP_RESTRICT, PERFORM_DELETION_INTERNAL);
}

void
record_drop(Oid store, Oid table)
{
	List *triggers = table == store ? triggers_calling(store, LINK_FUNCTION)
									: list_concat(triggers_naming(store, table, COUNT_FUNCTION),
												  triggers_naming(store, table, LINK_FUNCTION));
	ListCell *cell;

	foreach (cell, triggers)
		drop_trigger(lfirst(cell));
}

void
record_drop_orphans(Oid table)
{
	ListCell *cell;

	foreach (cell, triggers_calling(table, COUNT_FUNCTION))
		if (((Trigger *) lfirst(cell))->tgqual == NULL)
			drop_trigger(lfirst(cell));
}
