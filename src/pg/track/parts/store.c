#include "pg/track/parts/store.h"

#include "access/detoast.h"
#include "access/genam.h"
#include "access/heapam.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "catalog/pg_am.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"
#include "utils/timestamp.h"

/*
 * Within a tier the live parts are the newest, so a search from the newest can stop after a run of
 * dead ones. Times are coarse so that the index can share one entry among many rows.
 */
#define TIERS 5
#define MOST_DEAD_ROWS_PASSED 256
#define TIME_GRAIN (USECS_PER_SEC / 10)

/* Unpacking a sketch takes time for every counter, however few bytes it is stored in. */
#define COUNTER_BYTES_PER_COST 64

static int64_t
least_cost_of_tier(int tier)
{
	return tier > 0 ? INT64_C(16) << (4 * tier) : 0;
}

static int16
tier_of_cost(int64_t cost)
{
	int16 tier = TIERS - 1;

	while (cost < least_cost_of_tier(tier))
		tier--;
	return tier;
}

SQL_FUNCTION(sketch_track_lowest_tier)
{
	(void) fcinfo;
	PG_RETURN_INT16(0);
}

static _Noreturn void
refuse_altered(const Store *store, const char *detail)
{
	ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
			errmsg("table \"%s\" is not as sketch_track() made it",
				   RelationGetRelationName(store->table)),
			errdetail_internal("%s", detail),
			errhint("Undo the change, or call sketch_untrack()."));
	pg_unreachable();
}

static Form_pg_attribute
column_of_store(const Store *store, int column)
{
	return TupleDescAttr(RelationGetDescr(store->table), column);
}

void
store_require_type(const Store *store, int column, Oid type)
{
	if (column >= store->group_count || column_of_store(store, column)->atttypid != type)
		refuse_altered(store, "Its group columns differ from the tracked ones.");
}

static void
check_columns(const Store *store)
{
	static const Oid types[STORE_OWN_COLUMNS] = {INT2OID, TIMESTAMPTZOID, INT8OID, BYTEAOID};

	if (store->table->rd_rel->relkind != RELKIND_RELATION ||
		store->table->rd_rel->relam != HEAP_TABLE_AM_OID || RELATION_IS_OTHER_TEMP(store->table))
		refuse_altered(store, "It is not a heap table that this session can reach.");
	if (store->group_count < 0 || store->group_count > MAX_GROUP_COLUMNS)
		refuse_altered(store, "Its columns have changed.");
	for (int i = 0; i < STORE_OWN_COLUMNS; i++)
		if (column_of_store(store, store->group_count + i)->atttypid != types[i])
			refuse_altered(store, "Its columns have changed.");
}

static bool
is_by_group(const Store *store, Relation index)
{
	if (!index->rd_index->indisvalid || index->rd_index->indnkeyatts != store->group_count + 2)
		return false;
	for (int i = 0; i < index->rd_index->indnkeyatts; i++)
		if (index->rd_index->indkey.values[i] != i + 1)
			return false;
	return true;
}

/* Any other sort of index could run its owner's code as the writer, or make writers wait. */
static bool
is_plain_btree(Relation index)
{
	return index->rd_rel->relam == BTREE_AM_OID && !index->rd_index->indisunique &&
		   !index->rd_index->indisexclusion &&
		   heap_attisnull(index->rd_indextuple, Anum_pg_index_indexprs, NULL) &&
		   heap_attisnull(index->rd_indextuple, Anum_pg_index_indpred, NULL);
}

Store
store_open(Oid table, const Sketch *blank)
{
	Store store = {.table = table_open(table, RowExclusiveLock), .blank = blank};
	ListCell *cell;

	store.group_count = RelationGetNumberOfAttributes(store.table) - STORE_OWN_COLUMNS;
	check_columns(&store);
	foreach (cell, RelationGetIndexList(store.table))
	{
		Relation index = index_open(lfirst_oid(cell), RowExclusiveLock);

		if (!is_plain_btree(index))
			refuse_altered(&store, "It can have only plain B-tree indexes that are not unique.");
		if (is_by_group(&store, index))
			store.by_group = index;
		store.indexes = lappend(store.indexes, index);
	}
	if (store.by_group == NULL)
		refuse_altered(&store, "Its index is missing.");
	return store;
}

void
store_close(Store *store)
{
	ListCell *cell;

	foreach (cell, store->indexes)
		index_close(lfirst(cell), NoLock);
	table_close(store->table, NoLock);
}

static void
add_to_index(Store *store, Relation index, const Datum *row, const bool *row_nulls,
			 ItemPointer place)
{
	Datum values[INDEX_MAX_KEYS];
	bool nulls[INDEX_MAX_KEYS];

	if (!index->rd_index->indisready)
		return;
	for (int i = 0; i < index->rd_index->indnatts; i++)
	{
		values[i] = row[index->rd_index->indkey.values[i] - 1];
		nulls[i] = row_nulls[index->rd_index->indkey.values[i] - 1];
	}
	index_insert(index, values, nulls, place, store->table, UNIQUE_CHECK_NO, false, NULL);
}

int64_t
store_insert(Store *store, const NullableDatum *group, Tally *tally)
{
	Datum values[MAX_GROUP_COLUMNS + STORE_OWN_COLUMNS], *own = values + store->group_count;
	bool nulls[MAX_GROUP_COLUMNS + STORE_OWN_COLUMNS] = {false};
	bytea *part = tally_to_part(tally);
	int64_t cost = VARSIZE(part);
	ListCell *cell;

	if (tally->sketch != NULL)
		cost = GREATER(cost, shape_size(&store->blank->shape) / COUNTER_BYTES_PER_COST);
	for (int i = 0; i < store->group_count; i++)
	{
		values[i] = group[i].value;
		nulls[i] = group[i].isnull;
	}
	own[STORE_TIER] = Int16GetDatum(tier_of_cost(cost));
	own[STORE_WRITTEN] = TimestampTzGetDatum(GetCurrentTimestamp() / TIME_GRAIN * TIME_GRAIN);
	own[STORE_TOTAL] = Int64GetDatum(tally->is_removal ? -tally->total : tally->total);
	own[STORE_PART] = PointerGetDatum(part);

	HeapTuple row = heap_form_tuple(RelationGetDescr(store->table), values, nulls);

	simple_heap_insert(store->table, row);
	foreach (cell, store->indexes)
		add_to_index(store, lfirst(cell), values, nulls, &row->t_self);
	heap_freetuple(row);
	pfree(part);
	return cost;
}

/*
 * A scan under the transaction's own snapshot would count as a read in SERIALIZABLE, and writers
 * would then fail each other. So it returns all rows that are not yet removable, and the caller
 * asks which are visible.
 */
typedef struct Scan
{
	SnapshotData not_removable;
	IndexScanDesc index;
	TupleTableSlot *row;
} Scan;

static void
scan_begin(Scan *scan, Store *store, int key_count)
{
	*scan = (Scan){.row = table_slot_create(store->table, NULL)};
	InitNonVacuumableSnapshot(scan->not_removable, GlobalVisTestFor(store->table));
	scan->index = begin_index_scan(store->table, store->by_group, &scan->not_removable, key_count);
}

static bool
scan_next(Scan *scan)
{
	CHECK_FOR_INTERRUPTS();
	return index_getnext_slot(scan->index, BackwardScanDirection, scan->row);
}

static void
scan_end(Scan *scan)
{
	ExecDropSingleTupleTableSlot(scan->row);
	index_endscan(scan->index);
}

static void
set_equality(ScanKey key, Relation index, int column, NullableDatum value)
{
	Oid type = index->rd_opcintype[column];

	if (value.isnull)
		ScanKeyEntryInitialize(key, SK_ISNULL | SK_SEARCHNULL, (AttrNumber) (column + 1),
							   InvalidStrategy, InvalidOid, InvalidOid, InvalidOid, 0);
	else
		ScanKeyEntryInitialize(key, 0, (AttrNumber) (column + 1), BTEqualStrategyNumber, InvalidOid,
							   index->rd_indcollation[column],
							   get_opcode(get_opfamily_member(index->rd_opfamily[column], type,
															  type, BTEqualStrategyNumber)),
							   value.value);
}

static Part *
part_of_row(const Store *store, TupleTableSlot *row, int tier)
{
	HeapTupleHeader header = ExecFetchSlotHeapTuple(row, false, NULL)->t_data;
	const Datum *own = row->tts_values + store->group_count;
	const bool *nulls = row->tts_isnull + store->group_count;
	Part *part = NEW(Part);

	slot_getallattrs(row);
	if (nulls[STORE_TOTAL] || nulls[STORE_PART])
		refuse_altered(store, "It holds a row without a part.");
	part->place = row->tts_tid;
	part->value = datumCopy(own[STORE_PART], false, -1);
	part->total = DatumGetInt64(own[STORE_TOTAL]);
	part->cost = GREATER((int64_t) toast_raw_datum_size(part->value), least_cost_of_tier(tier));
	part->is_own = TransactionIdIsCurrentTransactionId(HeapTupleHeaderGetXmin(header));
	return part;
}

Parts
store_find(Store *store, const NullableDatum *group, Search search)
{
	ScanKeyData keys[MAX_GROUP_COLUMNS + 1];
	Parts parts = {.are_all = true};
	Scan scan;

	for (int i = 0; i < store->group_count; i++)
		set_equality(&keys[i], store->by_group, i, group[i]);
	scan_begin(&scan, store, store->group_count + 1);
	for (int16 tier = 0; tier < TIERS; tier++)
	{
		int dead_rows = 0;

		set_equality(&keys[store->group_count], store->by_group, store->group_count,
					 (NullableDatum){.value = Int16GetDatum(tier)});
		index_rescan(scan.index, keys, store->group_count + 1, NULL, 0);
		while (scan_next(&scan))
		{
			if (table_tuple_satisfies_snapshot(store->table, scan.row, GetActiveSnapshot()))
				parts.list = lappend(parts.list, part_of_row(store, scan.row, tier));
			else if (search == SEARCH_RECENT && ++dead_rows > MOST_DEAD_ROWS_PASSED)
			{
				parts.are_all = false;
				break;
			}
		}
	}
	scan_end(&scan);
	return parts;
}

static bool
delete_row(Store *store, ItemPointerData place, bool wait)
{
	TM_FailureData failure;

	return table_tuple_delete(store->table, &place, GetCurrentCommandId(true), InvalidSnapshot,
							  InvalidSnapshot, wait, &failure, false) == TM_Ok;
}

bool
store_try_take(Store *store, const Part *part)
{
	return delete_row(store, part->place, false);
}

/* A part that vanishes has been folded into a newer one, which only a newer snapshot can see. */
void
store_delete_group(Store *store, const NullableDatum *group)
{
	for (bool missed = true; missed;)
	{
		ListCell *cell;

		missed = false;
		CommandCounterIncrement();
		PushActiveSnapshot(GetTransactionSnapshot());
		foreach (cell, store_find(store, group, SEARCH_ALL).list)
			missed |= !delete_row(store, ((Part *) lfirst(cell))->place, true);
		PopActiveSnapshot();
		if (missed && IsolationUsesXactSnapshot())
			ereport(ERROR, errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
					errmsg("could not serialize access due to concurrent update"));
	}
}

static bool
row_is_in_group(const Store *store, TupleTableSlot *row, const NullableDatum *group)
{
	for (int i = 0; i < store->group_count; i++)
	{
		Form_pg_attribute column = column_of_store(store, i);

		if (row->tts_isnull[i] != group[i].isnull ||
			(!group[i].isnull &&
			 !datum_image_eq(row->tts_values[i], group[i].value, column->attbyval, column->attlen)))
			return false;
	}
	return true;
}

static NullableDatum *
copy_group(const Store *store, TupleTableSlot *row)
{
	NullableDatum *group = NEW_ARRAY(NullableDatum, store->group_count + 1);

	for (int i = 0; i < store->group_count; i++)
	{
		Form_pg_attribute column = column_of_store(store, i);

		group[i].isnull = row->tts_isnull[i];
		if (!group[i].isnull)
			group[i].value = column->attlen == -1
								 ? PointerGetDatum(PG_DETOAST_DATUM_COPY(row->tts_values[i]))
								 : datumCopy(row->tts_values[i], column->attbyval, column->attlen);
	}
	return group;
}

void
store_visit_groups(Store *store, void (*visit)(Store *, const NullableDatum *))
{
	MemoryContext context =
		AllocSetContextCreate(CurrentMemoryContext, "tracked group", ALLOCSET_DEFAULT_SIZES);
	Snapshot snapshot = RegisterSnapshot(GetLatestSnapshot());
	NullableDatum *group = NULL;
	Scan scan;

	scan_begin(&scan, store, 0);
	index_rescan(scan.index, NULL, 0, NULL, 0);
	while (scan_next(&scan))
	{
		slot_getallattrs(scan.row);
		if (!table_tuple_satisfies_snapshot(store->table, scan.row, snapshot) ||
			(group != NULL && row_is_in_group(store, scan.row, group)))
			continue;
		MemoryContextReset(context);

		MemoryContext caller = MemoryContextSwitchTo(context);

		group = copy_group(store, scan.row);
		visit(store, group);
		MemoryContextSwitchTo(caller);
	}
	scan_end(&scan);
	UnregisterSnapshot(snapshot);
	MemoryContextDelete(context);
}

void
store_clear(Oid table, const Sketch *blank)
{
	LockRelationOid(table, ExclusiveLock);
	CommandCounterIncrement();

	Store store = store_open(table, blank);
	Snapshot snapshot = RegisterSnapshot(GetLatestSnapshot());
	Scan scan;

	scan_begin(&scan, &store, 0);
	index_rescan(scan.index, NULL, 0, NULL, 0);
	while (scan_next(&scan))
		if (table_tuple_satisfies_snapshot(store.table, scan.row, snapshot))
			simple_heap_delete(store.table, &scan.row->tts_tid);
	scan_end(&scan);
	UnregisterSnapshot(snapshot);
	store_close(&store);
	CommandCounterIncrement();
}
