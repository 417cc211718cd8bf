#include "pg/track/parts/search.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "miscadmin.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "pg/track/parts/groups.h"

/* Within a tier the live parts are the newest, so a search can stop after a run of dead ones. */
#define MOST_DEAD_ROWS_PASSED 256

/*
 * A scan under the transaction's own snapshot counts as a read in SERIALIZABLE, and writers would
 * then fail each other. So theirs returns all rows that are not yet removable, and asks of each
 * whether it is visible.
 */
typedef struct Scan
{
	Store *store;
	Search search;
	Snapshot snapshot;
	SnapshotData not_removable;
	IndexScanDesc index;
	TupleTableSlot *row;
	ScanKeyData keys[MAX_GROUP_COLUMNS + 1];
	int dead_rows;
	bool gave_up;
} Scan;

static void
scan_begin(Scan *scan, Store *store, Search search, int key_count)
{
	scan->store = store;
	scan->search = search;
	scan->snapshot = GetActiveSnapshot();
	scan->row = table_slot_create(store->table, NULL);
	scan->gave_up = false;
	if (search != SEARCH_TO_READ)
		InitNonVacuumableSnapshot(scan->not_removable, GlobalVisTestFor(store->table));
	scan->index = begin_index_scan(store->table, store->by_group,
								   search == SEARCH_TO_READ ? scan->snapshot : &scan->not_removable,
								   key_count);
}

static void
set_key(Scan *scan, int column, StrategyNumber strategy, NullableDatum value)
{
	Relation index = scan->store->by_group;
	Oid type = index->rd_opcintype[column];
	ScanKey key = &scan->keys[column];

	if (value.isnull)
		ScanKeyEntryInitialize(key, SK_ISNULL | SK_SEARCHNULL, (AttrNumber) (column + 1),
							   InvalidStrategy, InvalidOid, InvalidOid, InvalidOid, 0);
	else
		ScanKeyEntryInitialize(key, 0, (AttrNumber) (column + 1), strategy, InvalidOid,
							   index->rd_indcollation[column],
							   get_opcode(get_opfamily_member(index->rd_opfamily[column], type,
															  type, (int16) strategy)),
							   value.value);
}

/* A NULL group has NULL in every column. */
static void
scan_begin_group(Scan *scan, Store *store, Search search, const NullableDatum *group)
{
	scan_begin(scan, store, search, store->group_count + 1);
	for (int i = 0; i < store->group_count; i++)
		set_key(scan, i, BTEqualStrategyNumber,
				group != NULL ? group[i] : (NullableDatum){.isnull = true});
}

static void
scan_tiers(Scan *scan, StrategyNumber strategy, int16 tier)
{
	int column = scan->store->group_count;

	set_key(scan, column, strategy, (NullableDatum){.value = Int16GetDatum(tier)});
	index_rescan(scan->index, scan->keys, column + 1, NULL, 0);
	scan->dead_rows = 0;
}

static bool
row_is_part(const Store *store, TupleTableSlot *row)
{
	slot_getallattrs(row);
	return DatumGetInt16(row->tts_values[store->group_count + STORE_TIER]) >= 0;
}

/* A bundle is never hidden as a whole, since the policy is applied to each group in it. */
static bool
is_hidden(const Store *store, TupleTableSlot *row)
{
	return store->policy != NULL && row_is_part(store, row) &&
		   !policy_allows(store->policy, row->tts_values, row->tts_isnull);
}

/* The next visible row, from the end of the index. */
static bool
scan_next(Scan *scan)
{
	while (index_getnext_slot(scan->index, BackwardScanDirection, scan->row))
	{
		CHECK_FOR_INTERRUPTS();
		if (scan->search == SEARCH_TO_READ ||
			table_tuple_satisfies_snapshot(scan->store->table, scan->row, scan->snapshot))
		{
			if (!is_hidden(scan->store, scan->row))
				return true;
		}
		else if (scan->search == SEARCH_RECENT && ++scan->dead_rows > MOST_DEAD_ROWS_PASSED)
		{
			scan->gave_up = true;
			break;
		}
	}
	return false;
}

static void
scan_end(Scan *scan)
{
	ExecDropSingleTupleTableSlot(scan->row);
	index_endscan(scan->index);
}

static Part *
part_of_row(const Store *store, TupleTableSlot *row)
{
	HeapTupleHeader header = ExecFetchSlotHeapTuple(row, false, NULL)->t_data;
	const Datum *own = row->tts_values + store->group_count;
	const bool *nulls = row->tts_isnull + store->group_count;
	Part *part = NEW(Part);

	slot_getallattrs(row);
	if (nulls[STORE_TOTAL] || nulls[STORE_PART])
		store_refuse_altered(store, "It holds a row without a part.");
	part->place = row->tts_tid;
	part->value = datumCopy(own[STORE_PART], false, -1);
	part->total = DatumGetInt64(own[STORE_TOTAL]);
	part->cost = GREATER(part_cost(store->template, part->value),
						 least_cost_of_tier(LESSER(DatumGetInt16(own[STORE_TIER]), TIERS - 1)));
	part->is_own = TransactionIdIsCurrentTransactionId(HeapTupleHeaderGetXmin(header));
	part->command = part->is_own ? HeapTupleHeaderGetCmin(header) : FirstCommandId;
	return part;
}

static Parts
find_in_tiers(Store *store, const NullableDatum *group, Search search, int16 first, int16 last)
{
	bool is_one_range = search != SEARCH_RECENT && last == TIERS - 1;
	List *parts = NIL;
	Scan scan;

	scan_begin_group(&scan, store, search, group);
	for (int tier = first; tier <= (is_one_range ? first : last); tier++)
	{
		scan_tiers(&scan, is_one_range ? BTGreaterEqualStrategyNumber : BTEqualStrategyNumber,
				   (int16) tier);
		while (scan_next(&scan))
			parts = lappend(parts, part_of_row(store, scan.row));
	}
	scan_end(&scan);
	return (Parts){parts, !scan.gave_up};
}

Parts
search_parts(Store *store, const NullableDatum *group, Search search)
{
	return find_in_tiers(store, group, search, 0, TIERS - 1);
}

Parts
search_bundles(Store *store, Search search)
{
	if (store->group_count == 0)
		return (Parts){.are_all = true};
	return find_in_tiers(store, NULL, search, BUNDLE_TIER, BUNDLE_TIER);
}

ItemPointerData
search_leader(Store *store, const NullableDatum *group)
{
	ItemPointerData place;
	Scan scan;

	ItemPointerSetInvalid(&place);
	scan_begin_group(&scan, store, SEARCH_TO_READ, group);
	scan_tiers(&scan, BTGreaterEqualStrategyNumber, 0);
	if (scan_next(&scan))
		place = scan.row->tts_tid;
	scan_end(&scan);
	return place;
}

static void
read_group(const Store *store, TupleTableSlot *row, NullableDatum *group)
{
	slot_getallattrs(row);
	for (int i = 0; i < store->group_count; i++)
		group[i] = (NullableDatum){.value = row->tts_values[i], .isnull = row->tts_isnull[i]};
}

static NullableDatum *
copy_group(const Store *store, TupleTableSlot *row)
{
	NullableDatum *group = NEW_ARRAY(NullableDatum, store->group_count + 1);

	read_group(store, row, group);
	group_copy(RelationGetDescr(store->table), store->group_count, group, group);
	return group;
}

NullableDatum *
search_group_at(Store *store, ItemPointerData place)
{
	TupleTableSlot *row = table_slot_create(store->table, NULL);
	NullableDatum *group = NULL;

	if (table_tuple_fetch_row_version(store->table, &place, GetActiveSnapshot(), row) &&
		row_is_part(store, row) && !is_hidden(store, row))
		group = copy_group(store, row);
	ExecDropSingleTupleTableSlot(row);
	return group;
}

static void
scan_begin_whole(Scan *scan, Store *store)
{
	scan_begin(scan, store, SEARCH_ALL, 0);
	index_rescan(scan->index, NULL, 0, NULL, 0);
}

bool
search_finds_a_part(Store *store)
{
	bool is_found = false;
	Scan scan;

	scan_begin_whole(&scan, store);
	while (!is_found && scan_next(&scan))
		is_found = row_is_part(store, scan.row);
	scan_end(&scan);
	return is_found;
}

void
search_each_group(Store *store, GroupVisitor visit, void *argument)
{
	MemoryContext context =
		AllocSetContextCreate(CurrentMemoryContext, "tracked group", ALLOCSET_DEFAULT_SIZES);
	NullableDatum *group = NULL, next[MAX_GROUP_COLUMNS];
	Scan scan;

	scan_begin_whole(&scan, store);
	while (scan_next(&scan))
	{
		read_group(store, scan.row, next);
		if (!row_is_part(store, scan.row) ||
			(group != NULL &&
			 group_is_same(RelationGetDescr(store->table), store->group_count, group, next)))
			continue;
		MemoryContextReset(context);

		MemoryContext caller = MemoryContextSwitchTo(context);

		group = copy_group(store, scan.row);
		visit(store, group, argument);
		MemoryContextSwitchTo(caller);
	}
	scan_end(&scan);
	MemoryContextDelete(context);
}

bool
search_and_take_all(Store *store, RowVisitor visit_missed)
{
	bool took_all = true;
	Scan scan;

	scan_begin_whole(&scan, store);
	while (scan_next(&scan))
	{
		if (store_take(store, scan.row->tts_tid, visit_missed == NULL))
			continue;
		took_all = false;
		if (visit_missed != NULL)
			visit_missed(store, row_is_part(store, scan.row) ? copy_group(store, scan.row) : NULL,
						 part_of_row(store, scan.row));
	}
	scan_end(&scan);
	return took_all;
}
