/* What a tracking view's owner can do with it. Each function has its caller's rights alone. */
#include "pg/track/members.h"

#include "access/relation.h"
#include "access/xact.h"
#include "catalog/dependency.h"
#include "catalog/namespace.h"
#include "commands/tablecmds.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "storage/lmgr.h"
#include "tcop/utility.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"

#include "pg/track/counting/moves.h"
#include "pg/track/notices.h"
#include "pg/track/parts/compact.h"
#include "pg/track/parts/subscribed.h"
#include "pg/track/tracker/locks.h"
#include "pg/track/tracker/sql.h"

static void
require_ownership(Oid relation, ObjectType type)
{
	if (!track_owns(GetUserId(), relation))
		aclcheck_error(ACLCHECK_NOT_OWNER, type, get_rel_name(relation));
}

static Oid
view_named(FunctionCallInfo fcinfo)
{
	return RangeVarGetRelid(makeRangeVar(NULL, name_argument(fcinfo), -1), NoLock, false);
}

static Oid
view_given(FunctionCallInfo fcinfo)
{
	require_argument(fcinfo, 0, "name");
	return PG_GETARG_OID(0);
}

/* `settings` may be NULL. Keeps no lock, since sketch_untrack must take the table's first. */
static Oid
store_of_own_view(Oid view, TrackSettings *settings)
{
	Oid store = store_of_view(view, settings);
	const char *name = get_rel_name(view);

	if (name == NULL)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_TABLE),
				errmsg("relation with OID %u does not exist", view));
	if (!OidIsValid(store))
		ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
				errmsg("\"%s\" is not a view that sketch_track() made", name));
	require_ownership(view, OBJECT_VIEW);

	/* Anybody can make a view that looks like ours over any table, for a superuser to untrack. */
	if (!track_owns(track_owner_of(view), store))
		ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
				errmsg("view \"%s\" and its table \"%s\" have different owners", name,
					   get_rel_name(store)),
				errhint("Give both the same owner."));
	require_ownership(store, OBJECT_TABLE);
	return store;
}

static void
refuse_on_subscriber(Oid view, Oid store, const char *verb)
{
	if (table_is_subscribed(store))
		fail(FAULT_UNSUPPORTED, format_text("cannot %s view \"%s\"", verb, get_rel_name(view)),
			 "Its counts come from a subscription.", "Do it on the publisher.");
}

SQL_FUNCTION(sketch_untrack)
{
	PreventCommandIfReadOnly("sketch_untrack()");

	ObjectAddress view = {RelationRelationId, view_named(fcinfo), 0};
	Oid store = store_of_own_view(view.objectId, NULL), table = table_of_store(store);
	List *relations = list_make2_oid(view.objectId, store);

	lock_with_descendants(OidIsValid(table) ? lcons_oid(table, relations) : relations,
						  AccessExclusiveLock);
	if (get_rel_name(view.objectId) == NULL)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_TABLE),
				errmsg("relation \"%s\" does not exist", name_argument(fcinfo)));
	performDeletion(&view, DROP_RESTRICT, 0);
	members_drop_store(store);
	PG_RETURN_VOID();
}

/* On a subscriber there is nothing that it may compact, and the publisher's call does the work. */
SQL_FUNCTION(sketch_compact)
{
	TrackSettings settings;

	PreventCommandIfReadOnly("sketch_compact()");

	Oid table = store_of_own_view(view_named(fcinfo), &settings);
	Store store = store_open(table, settings.template);

	if (!store.is_subscribed)
		compact_store(&store);
	store_close(&store);
	PG_RETURN_VOID();
}

static Tracker *
tracker_of_view(Oid view, Oid store)
{
	Tracker *tracker = tracker_of_store(store);

	if (tracker == NULL)
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("tracking view \"%s\" follows no table", get_rel_name(view)),
				errhint(CARRY_OVER_HINT));
	return tracker;
}

SQL_FUNCTION(sketch_recount)
{
	PreventCommandIfReadOnly("sketch_recount()");

	Oid view = view_given(fcinfo), store = store_of_own_view(view, NULL);
	const Tracker *tracker = tracker_of_view(view, store);
	ListCell *cell;

	refuse_on_subscriber(view, store, "recount");
	members_require_readable(tracker, GetUserId());
	members_require_readable(tracker, track_owner_of(store));
	if (IsolationUsesXactSnapshot())
		fail(FAULT_UNSUPPORTED, "sketch_recount() needs the isolation level READ COMMITTED",
			 "It counts rows that are newer than this transaction's snapshot.", NULL);

	/* A statement that is still running has rows here that it has yet to count. */
	foreach (cell, members_lock(tracker, ShareUpdateExclusiveLock))
	{
		Relation member = relation_open(lfirst_oid(cell), NoLock);

		CheckTableNotInUse(member, "sketch_recount");
		relation_close(member, NoLock);
	}
	members_recount(tracker, true);
	PG_RETURN_VOID();
}

SQL_FUNCTION(sketch_pause)
{
	TrackSettings settings;
	Oid view = view_given(fcinfo), store = store_of_own_view(view, &settings);

	if (settings.mirror)
		fail(FAULT_UNSUPPORTED, format_text("cannot pause view \"%s\"", get_rel_name(view)),
			 "It mirrors a table, and so stays right when rows are moved.", NULL);
	pause_counting(store);
	PG_RETURN_VOID();
}
