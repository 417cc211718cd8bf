#include "pg/track/parts/removal.h"

#include "access/table.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "catalog/pg_class.h"
#include "storage/lmgr.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "pg/track/parts/bundle.h"
#include "pg/track/running.h"

/* Sets the lock for taking turns apart from that of a pause, which is on the same store. */
#define TURN_LOCK 1

/*
 * Deleters find rows in different orders, and so would deadlock. They take turns instead, each for
 * one statement. A transaction that has deleted rows already goes without, since the holder of the
 * turn may be waiting for those. Returns whether there is a turn to end.
 */
static bool
wait_for_turn(Oid store)
{
	if (list_member_oid(transaction_notes()->stores_taken_from, store))
		return false;
	LockDatabaseObject(RelationRelationId, store, TURN_LOCK, ExclusiveLock);
	return true;
}

static void
end_turn(QueryDesc *query, Oid store, void *has_turn)
{
	(void) query;
	if (*(bool *) has_turn)
		UnlockDatabaseObject(RelationRelationId, store, TURN_LOCK, ExclusiveLock);
}

static void
take_turn_for_statement(const Store *store)
{
	Oid table = RelationGetRelid(store->table);
	bool *has_turn = at_query_end(store->editor != NULL ? store->editor : CurrentMemoryContext,
								  end_turn, table, sizeof(bool));

	*has_turn = *has_turn || wait_for_turn(table);
}

static bool
take(Store *store, const Part *part)
{
	bool is_taken = store_take(store, part->place, true);

	if (!is_taken && IsolationUsesXactSnapshot())
		ereport(ERROR, errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
				errmsg("could not serialize access due to concurrent update"));
	return is_taken;
}

static bool
take_parts(Store *store, const NullableDatum *group, CommandId statement, Removal *removal)
{
	const TransactionNotes *notes = transaction_notes();
	bool took_all = true;
	ListCell *cell;

	foreach (cell, search_parts(store, group, SEARCH_ALL).list)
	{
		const Part *part = lfirst(cell);

		if (part->is_own && part->command >= statement)
		{
			if (!list_member_int(notes->unpacking_commands, (int) part->command))
				continue;
			removal->is_as_seen &= !notes->has_unpacked_newer;
		}
		if (take(store, part))
			removal->parts = lappend(removal->parts, DatumGetPointer(part->value));
		else
			took_all = false;
	}
	return took_all;
}

/* These parts get commands of their own, which tell them from what the statement has added. */
static void
store_other_groups(Store *store, const Groups *unpacked, const GroupTally *removed)
{
	TransactionNotes *notes = transaction_notes();
	ListCell *cell;

	CommandCounterIncrement();

	CommandId first = GetCurrentCommandId(true);

	foreach (cell, unpacked->list)
	{
		GroupTally *group = lfirst(cell);

		if (group != removed && group->added.total > 0)
			store_insert(store, group->values, &group->added);
		if (group != removed && group->removed.total > 0)
			store_insert(store, group->values, &group->removed);
	}

	MemoryContext caller = MemoryContextSwitchTo(TopTransactionContext);

	for (CommandId command = first; command <= GetCurrentCommandId(true); command++)
		notes->unpacking_commands = lappend_int(notes->unpacking_commands, (int) command);
	MemoryContextSwitchTo(caller);
	CommandCounterIncrement();
}

static bool
take_bundles(Store *store, const NullableDatum *wanted, Removal *removal)
{
	Groups unpacked = groups_create(store, CurrentMemoryContext);
	bool took_all = true;
	ListCell *cell;

	foreach (cell, search_bundles(store, SEARCH_ALL).list)
	{
		Groups inside = groups_create(store, CurrentMemoryContext);

		bundle_unpack(lfirst(cell), &inside);

		GroupTally *found = groups_find(&inside, wanted);

		if (found == NULL || !group_is_allowed(store, found))
			continue;
		if (take(store, lfirst(cell)))
			bundle_unpack(lfirst(cell), &unpacked);
		else
			took_all = false;
	}

	GroupTally *own = groups_find(&unpacked, wanted);

	if (own != NULL)
	{
		removal->parts = list_concat(removal->parts, group_to_parts(own));
		transaction_notes()->has_unpacked_newer |= removal->has_looked_again;
		store_other_groups(store, &unpacked, own);
	}
	return took_all;
}

/* The first look is with the statement's snapshot, brought up to this transaction's own changes. */
Removal
remove_group(Store *store, const NullableDatum *group, const Groups *bundled)
{
	CommandId statement = GetActiveSnapshot()->curcid;
	Removal removal = {.is_as_seen = store->policy == NULL};

	take_turn_for_statement(store);
	for (;;)
	{
		bool may_be_bundled = removal.has_looked_again || groups_find(bundled, group) != NULL;

		CommandCounterIncrement();
		PushCopiedSnapshot(removal.has_looked_again ? GetTransactionSnapshot()
													: GetActiveSnapshot());
		UpdateActiveSnapshotCommandId();

		bool took_all = !may_be_bundled || take_bundles(store, group, &removal);

		took_all &= take_parts(store, group, statement, &removal);
		PopActiveSnapshot();
		if (took_all)
			return removal;
		removal.is_as_seen = false;
		removal.has_looked_again = true;
	}
}

void
remove_all_and_push_snapshot(Store *store)
{
	bool has_turn = wait_for_turn(RelationGetRelid(store->table));

	for (;;)
	{
		CommandCounterIncrement();
		PushActiveSnapshot(GetLatestSnapshot());
		if (search_and_take_all(store, NULL))
			break;
		PopActiveSnapshot();
	}
	CommandCounterIncrement();
	end_turn(NULL, RelationGetRelid(store->table), &has_turn);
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
remove_all(Oid table, const Sketch *template)
{
	Store store = store_open(table, template);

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
