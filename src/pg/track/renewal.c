/* Counting a mirror afresh when a command has changed its rows or keys, and fired no trigger. */
#include "pg/track/members.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/relation.h"
#include "catalog/pg_depend.h"
#include "catalog/pg_operator.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_rewrite.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "pg/track/tracker/family.h"
#include "pg/track/tracker/sql.h"

/*
 * A mirror's triggers have shown it these rows already. But anybody with TRIGGER on a table can
 * make such triggers by hand, and must not get its older rows by a command of their own.
 */
void
renew_mirror(const Tracker *tracker)
{
	if (!track_owns(GetUserId(), tracker->table) &&
		!may_read_all_rows(tracker, track_owner_of(tracker->store)))
		ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
				errmsg("permission denied to recount tracking view \"%s\"", tracker_name(tracker)),
				errdetail("It mirrors table \"%s\", which its owner may no longer read.",
						  get_rel_name(tracker->table)),
				errhint("Run the command as that table's owner."));
	members_recount(tracker, false);
}

/* A copy of the row with that OID, or NULL. A NULL snapshot gives the latest. */
static HeapTuple
catalog_row(Oid catalog, Oid index, Oid oid, Snapshot snapshot)
{
	Relation table = relation_open(catalog, AccessShareLock);
	ScanKeyData key;

	ScanKeyInit(&key, 1, BTEqualStrategyNumber, F_OIDEQ, ObjectIdGetDatum(oid));

	SysScanDesc scan = systable_beginscan(table, index, true, snapshot, 1, &key);
	HeapTuple row = heap_copytuple(systable_getnext(scan));

	systable_endscan(scan);
	relation_close(table, AccessShareLock);
	return row;
}

static Oid
file_of(Oid table, Snapshot snapshot)
{
	HeapTuple row = catalog_row(RelationRelationId, ClassOidIndexId, table, snapshot);

	return row != NULL ? ((Form_pg_class) GETSTRUCT(row))->relfilenode : InvalidOid;
}

/* The command's own snapshot is from before its changes, and a rewrite makes a new file. */
static bool
was_rewritten(Oid table)
{
	Relation opened = relation_open(table, AccessShareLock);
	bool is_held = CheckRelationLockedByMe(opened, AccessExclusiveLock, false);
	ListCell *cell;

	relation_close(opened, AccessShareLock);
	foreach (cell, is_held ? family_members(table, NoLock) : NIL)
		if (file_of(lfirst_oid(cell), GetActiveSnapshot()) != file_of(lfirst_oid(cell), NULL))
			return true;
	return false;
}

void
renew_mirrors_if_rewritten(Oid table)
{
	ListCell *cell;

	foreach (cell, trackers_of_member(table))
		if (((Tracker *) lfirst(cell))->settings.mirror && was_rewritten(table))
			renew_mirror(lfirst(cell));
}

static List *
users_of(Oid catalog, Oid object)
{
	return catalog_rows(DependRelationId, DependReferenceIndexId, NULL, Anum_pg_depend_refclassid,
						list_make2_oid(catalog, object));
}

/*
 * Those whose source it is, and with a column, whose key that is. Writers must wait, since they
 * would make the old keys until the command commits.
 */
static void
renew_mirrors_of_source(Oid relation, AttrNumber column)
{
	ListCell *cell;

	foreach (cell, trackers_of_source(relation))
	{
		const Tracker *tracker = lfirst(cell);

		if (!tracker->settings.mirror || tracker_source(tracker) != relation ||
			(column != InvalidAttrNumber &&
			 get_attnum(relation, tracker_column_name(tracker, tracker->settings.key)) != column))
			continue;
		members_lock(tracker, ShareRowExclusiveLock);
		renew_mirror(tracker);
	}
}

/* The list grows by the arrays, domains and rows that contain a type of it. */
void
renew_mirrors_of_type(Oid type)
{
	List *types = list_make1_oid(type);
	ListCell *cell;

	for (int i = 0; i < list_length(types); i++)
		foreach (cell, users_of(TypeRelationId, list_nth_oid(types, i)))
		{
			Form_pg_depend user = lfirst(cell);

			if (user->classid == TypeRelationId)
				types = list_append_unique_oid(types, user->objid);
			if (user->classid != RelationRelationId || user->objsubid == 0)
				continue;
			if (OidIsValid(get_rel_type_id(user->objid)))
				types = list_append_unique_oid(types, get_rel_type_id(user->objid));
			renew_mirrors_of_source(user->objid, (AttrNumber) user->objsubid);
		}
}

/* The server records calls by views, by operators, and by functions whose body is not a string. */
static List *
views_calling(Oid function)
{
	List *catalogs = list_make1_oid(ProcedureRelationId), *callees = list_make1_oid(function);
	List *views = NIL;
	ListCell *cell;

	for (int i = 0; i < list_length(callees); i++)
		foreach (cell, users_of(list_nth_oid(catalogs, i), list_nth_oid(callees, i)))
		{
			Form_pg_depend user = lfirst(cell);

			if (user->classid == RewriteRelationId)
			{
				HeapTuple rule =
					catalog_row(RewriteRelationId, RewriteOidIndexId, user->objid, NULL);

				if (rule != NULL)
					views = list_append_unique_oid(views,
												   ((Form_pg_rewrite) GETSTRUCT(rule))->ev_class);
			}
			else if ((user->classid == ProcedureRelationId ||
					  user->classid == OperatorRelationId) &&
					 !list_member_oid(callees, user->objid))
			{
				catalogs = lappend_oid(catalogs, user->classid);
				callees = lappend_oid(callees, user->objid);
			}
		}
	return views;
}

/* A parsed body is compared as a tree, since its text holds positions in the command. */
static bool
values_are_equal(Form_pg_attribute column, Datum a, Datum b)
{
	return column->atttypid == PG_NODE_TREEOID
			   ? equal(stringToNode(TextDatumGetCString(a)), stringToNode(TextDatumGetCString(b)))
			   : datum_image_eq(a, b, column->attbyval, column->attlen);
}

/* Deployments often replace a function by the same definition. */
static bool
was_redefined(Oid function)
{
	HeapTuple before =
		catalog_row(ProcedureRelationId, ProcedureOidIndexId, function, GetActiveSnapshot());
	HeapTuple after = catalog_row(ProcedureRelationId, ProcedureOidIndexId, function, NULL);
	Relation catalog = relation_open(ProcedureRelationId, AccessShareLock);
	TupleDesc columns = RelationGetDescr(catalog);
	bool is_same = before != NULL && after != NULL;

	for (int i = 0; is_same && i < columns->natts; i++)
	{
		bool was_null, is_null;
		Datum old_value = heap_getattr(before, i + 1, columns, &was_null);
		Datum new_value = heap_getattr(after, i + 1, columns, &is_null);

		is_same = was_null == is_null &&
				  (is_null || values_are_equal(TupleDescAttr(columns, i), old_value, new_value));
	}
	relation_close(catalog, AccessShareLock);
	return !is_same;
}

void
renew_mirrors_of_function(Oid function)
{
	List *views = views_calling(function);
	ListCell *cell;

	if (views == NIL || !was_redefined(function))
		return;
	foreach (cell, views)
		if (get_rel_relkind(lfirst_oid(cell)) == RELKIND_VIEW)
			renew_mirrors_of_source(lfirst_oid(cell), InvalidAttrNumber);
}
