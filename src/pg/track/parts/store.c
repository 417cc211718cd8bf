#include "pg/track/parts/store.h"

#include "access/genam.h"
#include "access/heapam.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "access/xlog.h"
#include "catalog/pg_am.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/guc.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/timestamp.h"

#include "pg/track/parts/repack.h"
#include "pg/track/parts/subscribed.h"
#include "pg/track/running.h"

/* Unpacking counters takes time for each of them, however few bytes they are stored in. */
#define COUNTER_BYTES_PER_COST 64

int64_t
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

void
store_refuse_altered(const Store *store, const char *detail)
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
		store_refuse_altered(store, "Its group columns differ from the tracked ones.");
}

static void
check_columns(const Store *store)
{
	static const Oid types[STORE_OWN_COLUMNS] = {INT2OID, TIMESTAMPTZOID, INT8OID, BYTEAOID};

	if (store->table->rd_rel->relkind != RELKIND_RELATION ||
		store->table->rd_rel->relam != HEAP_TABLE_AM_OID || RELATION_IS_OTHER_TEMP(store->table))
		store_refuse_altered(store, "It is not a heap table that this session can reach.");
	if (store->group_count < 0 || store->group_count > MAX_GROUP_COLUMNS)
		store_refuse_altered(store, "Its columns have changed.");
	for (int i = 0; i < STORE_OWN_COLUMNS; i++)
		if (column_of_store(store, store->group_count + i)->atttypid != types[i])
			store_refuse_altered(store, "Its columns have changed.");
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

/* Any other sort of index could run its owner's code with the rights of the writer. */
static bool
is_plain_btree(Relation index)
{
	return index->rd_rel->relam == BTREE_AM_OID && !index->rd_index->indisexclusion &&
		   heap_attisnull(index->rd_indextuple, Anum_pg_index_indexprs, NULL) &&
		   heap_attisnull(index->rd_indextuple, Anum_pg_index_indpred, NULL);
}

static bool
has_time_in_key(const Store *store, Relation index)
{
	for (int i = 0; i < index->rd_index->indnkeyatts; i++)
		if (index->rd_index->indkey.values[i] == store->group_count + STORE_WRITTEN + 1)
			return true;
	return false;
}

static Store
open_with_lock(Oid table, const Sketch *template, LOCKMODE mode)
{
	Store store = {.table = table_open(table, mode), .template = template};
	ListCell *cell;

	store.group_count = RelationGetNumberOfAttributes(store.table) - STORE_OWN_COLUMNS;
	check_columns(&store);
	foreach (cell, RelationGetIndexList(store.table))
	{
		Relation index = index_open(lfirst_oid(cell), mode);

		if (is_plain_btree(index) && is_by_group(&store, index))
			store.by_group = index;
		store.indexes = lappend(store.indexes, index);
	}
	if (store.by_group == NULL)
		store_refuse_altered(&store, "Its index is missing.");
	return store;
}

Store
store_open_to_read(Oid table, const Sketch *template)
{
	return open_with_lock(table, template, AccessShareLock);
}

Store
store_open(Oid table, const Sketch *template)
{
	Store store = open_with_lock(table, template, RowExclusiveLock);
	ListCell *cell;

	foreach (cell, store.indexes)
	{
		Relation index = lfirst(cell);

		if (!is_plain_btree(index))
			store_refuse_altered(&store, "It can have only plain B-tree indexes.");
		if (index->rd_index->indisunique && !has_time_in_key(&store, index))
			store_refuse_altered(&store, "A unique index on it must have the column \"written\".");
		store.has_key |= index->rd_index->indisunique;
	}
	store.is_subscribed = table_is_subscribed(table);
	store.repack_log = repack_trigger_of(store.table);

	const QueryDesc *editor = query_editing(table);

	store.editor = editor != NULL ? editor->estate->es_query_cxt : NULL;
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

/*
 * A publisher writes even microseconds and a subscriber odd ones, since the publisher cannot check
 * its keys against the subscriber's own.
 */
static TimestampTz
time_of_writing(const Store *store)
{
	static TimestampTz latest;
	TimestampTz now = GetCurrentTimestamp();

	if (!store->has_key)
		return now / KEYLESS_TIME_GRAIN * KEYLESS_TIME_GRAIN;
	latest = GREATER(now / 2 * 2, latest + 2);
	return latest + store->is_subscribed;
}

/* False if another row may have the same key. Never waits to find out. */
static bool
add_to_index(Store *store, Relation index, const Datum *row, const bool *row_nulls,
			 ItemPointer place)
{
	Datum values[INDEX_MAX_KEYS];
	bool nulls[INDEX_MAX_KEYS];
	bool is_key = index->rd_index->indisunique;

	if (!index->rd_index->indisready)
		return true;
	for (int i = 0; i < index->rd_index->indnatts; i++)
	{
		values[i] = row[index->rd_index->indkey.values[i] - 1];
		nulls[i] = row_nulls[index->rd_index->indkey.values[i] - 1];
	}
	return index_insert(index, values, nulls, place, store->table,
						is_key ? UNIQUE_CHECK_PARTIAL : UNIQUE_CHECK_NO, false, NULL) ||
		   !is_key;
}

/*
 * Two writers can pick the same time, and then withdraw their rows. A subscriber would fail on such
 * a row before it heard of its deletion. So where there can be one, the row goes in speculatively,
 * as for ON CONFLICT.
 */
static bool
try_insert(Store *store, const Datum *values, const bool *nulls)
{
	HeapTuple row = heap_form_tuple(RelationGetDescr(store->table), unconstify(Datum *, values),
									unconstify(bool *, nulls));
	bool is_speculative = XLogLogicalInfoActive(), is_unique = true;
	ListCell *cell;

	if (is_speculative)
		HeapTupleHeaderSetSpeculativeToken(row->t_data, 1);
	heap_insert(store->table, row, GetCurrentCommandId(true),
				is_speculative ? HEAP_INSERT_SPECULATIVE : 0, NULL);
	foreach (cell, store->indexes)
		is_unique &= add_to_index(store, lfirst(cell), values, nulls, &row->t_self);
	if (is_speculative)
		(is_unique ? heap_finish_speculative : heap_abort_speculative)(store->table, &row->t_self);
	else if (!is_unique)
	{
		CommandCounterIncrement();
		simple_heap_delete(store->table, &row->t_self);
	}
	if (is_unique && store->repack_log != NULL)
		repack_log(store->table, store->repack_log, TRIGGER_EVENT_INSERT, row->t_self);
	heap_freetuple(row);
	return is_unique;
}

void
store_fill_row(const Store *store, const NullableDatum *group, int64_t total, bytea *part,
			   Datum *values, bool *nulls)
{
	for (int i = 0; i < store->group_count; i++)
	{
		nulls[i] = group == NULL || group[i].isnull;
		if (!nulls[i])
			values[i] = group[i].value;
	}
	values[store->group_count + STORE_TOTAL] = Int64GetDatum(total);
	values[store->group_count + STORE_PART] = PointerGetDatum(part);
}

bool
store_allows(const Store *store, RowPolicy *policy, const NullableDatum *group, Tally *tally)
{
	Datum values[MAX_GROUP_COLUMNS + STORE_OWN_COLUMNS] = {0};
	bool nulls[MAX_GROUP_COLUMNS + STORE_OWN_COLUMNS] = {false};

	if (policy == NULL)
		return true;
	store_fill_row(store, group, tally_signed_total(tally), tally_to_part(tally), values, nulls);
	values[store->group_count + STORE_WRITTEN] =
		TimestampTzGetDatum(GetCurrentStatementStartTimestamp());
	return policy_allows(policy, values, nulls);
}

static void
insert_row(Store *store, const NullableDatum *group, int16 tier, int64_t total, bytea *part)
{
	Datum values[MAX_GROUP_COLUMNS + STORE_OWN_COLUMNS] = {0}, *own = values + store->group_count;
	bool nulls[MAX_GROUP_COLUMNS + STORE_OWN_COLUMNS] = {false};

	store_fill_row(store, group, total, part, values, nulls);
	own[STORE_TIER] = Int16GetDatum(tier);
	do
	{
		check_interrupts();
		own[STORE_WRITTEN] = TimestampTzGetDatum(time_of_writing(store));
	} while (!try_insert(store, values, nulls));
}

int64_t
store_insert(Store *store, const NullableDatum *group, Tally *tally)
{
	bytea *part = tally_to_part(tally);
	int64_t cost = part_cost(store->template, PointerGetDatum(part));

	if (tally->builder != NULL && !sketch_is_exact(tally_sketch(tally)))
		cost = GREATER(cost, shape_size(&store->template->shape) / COUNTER_BYTES_PER_COST);
	insert_row(store, group, tier_of_cost(cost), tally_signed_total(tally), part);
	pfree(part);
	return cost;
}

void
store_insert_bundle(Store *store, bytea *bundle, int64_t total)
{
	insert_row(store, NULL, BUNDLE_TIER, total, bundle);
}

static TransactionNotes notes;
static MemoryContextCallback on_transaction_end; /* has a function while it is registered */

static void
forget_notes(void *unused)
{
	(void) unused;
	notes = (TransactionNotes){0};
	on_transaction_end.func = NULL;
}

TransactionNotes *
transaction_notes(void)
{
	if (on_transaction_end.func == NULL)
	{
		on_transaction_end.func = forget_notes;
		MemoryContextRegisterResetCallback(TopTransactionContext, &on_transaction_end);
	}
	return &notes;
}

bool
store_take(Store *store, ItemPointerData place, bool wait)
{
	TM_FailureData failure;

	if (table_tuple_delete(store->table, &place, GetCurrentCommandId(true), InvalidSnapshot,
						   InvalidSnapshot, wait, &failure, false) != TM_Ok)
		return false;

	MemoryContext caller = MemoryContextSwitchTo(TopTransactionContext);
	List **taken_from = &transaction_notes()->stores_taken_from;

	*taken_from = list_append_unique_oid(*taken_from, RelationGetRelid(store->table));
	MemoryContextSwitchTo(caller);
	if (store->repack_log != NULL)
		repack_log(store->table, store->repack_log, TRIGGER_EVENT_DELETE, place);
	return true;
}

static uint64_t
seed_of_session(void)
{
#ifdef CHECK_INVARIANTS
	const char *chosen = GetConfigOption("sketchfreq.track_seed", true, false);

	if (chosen != NULL && *chosen != '\0')
		return strtoull(chosen, NULL, 10);
#endif
	return scramble((uint64_t) MyStartTimestamp) + (uint64_t) MyProcPid;
}

Random *
track_random(void)
{
	static Random random;
	static uint64_t seeded_with;
	uint64_t seed = seed_of_session();

	if (seed != seeded_with)
		random = random_seeded(seeded_with = seed);
	return &random;
}
