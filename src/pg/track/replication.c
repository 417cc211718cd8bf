#include "pg/track/replication.h"

#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"

#include "pg/track/parts/removal.h"
#include "pg/track/parts/subscribed.h"
#include "pg/track/tracker/family.h"
#include "pg/track/tracker/sql.h"

bool
tracker_misses_subscribed_rows(const Tracker *tracker)
{
	ListCell *cell;

	if (table_is_subscribed(tracker->store))
		return false;
	foreach (cell, family_members(tracker->table, NoLock))
		if (table_is_subscribed(lfirst_oid(cell)))
			return true;
	return false;
}

void
replication_warn_of_missed_rows(const Tracker *tracker)
{
	const char *view = get_rel_name(view_of_store(tracker->store, NULL));

	if (view != NULL && tracker_misses_subscribed_rows(tracker))
		ereport(
			WARNING, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
			errmsg("tracking view \"%s\" does not count the rows that a subscription brings", view),
			errhint("Track the table on the publisher too, and subscribe to \"%s\".",
					get_rel_name(tracker->store)));
}

static int
subscriptions_of(Oid table, List *tables)
{
	int count = 0;
	ListCell *cell;

	foreach (cell, tables)
		count += ((SubscribedTable *) lfirst(cell))->table == table;
	return count;
}

/* The publisher's parts count the same rows as those that are here. */
static void
make_way_for_publisher(const SubscribedTable *subscribed, Oid view, const Sketch *template)
{
	Oid store = subscribed->table;

	if (pg_class_aclcheck(store, GetUserId(), ACL_DELETE) != ACLCHECK_OK)
		aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_TABLE, get_rel_name(store));

	bool has_parts = store_has_rows(store);

	if (subscribed->awaits_its_copy)
		remove_all(store, template);
	if (subscribed->awaits_its_copy && has_parts)
		ereport(NOTICE, errmsg("the counts of tracking view \"%s\" give way to the publisher's",
							   get_rel_name(view)));
	else if (has_parts)
		ereport(WARNING, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("tracking view \"%s\" has counts, and the publisher's will not be copied",
					   get_rel_name(view)),
				errdetail("They stay right only if \"%s\" is a copy of the publisher's table.",
						  get_rel_name(store)),
				errhint("Otherwise, subscribe to that table with copy_data = true."));
}

void
replication_follow_subscriptions(void)
{
	List *tables = subscribed_tables(), *stores = stores_with_tag(NULL), *roots = NIL;
	ListCell *cell, *tracker;

	foreach (cell, stores != NIL ? tables : NIL)
	{
		const SubscribedTable *subscribed = lfirst(cell);
		TrackSettings settings;

		if (!subscribed->is_new)
			continue;
		roots = list_append_unique_oid(roots, family_root(subscribed->table));

		Oid view = list_member_oid(stores, subscribed->table)
					   ? view_of_store(subscribed->table, &settings)
					   : InvalidOid;

		if (OidIsValid(view) && subscriptions_of(subscribed->table, tables) == 1)
			make_way_for_publisher(subscribed, view, settings.template);
	}
	foreach (cell, roots)
		foreach (tracker, trackers_of_source(lfirst_oid(cell)))
			replication_warn_of_missed_rows(lfirst(tracker));
}

/* The names of those that have the store and meet the condition. */
static List *
publications_of(Oid store, const char *condition)
{
	return track_run(psprintf(
		"SELECT pubname FROM pg_publication JOIN pg_publication_tables AS member USING (pubname), "
		"pg_class WHERE pg_class.oid = %u AND relname = tablename "
		"AND relnamespace = to_regnamespace(quote_ident(schemaname)) AND (%s)",
		store, condition));
}

bool
store_is_published(Oid store)
{
	return publications_of(store, "true") != NIL;
}

static void
refuse_publications(Oid store, const char *condition, const char *detail, const char *hint)
{
	List *names = publications_of(store, condition);

	if (names != NIL)
		fail(FAULT_UNSUPPORTED,
			 format_text("publication \"%s\" cannot have \"%s\", which stores a tracking view",
						 (char *) linitial(names), get_rel_name(store)),
			 detail, hint);
}

void
replication_check_publications(Oid store)
{
	ListCell *cell;

	if (track_run("SELECT 1 FROM pg_publication LIMIT 1") == NIL)
		return;
	foreach (cell, OidIsValid(store) ? list_make1_oid(store) : stores_with_tag(NULL))
	{
		refuse_publications(
			lfirst_oid(cell), "pubinsert <> pubdelete",
			"Writers replace that table's rows by their sums, so a subscriber needs both its "
			"inserts and its deletes.",
			"Put that table in a publication of its own, which publishes both.");
		refuse_publications(
			lfirst_oid(cell),
			"to_jsonb(member) ->> 'rowfilter' IS NOT NULL AND relreplident <> 'f'",
			"A row filter would not see the groups of that table's deletes and bundles.",
			"Give that table REPLICA IDENTITY FULL, and then call sketch_compact().");
	}
}
