#include "pg/track/tracker/catalog.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/relation.h"
#include "access/table.h"
#include "catalog/pg_depend.h"
#include "catalog/pg_language.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_rewrite.h"
#include "catalog/pg_trigger.h"
#include "catalog/pg_type.h"
#include "commands/trigger.h"
#include "nodes/nodeFuncs.h"
#include "rewrite/rewriteHandler.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/syscache.h"

#include "pg/catalog/catalog.h"
#include "pg/track/tracker/family.h"
#include "pg/track/tracker/sql.h"

Oid
track_schema(void)
{
	return get_rel_namespace(catalog_table());
}

/* Anybody may have made a function of that name that this version lacks, but not one in C. */
Oid
track_function_of(const char *name, const Oid *types, int count)
{
	HeapTuple row = SearchSysCache3(PROCNAMEARGSNSP, CStringGetDatum(name),
									PointerGetDatum(buildoidvector(types, count)),
									ObjectIdGetDatum(track_schema()));

	if (!HeapTupleIsValid(row))
		return InvalidOid;

	Form_pg_proc form = (Form_pg_proc) GETSTRUCT(row);
	Oid function = form->prolang == ClanguageId ? form->oid : InvalidOid;

	ReleaseSysCache(row);
	return function;
}

Oid
track_function(const char *name)
{
	return track_function_of(name, NULL, 0);
}

bool
track_has_current_functions(void)
{
	return OidIsValid(track_function(EDIT_FUNCTION));
}

void
refuse_trigger_call(const char *function)
{
	ereport(ERROR, errcode(ERRCODE_E_R_I_E_TRIGGER_PROTOCOL_VIOLATED),
			errmsg("function %s() is only for the triggers that sketch_track() makes", function));
	pg_unreachable();
}

char *
sibling_trigger_name(const char *name, const char *role, const char *other_role)
{
	int stem = (int) strlen(name) - (int) strlen(role);

	return stem >= 0 && strcmp(name + stem, role) == 0 ? psprintf("%.*s%s", stem, name, other_role)
													   : NULL;
}

static char *
shared_condition(const TriggerDesc *all, const char *name)
{
	const char *sibling = sibling_trigger_name(name, "insert", "columns");

	for (int i = 0; sibling != NULL && i < all->numtriggers; i++)
		if (strcmp(all->triggers[i].tgname, sibling) == 0)
			return all->triggers[i].tgqual;
	return NULL;
}

List *
triggers_calling(Oid relation, const char *function_name)
{
	Relation opened = try_relation_open(relation, AccessShareLock);
	List *found = NIL;

	if (opened == NULL)
		return NIL;

	TriggerDesc *all = CopyTriggerDesc(opened->trigdesc);
	Oid function = all != NULL ? track_function(function_name) : InvalidOid;

	relation_close(opened, AccessShareLock);
	for (int i = 0; all != NULL && i < all->numtriggers; i++)
		if (all->triggers[i].tgfoid == function)
		{
			if (all->triggers[i].tgqual == NULL)
				all->triggers[i].tgqual = shared_condition(all, all->triggers[i].tgname);
			found = lappend(found, &all->triggers[i]);
		}
	return found;
}

static Oid
relation_in_test(const NullTest *test)
{
	if (test == NULL || !IsA(test, NullTest) || !IsA(test->arg, Const))
		return InvalidOid;

	const Const *named = (const Const *) test->arg;

	return named->consttype == REGCLASSOID ? DatumGetObjectId(named->constvalue) : InvalidOid;
}

/* A WHEN clause is one test for NULL, or two that are joined by AND. */
static Oid
relation_in_condition(const Trigger *trigger, int place)
{
	Node *condition = trigger->tgqual != NULL ? stringToNode(trigger->tgqual) : NULL;

	if (is_andclause(condition))
		return relation_in_test(list_nth(((BoolExpr *) condition)->args, place));
	return place == 0 ? relation_in_test((const NullTest *) condition) : InvalidOid;
}

Oid
store_of_trigger(const Trigger *trigger)
{
	return relation_in_condition(trigger, 0);
}

Oid
source_view_of_trigger(const Trigger *trigger)
{
	return relation_in_condition(trigger, 1);
}

List *
triggers_naming(Oid store, Oid table, const char *function_name)
{
	List *triggers = triggers_calling(table, function_name);
	ListCell *cell;

	foreach (cell, triggers)
		if (store_of_trigger(lfirst(cell)) != store)
			triggers = foreach_delete_current(triggers, cell);
	return triggers;
}

Oid
table_of_store(Oid store)
{
	List *links = triggers_calling(store, LINK_FUNCTION);
	ListCell *cell;

	foreach (cell, links)
		if (OidIsValid(((Trigger *) lfirst(cell))->tgconstrrelid))
			return ((Trigger *) lfirst(cell))->tgconstrrelid;
	return InvalidOid;
}

static bool
find_table(Node *node, void *found)
{
	if (node == NULL)
		return false;
	if (IsA(node, RangeTblEntry))
	{
		const RangeTblEntry *entry = (const RangeTblEntry *) node;

		if (entry->rtekind == RTE_RELATION && entry->relkind == RELKIND_RELATION)
			*(Oid *) found = entry->relid;
		return OidIsValid(*(Oid *) found);
	}
	if (IsA(node, Query))
		return query_tree_walker((Query *) node, find_table, found, QTW_EXAMINE_RTES_BEFORE);
	return expression_tree_walker(node, find_table, found);
}

Oid
store_of_view(Oid view, TrackSettings *settings)
{
	Relation opened = try_relation_open(view, AccessShareLock);
	Oid store = InvalidOid;

	if (opened == NULL)
		return InvalidOid;

	List *triggers =
		list_concat(triggers_calling(view, EDIT_FUNCTION), triggers_calling(view, DELETE_FUNCTION));

	if (opened->rd_rel->relkind == RELKIND_VIEW && triggers != NIL)
	{
		if (settings != NULL)
			*settings = settings_of_trigger(linitial(triggers));
		find_table((Node *) get_view_query(opened), &store);
	}
	relation_close(opened, AccessShareLock);
	return store;
}

/* The rows of one catalog, with that index on its OIDs, that depend on the relation. */
static List *
rows_depending_on(Oid relation, Oid catalog, Oid index)
{
	List *objects = NIL, *rows = NIL;
	ListCell *cell;

	foreach (cell,
			 catalog_rows(DependRelationId, DependReferenceIndexId, NULL, Anum_pg_depend_refclassid,
						  list_make2_oid(RelationRelationId, relation)))
		if (((Form_pg_depend) lfirst(cell))->classid == catalog)
			objects = list_append_unique_oid(objects, ((Form_pg_depend) lfirst(cell))->objid);
	foreach (cell, objects)
		rows = list_concat(rows,
						   catalog_rows(catalog, index, NULL, 1, list_make1_oid(lfirst_oid(cell))));
	return rows;
}

Oid
view_of_store(Oid store, TrackSettings *settings)
{
	ListCell *cell;

	foreach (cell, rows_depending_on(store, RewriteRelationId, RewriteOidIndexId))
	{
		Oid view = ((Form_pg_rewrite) lfirst(cell))->ev_class;

		/* Anybody can make a view that looks like ours over any table. */
		if (store_of_view(view, NULL) == store && track_owns(track_owner_of(view), store))
		{
			store_of_view(view, settings);
			return view;
		}
	}
	return InvalidOid;
}

/* Takes no lock, so that a writer never waits for a command on the view. */
static Oid
view_to_name(Oid store, const char *tag)
{
	const char *name = psprintf(TRIGGER_PREFIX "%s_view", tag);
	ListCell *rule, *trigger;

	foreach (rule, rows_depending_on(store, RewriteRelationId, RewriteOidIndexId))
	{
		Oid view = ((Form_pg_rewrite) lfirst(rule))->ev_class;

		foreach (trigger, catalog_rows(TriggerRelationId, TriggerRelidNameIndexId, NULL,
									   Anum_pg_trigger_tgrelid, list_make1_oid(view)))
			if (strcmp(NameStr(((Form_pg_trigger) lfirst(trigger))->tgname), name) == 0 &&
				track_owns(track_owner_of(view), store))
				return view;
	}
	return InvalidOid;
}

const char *
tracker_name(const Tracker *tracker)
{
	const char *name = OidIsValid(tracker->view) ? get_rel_name(tracker->view) : NULL;

	return name != NULL ? name : get_rel_name(tracker->store);
}

static void
name_tracker(void *name)
{
	if (name != NULL)
		errcontext("tracking view \"%s\"", (const char *) name);
}

void
tracker_enter(const Tracker *tracker, ErrorContextCallback *context)
{
	*context = (ErrorContextCallback){error_context_stack, name_tracker,
									  unconstify(char *, tracker_name(tracker))};
	error_context_stack = context;
}

bool
store_has_any_view(Oid store)
{
	return rows_depending_on(store, RewriteRelationId, RewriteOidIndexId) != NIL;
}

List *
stores_with_tag(const char *tag)
{
	const char *name = tag != NULL ? psprintf(TRIGGER_PREFIX "%s_guard", tag) : NULL;
	List *stores = NIL;
	ListCell *cell;

	foreach (cell, catalog_rows(TriggerRelationId, InvalidOid, NULL, Anum_pg_trigger_tgfoid,
								list_make1_oid(track_function(GUARD_FUNCTION))))
	{
		Form_pg_trigger guard = lfirst(cell);

		if (name == NULL || strcmp(NameStr(guard->tgname), name) == 0)
			stores = lappend_oid(stores, guard->tgrelid);
	}
	return stores;
}

static const Trigger *
find_definition(Oid store, Oid table)
{
	ListCell *cell;

	foreach (cell, triggers_naming(store, table, LINK_FUNCTION))
	{
		const Trigger *trigger = lfirst(cell);

		if (trigger->tgnattr > 0 || OidIsValid(source_view_of_trigger(trigger)))
			return trigger;
	}
	return NULL;
}

Tracker *
tracker_of_store(Oid store)
{
	Oid table = table_of_store(store);
	const Trigger *definition = OidIsValid(table) ? find_definition(store, table) : NULL;

	if (definition == NULL)
		return NULL;

	Tracker *tracker = NEW(Tracker);

	*tracker = (Tracker){table, source_view_of_trigger(definition), store,
						 NIL,	settings_of_trigger(definition),	InvalidOid};
	tracker->view = view_to_name(store, tracker->settings.tag);
	if (OidIsValid(tracker->source_view) != tracker->settings.has_source_view)
		return NULL;
	for (int i = 0; i < definition->tgnattr; i++)
		tracker->columns =
			lappend(tracker->columns, get_attname(table, definition->tgattr[i], false));
	return tracker;
}

Tracker *
tracker_find(Oid store, Oid member)
{
	return family_root(member) == table_of_store(store) ? tracker_of_store(store) : NULL;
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
							   ? tracker_find(store_of_trigger(trigger), member)
							   : NULL;

		if (tracker != NULL)
			trackers = lappend(trackers, tracker);
	}
	return trackers;
}

List *
trackers_of_source(Oid relation)
{
	List *tables = list_make1_oid(relation), *trackers = NIL;
	ListCell *table, *cell;

	if (get_rel_relkind(relation) == RELKIND_VIEW)
		foreach (cell, rows_depending_on(relation, TriggerRelationId, TriggerOidIndexId))
			tables = list_append_unique_oid(tables, ((Form_pg_trigger) lfirst(cell))->tgrelid);
	foreach (table, tables)
		foreach (cell, triggers_calling(lfirst_oid(table), LINK_FUNCTION))
		{
			const Trigger *link = lfirst(cell);
			Oid store = TRIGGER_FOR_UPDATE(link->tgtype) ? store_of_trigger(link) : InvalidOid;
			Tracker *tracker =
				table_of_store(store) == lfirst_oid(table) ? tracker_of_store(store) : NULL;

			if (tracker != NULL && (tracker->table == relation || tracker->source_view == relation))
				trackers = lappend(trackers, tracker);
		}
	return trackers;
}

bool
tracker_has_triggers_on(const Tracker *tracker, Oid member)
{
	return triggers_naming(tracker->store, member, COUNT_FUNCTION) != NIL;
}

bool
tracker_counts_in(const Tracker *tracker, Oid member)
{
	int needed = TRIGGER_TYPE_INSERT, firing = 0;
	ListCell *cell;

	if (tracker->settings.mirror)
		needed |= TRIGGER_TYPE_UPDATE | TRIGGER_TYPE_DELETE | TRIGGER_TYPE_TRUNCATE;
	foreach (cell, triggers_naming(tracker->store, member, COUNT_FUNCTION))
	{
		const Trigger *trigger = lfirst(cell);
		bool counts = !TRIGGER_FOR_BEFORE(trigger->tgtype) || TRIGGER_FOR_TRUNCATE(trigger->tgtype);

		if (counts && (trigger->tgenabled == TRIGGER_FIRES_ON_ORIGIN ||
					   trigger->tgenabled == TRIGGER_FIRES_ALWAYS))
			firing |= trigger->tgtype;
	}
	return (firing & needed) == needed;
}

char *
tracker_column_name(const Tracker *tracker, int column)
{
	return OidIsValid(tracker->source_view)
			   ? get_attname(tracker->source_view, (AttrNumber) (column + 1), false)
			   : list_nth(tracker->columns, column);
}
