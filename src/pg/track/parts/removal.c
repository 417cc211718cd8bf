#include "pg/track/parts/removal.h"

#include "access/table.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "utils/snapmgr.h"

#include "pg/track/parts/bundle.h"

static bool
take(Store *store, const Part *part)
{
	Taking result = store_take(store, part->place, true);

	if (result == TAKEN_BY_OTHER && IsolationUsesXactSnapshot())
		ereport(ERROR, errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
				errmsg("could not serialize access due to concurrent update"));
	return result == TAKEN;
}

static bool
take_parts(Store *store, const NullableDatum *group, List **taken)
{
	bool took_all = true;
	ListCell *cell;

	foreach (cell, search_parts(store, group, SEARCH_ALL).list)
		if (take(store, lfirst(cell)))
			*taken = lappend(*taken, DatumGetPointer(((Part *) lfirst(cell))->value));
		else
			took_all = false;
	return took_all;
}

/* What those bundles hold for other groups is stored again, as parts. */
static bool
take_bundles(Store *store, const NullableDatum *wanted, List **taken)
{
	Groups unpacked = groups_create(store, CurrentMemoryContext);
	bool took_all = true;
	ListCell *cell;

	foreach (cell, search_bundles(store, SEARCH_ALL).list)
	{
		Groups inside = groups_create(store, CurrentMemoryContext);

		bundle_unpack(lfirst(cell), &inside);
		if (groups_find(&inside, wanted) == NULL)
			continue;
		if (take(store, lfirst(cell)))
			bundle_unpack(lfirst(cell), &unpacked);
		else
			took_all = false;
	}

	const GroupTally *own = groups_find(&unpacked, wanted);

	foreach (cell, unpacked.list)
	{
		GroupTally *group = lfirst(cell);

		if (group == own)
			*taken = list_concat(*taken, group_to_parts(group));
		if (group != own && group->added.total > 0)
			store_insert(store, group->values, &group->added);
		if (group != own && group->removed.total > 0)
			store_insert(store, group->values, &group->removed);
	}
	return took_all;
}

Removal
remove_group(Store *store, const NullableDatum *group, const Groups *bundled)
{
	Removal removal = {0};

	removal.is_as_seen =
		groups_find(bundled, group) == NULL && take_parts(store, group, &removal.parts);
	for (bool took_all = removal.is_as_seen; !took_all;)
	{
		CommandCounterIncrement();
		PushActiveSnapshot(GetTransactionSnapshot());
		took_all = take_bundles(store, group, &removal.parts);
		took_all &= take_parts(store, group, &removal.parts);
		PopActiveSnapshot();
	}
	return removal;
}

void
remove_all_and_push_snapshot(Store *store)
{
	for (;;)
	{
		CommandCounterIncrement();
		PushActiveSnapshot(GetLatestSnapshot());
		if (search_and_take_all(store, NULL))
			break;
		PopActiveSnapshot();
	}
	CommandCounterIncrement();
}

static void
store_opposite(Store *store, const NullableDatum *group, Tally *tally)
{
	tally->is_removal = !tally->is_removal;
	if (tally->total > 0)
		store_insert(store, group, tally);
}

static void
cancel(Store *store, const NullableDatum *group, const Part *part)
{
	Groups groups = groups_create(store, CurrentMemoryContext);
	ListCell *cell;

	if (group == NULL)
		bundle_unpack(part, &groups);
	else
	{
		GroupTally *only = groups_enter(&groups, group);

		tally_add_stored_part(part->total > 0 ? &only->added : &only->removed, part->value);
	}
	foreach (cell, groups.list)
	{
		GroupTally *each = lfirst(cell);

		store_opposite(store, each->values, &each->added);
		store_opposite(store, each->values, &each->removed);
	}
}

void
cancel_all_and_push_snapshot(Store *store)
{
	CommandCounterIncrement();
	PushActiveSnapshot(GetLatestSnapshot());
	search_and_take_all(store, cancel);
	CommandCounterIncrement();
}

void
remove_all(Oid table, const Sketch *blank)
{
	Store store = store_open(table, blank);

	remove_all_and_push_snapshot(&store);
	PopActiveSnapshot();
	store_close(&store);
}

bool
store_has_rows(Oid table)
{
	Relation opened = table_open(table, AccessShareLock);
	Snapshot snapshot = RegisterSnapshot(GetLatestSnapshot());
	TableScanDesc scan = table_beginscan(opened, snapshot, 0, NULL);
	TupleTableSlot *row = table_slot_create(opened, NULL);
	bool has_rows = table_scan_getnextslot(scan, ForwardScanDirection, row);

	ExecDropSingleTupleTableSlot(row);
	table_endscan(scan);
	UnregisterSnapshot(snapshot);
	table_close(opened, NoLock);
	return has_rows;
}
