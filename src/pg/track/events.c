/* The event triggers, which follow or refuse commands that change what a tracker stands on. */
#include "pg/track/members.h"

#include "access/relation.h"
#include "catalog/namespace.h"
#include "catalog/pg_trigger.h"
#include "commands/event_trigger.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "parser/parse_type.h"
#include "storage/lmgr.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"

#include "pg/track/notices.h"
#include "pg/track/replication.h"
#include "pg/track/tracker/family.h"
#include "pg/track/tracker/recording.h"
#include "pg/track/tracker/source_view.h"
#include "pg/track/upgrade.h"
#include "pg/track/view/definition.h"

#define RECOUNT_HINT "Afterwards, sketch_recount() counts the table's rows afresh."
#define ENDED_HINT "It keeps its counts. " CARRY_OVER_HINT

/* The command holds a lock on each table that it names. */
static Oid
table_named(const void *name)
{
	return RangeVarGetRelid((const RangeVar *) name, NoLock, true);
}

static void
warn_of_disabled_triggers(Oid member)
{
	ListCell *cell;

	foreach (cell, trackers_of_member(member))
		if (!tracker_counts_in(lfirst(cell), member))
			notice_not_following(
				((Tracker *) lfirst(cell))->store,
				format_text("A trigger of its on \"%s\" is disabled.", get_rel_name(member)),
				"Enable the trigger again. " RECOUNT_HINT);
}

static void
follow_alteration(Oid table, const AlterTableCmd *command)
{
	switch (command->subtype)
	{
		case AT_AttachPartition:
			members_follow_new_child(table_named(castNode(PartitionCmd, command->def)->name));
			break;
		case AT_DetachPartition:
		case AT_DetachPartitionFinalize:
			members_release_child(table, table_named(castNode(PartitionCmd, command->def)->name));
			break;
		case AT_AddInherit:
			members_follow_new_child(table);
			break;
		case AT_DropInherit:
			members_release_child(table_named(command->def), table);
			break;
		case AT_DropColumn:
		case AT_SetLogged:
		case AT_SetUnLogged:
			members_check_again(table);
			break;
		case AT_EnableTrigAll:
			upgrade_around_data(table, false);
			break;
		case AT_DisableTrigAll:
			upgrade_around_data(table, true);
			warn_of_disabled_triggers(table);
			break;
		case AT_DisableTrig:
		case AT_DisableTrigUser:
		case AT_EnableReplicaTrig:
			warn_of_disabled_triggers(table);
			break;
		case AT_EnableRowSecurity:
			upgrade_for_row_security(table);
			break;
		case AT_ReplicaIdentity:
			if (triggers_calling(table, GUARD_FUNCTION) != NIL)
				replication_check_publications(table);
			break;
		default:
			break;
	}
}

/* Any command that is not known to keep them is taken to change them, if it rewrites the table. */
static bool
keeps_values(const AlterTableCmd *command)
{
	return command->subtype == AT_AddColumn || command->subtype == AT_SetTableSpace ||
		   command->subtype == AT_SetLogged || command->subtype == AT_SetUnLogged;
}

static void
follow_alterations(const AlterTableStmt *command)
{
	Oid table = table_named(command->relation);
	bool may_change_values = false;
	ListCell *cell;

	if (!OidIsValid(table) || get_rel_relkind(table) == RELKIND_PARTITIONED_INDEX)
		return;
	if (get_rel_relkind(table) == RELKIND_COMPOSITE_TYPE)
	{
		renew_mirrors_of_type(get_rel_type_id(table));
		return;
	}
	foreach (cell, command->cmds)
	{
		follow_alteration(table, lfirst(cell));
		may_change_values |= !keeps_values(lfirst(cell));
	}
	if (may_change_values)
		renew_mirrors_if_rewritten(table);
}

/* A key holds an enum's label. */
static void
follow_enum(const AlterEnumStmt *command)
{
	if (command->oldVal != NULL)
		renew_mirrors_of_type(typenameTypeId(NULL, makeTypeNameFromNameList(command->typeName)));
}

static List *
objects_of_command(const char *catalog, const char *tag_pattern)
{
	List *objects = NIL;
	ListCell *cell;

	foreach (cell, track_run(psprintf("SELECT DISTINCT objid FROM pg_event_trigger_ddl_commands() "
									  "WHERE classid = '%s'::regclass AND command_tag ~ '%s'",
									  catalog, tag_pattern)))
		objects = lappend_oid(objects, atooid(lfirst(cell)));
	return objects;
}

static void
follow_function(const CreateFunctionStmt *command)
{
	ListCell *cell;

	foreach (cell, command->replace ? objects_of_command("pg_proc", "^CREATE FUNCTION$") : NIL)
		renew_mirrors_of_function(lfirst_oid(cell));
}

static void
refuse_changed_source_view(Oid view)
{
	ListCell *cell;

	foreach (cell, get_rel_relkind(view) == RELKIND_VIEW ? trackers_of_source(view) : NIL)
	{
		const Tracker *tracker = lfirst(cell);

		if (!source_view_is_unchanged(view, &tracker->settings))
			fail(FAULT_UNSUPPORTED,
				 format_text("cannot change what view \"%s\" selects while it is tracked",
							 get_rel_name(view)),
				 format_text("The counts in \"%s\" are of its present table, WHERE clause and "
							 "columns.",
							 tracker_name(tracker)),
				 "Track a new view instead, or call sketch_untrack() first.");
	}
}

/* CREATE OR REPLACE VIEW comes here too. */
static void
follow_new_relations(void)
{
	ListCell *cell;

	foreach (cell,
			 objects_of_command("pg_class", "^(CREATE (VIEW|(FOREIGN )?TABLE( AS)?)|SELECT INTO)$"))
	{
		members_follow_new_child(lfirst_oid(cell));
		refuse_changed_source_view(lfirst_oid(cell));
		notice_name_taken(lfirst_oid(cell));
	}
}

static void
follow_renaming(const RangeVar *old_name, bool is_moved)
{
	ListCell *cell;

	foreach (cell, objects_of_command("pg_class", "^ALTER (TABLE|VIEW)$"))
		notice_renaming(lfirst_oid(cell), old_name->relname, is_moved);
}

/* A tracker runs its source view's code and keeps the results, even one that is made by hand. */
static void
follow_new_trigger(const CreateTrigStmt *command)
{
	Oid relation = table_named(command->relation);
	ListCell *cell;

	foreach (cell, triggers_calling(relation, LINK_FUNCTION))
	{
		const Trigger *trigger = lfirst(cell);
		Oid view = source_view_of_trigger(trigger);

		if (strcmp(trigger->tgname, command->trigname) == 0 && OidIsValid(view) &&
			pg_class_aclcheck(view, GetUserId(), ACL_SELECT) != ACLCHECK_OK)
			aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_VIEW, get_rel_name(view));
	}
	upgrade_after_trigger(relation, command->trigname);
}

static void
follow_command(const Node *command)
{
	switch (nodeTag(command))
	{
		case T_AlterTableStmt:
			follow_alterations((const AlterTableStmt *) command);
			break;
		case T_AlterEnumStmt:
			follow_enum((const AlterEnumStmt *) command);
			break;
		case T_CreateFunctionStmt:
			follow_function((const CreateFunctionStmt *) command);
			break;
		case T_RenameStmt:
			if (((const RenameStmt *) command)->subname == NULL)
				follow_renaming(((const RenameStmt *) command)->relation, false);
			break;
		case T_AlterObjectSchemaStmt:
			follow_renaming(((const AlterObjectSchemaStmt *) command)->relation, true);
			break;
		case T_CreateTrigStmt:
			follow_new_trigger((const CreateTrigStmt *) command);
			break;
		case T_RuleStmt:
			if (((const RuleStmt *) command)->event == CMD_SELECT)
				refuse_changed_source_view(table_named(((const RuleStmt *) command)->relation));
			break;
		case T_CreatePublicationStmt:
		case T_AlterPublicationStmt:
			replication_check_publications(InvalidOid);
			break;
		case T_CreateSubscriptionStmt:
		case T_AlterSubscriptionStmt:
			replication_follow_subscriptions();
			break;
		default:
			follow_new_relations();
			break;
	}
}

static const Node *
command_of_event(FunctionCallInfo fcinfo)
{
	if (!CALLED_AS_EVENT_TRIGGER(fcinfo))
		ereport(ERROR, errcode(ERRCODE_E_R_I_E_EVENT_TRIGGER_PROTOCOL_VIOLATED),
				errmsg("function must be called by an event trigger"));
	return ((EventTriggerData *) fcinfo->context)->parsetree;
}

static bool
makes_a_relation_alone(const Node *command)
{
	return IsA(command, CreateTableAsStmt) ||
		   (IsA(command, ViewStmt) && !((const ViewStmt *) command)->replace) ||
		   (IsA(command, CreateStmt) && ((const CreateStmt *) command)->inhRelations == NIL);
}

SQL_FUNCTION(sketch_track_after_ddl)
{
	const Node *command = command_of_event(fcinfo);
	bool lacks_snapshot = !ActiveSnapshotSet();

	if (IsA(command, ViewStmt) && !IsBinaryUpgrade)
		view_bind_to_extension(table_named(((const ViewStmt *) command)->view));
	if (IsBinaryUpgrade || (makes_a_relation_alone(command) && !names_are_watched()))
		PG_RETURN_VOID();

	/* DETACH PARTITION CONCURRENTLY ends in a transaction that has none yet. */
	if (lacks_snapshot)
		PushActiveSnapshot(GetTransactionSnapshot());
	follow_command(command);
	if (lacks_snapshot)
		PopActiveSnapshot();
	PG_RETURN_VOID();
}

/* Dropping a column locks its table so, and dropping a partition its parent. */
static bool
holds_a_member_exclusively(Oid table)
{
	bool holds = false;
	ListCell *cell;

	foreach (cell, family_members(table, NoLock))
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
 *
 * A dropped partition's rows are gone before we hear of it, so a mirror counts the rest afresh.
 * It must not wait for a writer, who may be waiting for the parent.
 */
static void
repair(Oid store, const char *lost_role)
{
	Oid table = table_of_store(store);

	if (strcmp(lost_role, "view") == 0)
	{
		if (!store_has_any_view(store) && track_owns(GetUserId(), store))
			members_drop_store(store);
		return;
	}
	if (!OidIsValid(table) && strcmp(lost_role, "source") == 0)
		notice_not_following(store, "The table was dropped.", ENDED_HINT);
	if (!OidIsValid(table) || !holds_a_member_exclusively(table))
		return;

	const Tracker *tracker = tracker_of_store(store);

	if (tracker == NULL)
	{
		members_stop_following(store, table);
		notice_not_following(store, "A tracked column or the source view was dropped.", ENDED_HINT);
	}
	else if (strcmp(lost_role, "truncate") == 0 && tracker->settings.mirror)
		renew_mirror(tracker);
}

static void
warn_of_dropped_trigger(Oid store, const char *lost_role)
{
	notice_not_following(store, format_text("Its trigger for \"%s\" was dropped.", lost_role),
						 ENDED_HINT);
}

/* Returns whether there were any. */
static bool
visit_dropped_triggers(const char *condition, const char *roles,
					   void (*visit)(Oid store, const char *lost_role))
{
	ListCell *trigger, *store;
	bool has_any = false;

	foreach (trigger,
			 track_run(psprintf(
				 "SELECT DISTINCT address_names[3] FROM pg_event_trigger_dropped_objects() "
				 "WHERE object_type = 'trigger' AND %s "
				 "AND address_names[3] ~ '^" TRIGGER_PREFIX "[0-9a-f]+_(%s)$'",
				 condition, roles)))
	{
		char *tag = (char *) lfirst(trigger) + strlen(TRIGGER_PREFIX);
		size_t tag_length = strcspn(tag, "_");

		foreach (store, stores_with_tag(pnstrdup(tag, tag_length)))
			visit(lfirst_oid(store), tag + tag_length + 1);
		has_any = true;
	}
	return has_any;
}

/* The command has locked each such table, in order to drop the trigger. */
static void
drop_orphaned_triggers(void)
{
	ListCell *cell;

	foreach (cell,
			 track_run("SELECT DISTINCT pg_class.oid "
					   "FROM pg_event_trigger_dropped_objects(), pg_class, pg_namespace "
					   "WHERE object_type = 'trigger' "
					   "AND address_names[3] ~ '^" TRIGGER_PREFIX "[0-9a-f]+_columns$' "
					   "AND relname = address_names[2]::name AND pg_namespace.oid = relnamespace "
					   "AND (nspname = address_names[1]::name OR address_names[1] = 'pg_temp' "
					   "AND relnamespace = pg_my_temp_schema())"))
		record_drop_orphans(atooid(lfirst(cell)));
}

/* A trigger that is dropped by name is left at that, since pg_restore --clean drops them so. */
SQL_FUNCTION(sketch_track_after_drop)
{
	const Node *command = command_of_event(fcinfo);

	if (IsA(command, DropStmt) && ((const DropStmt *) command)->removeType == OBJECT_TRIGGER)
		visit_dropped_triggers("original", "columns|source|insert|update|delete|truncate",
							   warn_of_dropped_trigger);
	else if (visit_dropped_triggers("NOT original", "view|columns|source|truncate", repair))
		drop_orphaned_triggers();
	PG_RETURN_VOID();
}
