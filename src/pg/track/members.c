#include "pg/track/members.h"

#include "access/relation.h"
#include "catalog/dependency.h"
#include "catalog/pg_class.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"
#include "utils/rls.h"
#include "utils/snapmgr.h"

#include "pg/track/counting/count.h"
#include "pg/track/counting/moves.h"
#include "pg/track/parts/removal.h"
#include "pg/track/tracker/family.h"
#include "pg/track/tracker/locks.h"
#include "pg/track/tracker/neighbours.h"
#include "pg/track/tracker/recording.h"
#include "pg/track/tracker/sql.h"

static bool
may_select(const Tracker *tracker, Oid role)
{
	Oid table = tracker->table;
	ListCell *cell;

	foreach (cell, tracker->columns)
		if (pg_class_aclcheck(table, role, ACL_SELECT) != ACLCHECK_OK &&
			pg_attribute_aclcheck(table, get_attnum(table, lfirst(cell)), role, ACL_SELECT) !=
				ACLCHECK_OK)
			return false;
	return true;
}

bool
may_read_all_rows(const Tracker *tracker, Oid role)
{
	return may_select(tracker, role) && check_enable_rls(tracker->table, role, true) != RLS_ENABLED;
}

void
members_require_readable(const Tracker *tracker, Oid role)
{
	const char *table = get_rel_name(tracker->table), *who = GetUserNameFromId(role, false);

	if (!may_select(tracker, role))
		ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
				errmsg("permission denied for table %s", table),
				errdetail("Tracking would show role \"%s\" columns that it may not read.", who),
				errhint("Grant that role SELECT on the tracked columns."));
	if (!may_read_all_rows(tracker, role))
		ereport(
			ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
			errmsg("permission denied to track table \"%s\"", table),
			errdetail("The view would count rows that row security hides from role \"%s\".", who),
			errhint("Have a role own the view that the table's row security does not apply to."));
}

static _Noreturn void
refuse_member(const Tracker *tracker, Oid table, const char *detail)
{
	fail(FAULT_UNSUPPORTED,
		 format_text("table \"%s\" cannot be part of the table that view \"%s\" tracks",
					 get_rel_name(table), tracker_name(tracker)),
		 detail, NULL);
}

static void
check_member(const Tracker *tracker, Oid table)
{
	if (get_rel_relkind(table) == RELKIND_FOREIGN_TABLE)
		refuse_member(tracker, table, "It is a foreign table, whose rows can change unseen.");
	if (OidIsValid(table_of_store(table)))
		refuse_member(tracker, table,
					  "It stores a tracking view, and is written without triggers.");
	if (list_length(family_parents(table)) > 1)
		refuse_member(tracker, table,
					  "It has a second parent, through which its rows can change unseen.");
	if ((get_rel_persistence(table) == RELPERSISTENCE_TEMP) !=
		(get_rel_persistence(tracker->table) == RELPERSISTENCE_TEMP))
		refuse_member(tracker, table, "It is temporary, and the tracked table is not.");
	if (!tracker->settings.mirror)
		return;
	if (table != tracker->table && !get_rel_relispartition(table))
		refuse_member(tracker, table, "A mirror follows partitions, but not inheritance children.");
	if (get_rel_relkind(table) == RELKIND_RELATION &&
		get_rel_persistence(table) != get_rel_persistence(tracker->store))
		refuse_member(tracker, table,
					  "A crash would empty only one of the table and its mirror, since only "
					  "one would be unlogged.");
}

/*
 * A mirror goes on counting a partition that is half detached, and its readers subtract those rows.
 * Other trackers leave that partition out.
 */
static List *
lock_from(const Tracker *tracker, Oid table, LOCKMODE mode)
{
	List *members = mode != NoLock ? lock_family(table, mode) : family_members(table, mode);

	if (is_hypertable(tracker->table))
		return table == tracker->table ? list_make1_oid(table) : NIL;
	if (tracker->settings.mirror)
		return members;
	PushActiveSnapshot(GetLatestSnapshot());
	members = list_difference_oid(members, family_leaving(table));
	PopActiveSnapshot();
	return members;
}

List *
members_lock(const Tracker *tracker, LOCKMODE mode)
{
	return lock_from(tracker, tracker->table, mode);
}

/* The lock waits for writers that have no trigger yet, so a count that follows has their rows. */
List *
members_add(const Tracker *tracker, Oid table)
{
	List *added = NIL;
	ListCell *cell;

	foreach (cell, lock_from(tracker, table, ShareRowExclusiveLock))
	{
		check_member(tracker, lfirst_oid(cell));
		if (tracker_has_triggers_on(tracker, lfirst_oid(cell)))
			continue;
		record_member(tracker, lfirst_oid(cell));
		added = lappend_oid(added, lfirst_oid(cell));
	}
	return added;
}

/*
 * A statement's rows and its parts commit together. So if every part that one snapshot sees is
 * replaced by the rows that it sees, each row is counted once, whatever is written meanwhile.
 * The lock only keeps partitions from coming and going.
 */
void
members_recount(const Tracker *tracker, bool may_wait)
{
	List *members = members_lock(tracker, ShareUpdateExclusiveLock);
	Store store = store_open(tracker->store, tracker->settings.template);

	if (!store.is_subscribed)
	{
		(may_wait ? remove_all_and_push_snapshot : cancel_all_and_push_snapshot)(&store);
		count_visible_rows(tracker, &store, NULL, members, false);
		PopActiveSnapshot();
	}
	store_close(&store);
}

void
members_follow_new_child(Oid child)
{
	List *parents = family_parents(child);
	ListCell *parent, *cell;

	if (parents != NIL && trackers_of_source(child) != NIL)
		fail(FAULT_UNSUPPORTED,
			 format_text("tracked table \"%s\" cannot be given a parent", get_rel_name(child)),
			 format_text(
				 "Tracking view \"%s\" would not count the rows that reach it through the parent.",
				 tracker_name(linitial(trackers_of_source(child)))),
			 "Call sketch_untrack() first, and track the parent.");
	foreach (parent, parents)
		foreach (cell, trackers_of_member(lfirst_oid(parent)))
		{
			const Tracker *tracker = lfirst(cell);
			List *added = members_add(tracker, child);

			if (!counting_is_paused(tracker->store) && count_tables(tracker, added, false) > 0)
				ereport(NOTICE,
						errmsg("counted the rows of \"%s\" as inserted into tracked table \"%s\"",
							   get_rel_name(child), get_rel_name(tracker->table)));
		}
}

void
members_release_child(Oid parent, Oid child)
{
	ListCell *cell, *member;

	foreach (cell, trackers_of_member(parent))
	{
		const Tracker *tracker = lfirst(cell);
		List *counted = NIL;

		foreach (member, lock_family(child, AccessExclusiveLock))
		{
			if (tracker_has_triggers_on(tracker, lfirst_oid(member)))
				counted = lappend_oid(counted, lfirst_oid(member));
			record_drop(tracker->store, lfirst_oid(member));
		}
		if (tracker->settings.mirror)
			count_tables(tracker, counted, true);
	}
}

void
members_check_again(Oid table)
{
	ListCell *cell;

	foreach (cell, trackers_of_member(table))
	{
		Relation member = relation_open(table, AccessShareLock);
		ErrorContextCallback error_context;

		check_member(lfirst(cell), table);
		tracker_enter(lfirst(cell), &error_context);
		row_layout_of(lfirst(cell), member);
		tracker_leave(&error_context);
		relation_close(member, NoLock);
	}
}

void
members_stop_following(Oid store, Oid table)
{
	ListCell *cell;

	foreach (cell, lock_family(table, AccessExclusiveLock))
		record_drop(store, lfirst_oid(cell));
	record_drop(store, store);
}

/* Writers lock a member before the store, so this does too. */
void
members_drop_store(Oid store)
{
	Oid followed = table_of_store(store);
	ObjectAddress table = {RelationRelationId, store, 0};

	if (OidIsValid(followed))
	{
		lock_family(followed, AccessExclusiveLock);
		record_drop(store, followed);
	}
	performDeletion(&table, DROP_CASCADE, PERFORM_DELETION_INTERNAL | PERFORM_DELETION_QUIETLY);
}
