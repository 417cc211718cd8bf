#include "pg/track/upgrade.h"

#include "access/relation.h"
#include "access/xact.h"
#include "catalog/namespace.h"
#include "catalog/pg_trigger.h"
#include "commands/extension.h"
#include "commands/trigger.h"
#include "miscadmin.h"
#include "rewrite/rewriteHandler.h"
#include "storage/lmgr.h"
#include "tcop/utility.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/resowner.h"

#include "pg/track/parts/compact.h"
#include "pg/track/parts/removal.h"
#include "pg/track/parts/subscribed.h"
#include "pg/track/replication.h"
#include "pg/track/tracker/family.h"
#include "pg/track/tracker/locks.h"
#include "pg/track/tracker/neighbours.h"
#include "pg/track/tracker/recording.h"
#include "pg/track/tracker/source_view.h"
#include "pg/track/tracker/sql.h"
#include "pg/track/view/definition.h"

static bool
view_is_old(Oid view)
{
	Relation opened = relation_open(view, AccessShareLock);
	bool is_old = get_view_query(opened)->hasAggs;

	relation_close(opened, AccessShareLock);
	return is_old;
}

static Oid
key_of(Oid store)
{
	Relation opened = relation_open(store, AccessShareLock);

	RelationGetIndexList(opened);

	Oid key = opened->rd_pkindex;

	relation_close(opened, AccessShareLock);
	return key;
}

bool
tracker_is_up_to_date(Oid view, Oid store)
{
	return !view_is_old(view) && !view_calls_an_overload(view) && OidIsValid(key_of(store));
}

static bool
has_row_security(Oid table)
{
	Relation opened = relation_open(table, AccessShareLock);
	bool has_it = opened->rd_rel->relrowsecurity;

	relation_close(opened, AccessShareLock);
	return has_it;
}

const char *
tracker_caveat(const Tracker *tracker)
{
	const char *zone = zone_of_local_days(tracker);

	if (zone != NULL)
		return psprintf("Its buckets are cut in UTC, and its times are days in %s, so some fall "
						"under the day before. Track afresh with time_zone.",
						zone);
	return NULL;
}

/* A query on the store could run its owner's rules, triggers and constraints. */
static List *
run_as_owner(Oid store, const char *statement)
{
	SavedRole caller = track_become(track_owner_of(store), InvalidOid);
	List *rows = track_run(statement);

	track_restore(caller);
	return rows;
}

static char *
is_coarse(const char *time)
{
	return psprintf("extract(microseconds FROM %s)::bigint %% %d = 0", time,
					(int) KEYLESS_TIME_GRAIN);
}

/*
 * Moves each time on just enough to pass the one before, in an order that is the same in any copy
 * of the table. The first time is always moved off the coarse grain, by which subscribers can tell
 * that this has run.
 */
static void
spread_times(Oid store)
{
	const char *name = track_table_name(store);

	run_as_owner(
		store,
		psprintf(
			"UPDATE ONLY %s AS old SET written = spread.written FROM ("
			"SELECT place, max(start) OVER (ORDER BY number) + number * interval '2 us' AS written "
			"FROM (SELECT place, number, written - interval '2 us' * "
			"(number - (number = 1 AND %s)::int) AS start "
			"FROM (SELECT ctid AS place, written, "
			"row_number() OVER (ORDER BY written, %s tier, total, part) AS number "
			"FROM ONLY %s) AS numbered) AS started) AS spread "
			"WHERE old.ctid = place AND old.written <> spread.written",
			name, is_coarse("written"), store_group_list(store, ""), name));
}

/* A subscriber's times are the publisher's, and stay unique only once that has its own key. */
static bool
publisher_has_key(Oid store)
{
	return run_as_owner(store, psprintf("SELECT 1 FROM ONLY %s HAVING NOT bool_and(%s) "
										"AND count(DISTINCT written) = count(*)",
										track_table_name(store), is_coarse("written"))) != NIL;
}

static void
drop_plain_index(Oid store)
{
	ListCell *cell;

	foreach (cell,
			 track_run(psprintf("SELECT indexrelid::regclass FROM pg_index WHERE indrelid = %u "
								"AND NOT indisunique AND indkey::text = '1 2'",
								store)))
		track_run(psprintf("DROP INDEX %s", (char *) lfirst(cell)));
}

/* A store that is published keeps its full identity, which subscribers without the key need. */
static void
add_key(Oid store)
{
	LockRelationOid(store, AccessExclusiveLock);
	if (OidIsValid(key_of(store)) || (table_is_subscribed(store) && !publisher_has_key(store)))
		return;
	if (!table_is_subscribed(store))
		spread_times(store);
	define_key(store);
	if (store_group_count(store) == 0)
		drop_plain_index(store);
	if (!store_is_published(store))
		track_run(psprintf("ALTER TABLE %s REPLICA IDENTITY DEFAULT", track_table_name(store)));
}

static bool
view_takes_updates(Oid view)
{
	ListCell *cell;

	foreach (cell, triggers_calling(view, EDIT_FUNCTION))
		if (TRIGGER_FOR_UPDATE(((Trigger *) lfirst(cell))->tgtype))
			return true;
	return false;
}

static void
upgrade_view(Oid view)
{
	TrackSettings settings;
	Oid store = store_of_view(view, &settings);

	view_bind_to_extension(view);
	if (view_is_old(view))
		define_view(get_rel_name(view), get_rel_namespace(view),
					column_names(view, store_group_count(store)), store, &settings);
	if (!view_takes_updates(view))
		record_view(&settings, view);
}

/* Without its key, as early in a restore, the store is left for its next writer to unpack. */
static void
unpack_for_row_security(Oid table)
{
	TrackSettings settings;

	if (!has_row_security(table) || !OidIsValid(key_of(table)) ||
		!OidIsValid(view_of_store(table, &settings)))
		return;

	Store store = store_open(table, settings.template);

	unpack_bundles(&store, SEARCH_ALL);
	store_close(&store);
}

static void
upgrade_view_and_store(Oid store)
{
	Oid view = view_of_store(store, NULL);

	if (!OidIsValid(view))
		return;
	if (!tracker_is_up_to_date(view, store))
	{
		lock_with_descendants(list_make2_oid(view, store), AccessExclusiveLock);
		add_key(store);
	}
	else if (!view_takes_updates(view))
		lock_family(view, ShareRowExclusiveLock);
	upgrade_view(view);
	unpack_for_row_security(store);
}

static void
upgrade_member(Oid store, Oid member, bool is_chunk)
{
	ListCell *cell;

	if (is_chunk)
		record_drop(store, member);
	foreach (cell, triggers_naming(store, member, COUNT_FUNCTION))
		if (TRIGGER_FOR_INSERT(((Trigger *) lfirst(cell))->tgtype))
			record_insert_details(member, lfirst(cell));
}

static void
upgrade_tracker(Oid store)
{
	Oid table = table_of_store(store);
	bool has_chunks = OidIsValid(table) && is_hypertable(table);
	ListCell *cell;

	foreach (cell, OidIsValid(table) ? lock_family(table, ShareRowExclusiveLock) : NIL)
		upgrade_member(store, lfirst_oid(cell), has_chunks && lfirst_oid(cell) != table);
	upgrade_view_and_store(store);

	const Tracker *tracker = tracker_of_store(store);
	const char *caveat = tracker != NULL ? tracker_caveat(tracker) : NULL;

	if (caveat != NULL)
		ereport(WARNING, errmsg("tracking view \"%s\" needs attention", tracker_name(tracker)),
				errdetail_internal("%s", caveat));
}

/*
 * A tracker that has been altered must not hold up the rest, and goes on counting as it is. What
 * the step makes is the user's, and no member of an extension whose script is running.
 */
static void
try_upgrading(void (*step)(Oid store), Oid store)
{
	MemoryContext caller = CurrentMemoryContext;
	ResourceOwner owner = CurrentResourceOwner;
	bool was_creating_extension = creating_extension;

	BeginInternalSubTransaction(NULL);
	MemoryContextSwitchTo(caller);
	PG_TRY();
	{
		creating_extension = false;
		step(store);
		creating_extension = was_creating_extension;
		ReleaseCurrentSubTransaction();
	}
	PG_CATCH();
	{
		creating_extension = was_creating_extension;
		MemoryContextSwitchTo(caller);

		ErrorData *error = CopyErrorData();

		FlushErrorState();
		RollbackAndReleaseCurrentSubTransaction();
		CurrentResourceOwner = owner;
		if (error->sqlerrcode == ERRCODE_QUERY_CANCELED)
			ReThrowError(error);
		ereport(WARNING, errcode(error->sqlerrcode),
				errmsg("could not upgrade the tracking view that \"%s\" stores: %s",
					   get_rel_name(store), error->message),
				errhint("It goes on counting. Call sketch_track_upgrade() to try again."));
	}
	PG_END_TRY();
	MemoryContextSwitchTo(caller);
	CurrentResourceOwner = owner;
}

SQL_FUNCTION(sketch_track_upgrade)
{
	ListCell *cell;

	(void) fcinfo;
	PreventCommandIfReadOnly("sketch_track_upgrade()");
	foreach (cell, stores_with_tag(NULL))
		if (track_owns(GetUserId(), lfirst_oid(cell)) &&
			!isOtherTempNamespace(get_rel_namespace(lfirst_oid(cell))))
			try_upgrading(upgrade_tracker, lfirst_oid(cell));
	PG_RETURN_VOID();
}

/* A dump with a newer view adds the store's key itself, perhaps later, so we must not add one. */
static void
upgrade_if_view_is_old(Oid store)
{
	Oid view = view_of_store(store, NULL);

	if (OidIsValid(view) && view_is_old(view))
		upgrade_view_and_store(store);
}

/*
 * A parallel restore may make the view's trigger and the guard at once. The view's side waits for
 * the guard's transaction, and the guard's side sees only a committed view, so just one sees both.
 */
static void
upgrade_after_view_trigger(Oid view)
{
	Oid store = store_of_view(view, NULL);

	if (!OidIsValid(store) || !track_owns(GetUserId(), store) || !view_is_old(view))
		return;
	LockRelationOid(store, ShareRowExclusiveLock);
	if (triggers_calling(store, GUARD_FUNCTION) != NIL)
		try_upgrading(upgrade_if_view_is_old, store);
}

static void
upgrade_after_edit_trigger(Oid view)
{
	if (OidIsValid(store_of_view(view, NULL)) && track_owns(GetUserId(), view) &&
		!view_is_old(view))
		upgrade_view(view);
}

static void
upgrade_after_guard(Oid store)
{
	Oid view = track_owns(GetUserId(), store) ? view_of_store(store, NULL) : InvalidOid;

	if (OidIsValid(view) && view_is_old(view))
		try_upgrading(upgrade_if_view_is_old, store);
}

void
upgrade_after_trigger(Oid relation, const char *name)
{
	Relation opened = relation_open(relation, AccessShareLock);
	const TriggerDesc *all = CopyTriggerDesc(opened->trigdesc);

	relation_close(opened, NoLock);
	for (int i = 0; all != NULL && i < all->numtriggers; i++)
	{
		const Trigger *trigger = &all->triggers[i];

		if (strcmp(trigger->tgname, name) != 0)
			continue;
		if (trigger->tgfoid == track_function(DELETE_FUNCTION))
			upgrade_after_view_trigger(relation);
		else if (trigger->tgfoid == track_function(EDIT_FUNCTION))
			upgrade_after_edit_trigger(relation);
		else if (trigger->tgfoid == track_function(GUARD_FUNCTION))
			upgrade_after_guard(relation);
		else if (trigger->tgfoid == track_function(COUNT_FUNCTION) &&
				 TRIGGER_FOR_INSERT(trigger->tgtype))
			record_insert_details(relation, trigger);
	}
}

static void
drop_key(Oid store)
{
	if (store_group_count(store) == 0)
		define_index(store);
	track_run(psprintf("ALTER TABLE %s DROP CONSTRAINT %s, REPLICA IDENTITY FULL",
					   track_table_name(store), quote_identifier(get_rel_name(key_of(store)))));
}

void
upgrade_around_data(Oid table, bool is_before)
{
	if (!track_has_current_functions() || triggers_calling(table, GUARD_FUNCTION) == NIL ||
		table_is_subscribed(table))
		return;
	if (!is_before)
		try_upgrading(upgrade_view_and_store, table);
	else if (OidIsValid(key_of(table)) && !store_has_rows(table))
		try_upgrading(drop_key, table);
}

void
upgrade_for_row_security(Oid table)
{
	if (triggers_calling(table, GUARD_FUNCTION) == NIL)
		return;
	if (table_is_subscribed(table))
		ereport(
			WARNING, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
			errmsg("the publisher of \"%s\" may send rows that hold several groups",
				   get_rel_name(table)),
			errdetail(
				"A role that may see no other row of that table cannot read its counts in them."),
			errhint("Enable row security on the publisher's table too."));
	try_upgrading(unpack_for_row_security, table);
}
