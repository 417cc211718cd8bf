#include "pg/track/members.h"

#include "access/relation.h"
#include "access/xact.h"
#include "catalog/dependency.h"
#include "catalog/namespace.h"
#include "catalog/pg_inherits.h"
#include "commands/event_trigger.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/rls.h"
#include "utils/snapmgr.h"

#include "pg/track/counting/batch.h"
#include "pg/track/tracker/locks.h"
#include "pg/track/tracker/sql.h"

void
members_require_readable(const Tracker *tracker, Oid role)
{
	Oid source = tracker->source;
	ListCell *cell;

	foreach (cell, tracker->columns)
		if (pg_class_aclcheck(source, role, ACL_SELECT) != ACLCHECK_OK &&
			pg_attribute_aclcheck(source, get_attnum(source, lfirst(cell)), role, ACL_SELECT) !=
				ACLCHECK_OK)
			aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_TABLE, get_rel_name(source));
	if (check_enable_rls(source, role, true) == RLS_ENABLED)
		ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
				errmsg("permission denied to track table \"%s\"", get_rel_name(source)),
				errdetail("The view would count rows that row security hides from its owner."));
}

static _Noreturn void
refuse_member(Oid table, const char *detail)
{
	fail(FAULT_UNSUPPORTED,
		 format_text("table \"%s\" cannot be part of a tracked table", get_rel_name(table)), detail,
		 NULL);
}

static void
check_member(const Tracker *tracker, Oid table)
{
	if (get_rel_relkind(table) == RELKIND_FOREIGN_TABLE)
		refuse_member(table, "It is a foreign table, whose rows can change unseen.");
	if (OidIsValid(track_source_of_store(table)))
		refuse_member(table, "It stores a tracking view, and is written without triggers.");
	if (list_length(track_parents_of(table)) > 1)
		refuse_member(table, "It has a second parent, through which its rows can change unseen.");
	if ((get_rel_persistence(table) == RELPERSISTENCE_TEMP) !=
		(get_rel_persistence(tracker->source) == RELPERSISTENCE_TEMP))
		refuse_member(table, "It is temporary, and the tracked table is not.");
	if (!tracker->settings.mirror)
		return;
	if (table != tracker->source && !get_rel_relispartition(table))
		refuse_member(table, "A mirror follows partitions, but not inheritance children.");
	if (get_rel_relkind(table) == RELKIND_RELATION &&
		get_rel_persistence(table) != get_rel_persistence(tracker->store))
		refuse_member(table, "A crash would empty only one of the table and its mirror, since only "
							 "one would be unlogged.");
}

/* The lock waits for writers that have no trigger yet, and the count then includes their rows. */
uint64
members_add(const Tracker *tracker, Oid table)
{
	List *added = NIL;
	ListCell *cell;

	foreach (cell, members_lock(table, ShareRowExclusiveLock))
	{
		check_member(tracker, lfirst_oid(cell));
		if (tracker_has_triggers_on(tracker, lfirst_oid(cell)))
			continue;
		tracker_add_triggers(tracker, lfirst_oid(cell));
		added = lappend_oid(added, lfirst_oid(cell));
	}
	return batch_count_tables(tracker, added, false);
}

List *
members_lock(Oid table, LOCKMODE mode)
{
	return lock_with_descendants(list_make1_oid(table), mode);
}

/* Writers lock a member before the store, so this does too. */
void
members_drop_store(Oid store)
{
	Oid source = track_source_of_store(store);
	ObjectAddress table = {RelationRelationId, store, 0};

	if (OidIsValid(source))
		members_lock(source, AccessExclusiveLock);
	performDeletion(&table, DROP_CASCADE, PERFORM_DELETION_INTERNAL | PERFORM_DELETION_QUIETLY);
}

static void
follow_new_child(Oid child)
{
	List *parents = track_parents_of(child);
	ListCell *parent, *cell;

	if (parents != NIL && track_is_source(child))
		fail(FAULT_UNSUPPORTED,
			 format_text("tracked table \"%s\" cannot be given a parent", get_rel_name(child)),
			 "Rows that reach it through the parent would not be counted.",
			 "Call sketch_untrack() first, and track the parent.");
	foreach (parent, parents)
		foreach (cell, trackers_of_member(lfirst_oid(parent)))
		{
			uint64 rows = members_add(lfirst(cell), child);

			if (rows > 0)
				ereport(NOTICE,
						errmsg("counted the rows of \"%s\" as inserted into tracked table \"%s\"",
							   get_rel_name(child),
							   get_rel_name(((Tracker *) lfirst(cell))->source)));
		}
}

static void
release_child(Oid parent, Oid child)
{
	ListCell *cell, *member;

	foreach (cell, trackers_of_member(parent))
	{
		const Tracker *tracker = lfirst(cell);
		List *counted = NIL;

		foreach (member, members_lock(child, AccessExclusiveLock))
		{
			if (tracker_has_triggers_on(tracker, lfirst_oid(member)))
				counted = lappend_oid(counted, lfirst_oid(member));
			track_drop_triggers(tracker->store, lfirst_oid(member));
		}
		if (tracker->settings.mirror)
			batch_count_tables(tracker, counted, true);
	}
}

static void
check_member_again(Oid table)
{
	ListCell *cell;

	foreach (cell, trackers_of_member(table))
		check_member(lfirst(cell), table);
}

/* The command holds a lock on each table that it names. */
static Oid
table_named(const void *name)
{
	return RangeVarGetRelid((const RangeVar *) name, NoLock, true);
}

static void
follow_alteration(Oid table, const AlterTableCmd *command)
{
	switch (command->subtype)
	{
		case AT_AttachPartition:
			follow_new_child(table_named(castNode(PartitionCmd, command->def)->name));
			break;
		case AT_DetachPartition:
		case AT_DetachPartitionFinalize:
			release_child(table, table_named(castNode(PartitionCmd, command->def)->name));
			break;
		case AT_AddInherit:
			follow_new_child(table);
			break;
		case AT_DropInherit:
			release_child(table_named(command->def), table);
			break;
		case AT_SetLogged:
		case AT_SetUnLogged:
			check_member_again(table);
			break;
		default:
			break;
	}
}

static List *
tables_of_command(const char *tag_pattern)
{
	List *tables = NIL;
	ListCell *cell;

	foreach (cell, track_run(psprintf("SELECT DISTINCT objid FROM pg_event_trigger_ddl_commands() "
									  "WHERE classid = 'pg_class'::regclass AND command_tag ~ '%s'",
									  tag_pattern)))
		tables = lappend_oid(tables, atooid(lfirst(cell)));
	return tables;
}

static const Node *
command_of_event(FunctionCallInfo fcinfo)
{
	if (!CALLED_AS_EVENT_TRIGGER(fcinfo))
		ereport(ERROR, errcode(ERRCODE_E_R_I_E_EVENT_TRIGGER_PROTOCOL_VIOLATED),
				errmsg("function must be called by an event trigger"));
	return ((EventTriggerData *) fcinfo->context)->parsetree;
}

SQL_FUNCTION(sketch_track_after_ddl)
{
	const Node *command = command_of_event(fcinfo);
	ListCell *cell;

	if (IsA(command, CreateStmt) && ((const CreateStmt *) command)->inhRelations == NIL)
		PG_RETURN_VOID();

	/* DETACH PARTITION CONCURRENTLY ends in a transaction that has no snapshot yet. */
	PushActiveSnapshot(GetTransactionSnapshot());
	if (IsA(command, AlterTableStmt))
	{
		const AlterTableStmt *alteration = (const AlterTableStmt *) command;
		Oid table = table_named(alteration->relation);

		if (OidIsValid(table) && get_rel_relkind(table) != RELKIND_PARTITIONED_INDEX)
			foreach (cell, alteration->cmds)
				follow_alteration(table, lfirst(cell));
	}
	else
		foreach (cell, tables_of_command("^CREATE (FOREIGN )?TABLE$"))
			follow_new_child(lfirst_oid(cell));
	PopActiveSnapshot();
	PG_RETURN_VOID();
}

/* A dropped partition's rows are gone before we hear of it, so what is left is counted afresh. */
static void
recount(const Tracker *tracker)
{
	List *members = members_lock(tracker->source, ShareRowExclusiveLock);

	members_require_readable(tracker, track_owner_of(tracker->store));
	store_clear(tracker->store, tracker->settings.blank);
	batch_count_tables(tracker, members, false);
}

static void
stop_following(Oid store, Oid source)
{
	ListCell *cell;

	foreach (cell, members_lock(source, AccessExclusiveLock))
		track_drop_triggers(store, lfirst_oid(cell));
	track_drop_triggers(store, store);
}

/* Dropping a column locks its table so, and dropping a partition its parent. */
static bool
holds_a_member_exclusively(Oid source)
{
	bool holds = false;
	ListCell *cell;

	foreach (cell, find_all_inheritors(source, NoLock, NULL))
	{
		Relation member = try_relation_open(lfirst_oid(cell), AccessShareLock);

		if (member == NULL)
			continue;
		holds |= CheckRelationLockedByMe(member, AccessExclusiveLock, false);
		relation_close(member, AccessShareLock);
	}
	return holds;
}

/*
 * Anybody can give a trigger one of our names, so the name only says what to examine. Nothing is
 * locked or changed without a sign that the transaction had the right to.
 */
static void
repair(Oid store, const char *lost_role)
{
	if (strcmp(lost_role, "view") == 0)
	{
		if (!track_store_has_view(store) && has_privs_of_role(GetUserId(), track_owner_of(store)))
			members_drop_store(store);
		return;
	}

	Oid source = track_source_of_store(store);

	if (!OidIsValid(source) || !holds_a_member_exclusively(source))
		return;

	const Tracker *tracker = tracker_find(store, source);

	if (tracker == NULL)
		stop_following(store, source);
	else if (strcmp(lost_role, "truncate") == 0 && tracker->settings.mirror)
		recount(tracker);
}

/* A trigger that is dropped by name is left at that, since pg_restore --clean drops them so. */
SQL_FUNCTION(sketch_track_after_drop)
{
	ListCell *trigger, *store;

	command_of_event(fcinfo);
	foreach (trigger,
			 track_run("SELECT DISTINCT address_names[3] FROM pg_event_trigger_dropped_objects() "
					   "WHERE object_type = 'trigger' AND NOT original AND address_names[3] ~ "
					   "'^" TRIGGER_PREFIX "[0-9a-f]+_(view|columns|truncate)$'"))
	{
		char *tag = (char *) lfirst(trigger) + strlen(TRIGGER_PREFIX);
		size_t tag_length = strcspn(tag, "_");

		foreach (store, track_stores_with_tag(pnstrdup(tag, tag_length)))
			repair(lfirst_oid(store), tag + tag_length + 1);
	}
	PG_RETURN_VOID();
}
