#include "pg/track/counting/batch.h"

#include "access/table.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "summary/subtract.h"
#include "pg/keys/keys.h"
#include "pg/track/parts/fold.h"

/* The groups are stored when they outgrow work_mem, or this, beyond room for a few sketches. */
#define LEAST_BUDGET ((size_t) 32 << 20)
#define SKETCHES_IN_BUDGET 8

typedef struct GroupTally
{
	Tally added;
	Tally removed;
	bool has_negative_weight;
	NullableDatum values[FLEXIBLE_ARRAY_MEMBER];
} GroupTally;

/*
 * Groups are told apart by their values' bytes. Equal values that are spelled differently, such as
 * 1.0 and 1.00, get a part each, and the view and the folds put those together.
 */
typedef struct Batch
{
	const RowLayout *layout;
	const TrackSettings *settings;
	Store store;
	KeyEncoder *encoder;
	size_t budget;
	bool must_check_all_groups; /* one with a negative weight was stored before the end */
	MemoryContext row_context;

	MemoryContext group_context; /* holds the rest */
	List *groups;
	KeyTable numbers; /* each group's place in `groups`, as its count */
	GroupTally *latest;
} Batch;

RowLayout *
row_layout_of(const Tracker *tracker, Relation member)
{
	const TrackSettings *settings = &tracker->settings;
	RowLayout *layout = NEW(RowLayout);
	int count = list_length(tracker->columns);

	*layout = (RowLayout){tracker, NEW_ARRAY(int, count), NEW_ARRAY(Oid, count), 0};
	for (int i = 0; i < count; i++)
	{
		const char *name = list_nth(tracker->columns, i);
		AttrNumber number = get_attnum(RelationGetRelid(member), name);

		if (number <= 0)
			elog(ERROR, "table \"%s\" lacks column \"%s\"", RelationGetRelationName(member), name);
		layout->places[i] = number - 1;
		layout->types[i] =
			getBaseType(TupleDescAttr(RelationGetDescr(member), number - 1)->atttypid);
		layout->width = GREATER(layout->width, number);
	}

	Oid weight = settings->weight != NO_COLUMN ? layout->types[settings->weight] : INT8OID;

	if (weight != INT2OID && weight != INT4OID && weight != INT8OID)
		fail(FAULT_KEY_TYPE,
			 format_text("weight column cannot be of type %s", format_type_be(weight)),
			 "It must be a smallint, an integer or a bigint.",
			 "Add a generated column that holds the weight in whole units.");
	if (settings->time != NO_COLUMN)
		bucket_check(settings->bucket, layout->types[settings->time]);
	return layout;
}

static void
forget_groups(Batch *batch)
{
	MemoryContextReset(batch->group_context);
	batch->groups = NIL;
	batch->latest = NULL;
	if (batch->store.group_count > 0)
		key_table_init(&batch->numbers, pool_of(batch->group_context));
}

static void
batch_begin(Batch *batch, const Tracker *tracker)
{
	const TrackSettings *settings = &tracker->settings;

	*batch = (Batch){
		.settings = settings,
		.store = store_open(tracker->store, settings->blank),
		.budget = GREATER(LEAST_BUDGET, (size_t) work_mem << 10) +
				  SKETCHES_IN_BUDGET * (size_t) shape_size(&settings->blank->shape),
	};
	batch->row_context =
		AllocSetContextCreate(CurrentMemoryContext, "tracked row", ALLOCSET_DEFAULT_SIZES);
	batch->group_context =
		AllocSetContextCreate(CurrentMemoryContext, "tracked groups", ALLOCSET_DEFAULT_SIZES);
	forget_groups(batch);
}

static void
batch_use_member(Batch *batch, const RowLayout *layout, Relation member)
{
	const TrackSettings *settings = batch->settings;
	Form_pg_attribute key = TupleDescAttr(RelationGetDescr(member), layout->places[settings->key]);
	int columns = 0;

	batch->layout = layout;
	batch->encoder =
		key_encoder_create(key->atttypid, key->attcollation, settings->blank->key_type);
	for (; columns < settings->group_count; columns++)
		store_require_type(&batch->store, columns, layout->types[settings->groups[columns]]);
	if (settings->time != NO_COLUMN)
		store_require_type(&batch->store, columns++, layout->types[settings->time]);
	if (columns != batch->store.group_count)
		store_require_type(&batch->store, columns, InvalidOid);
}

static void
store_tally(Batch *batch, const GroupTally *group, Tally *tally)
{
	tally->context = batch->row_context; /* a sketch made only to be stored is freed at once */
	if (tally->total > 0)
		fold_append(&batch->store, group->values, tally);
}

/* A negative weight may come before the rows that cover it, so it is checked only at the end. */
static void
store_groups(Batch *batch, bool is_end)
{
	ListCell *cell;

	foreach (cell, batch->groups)
	{
		GroupTally *group = lfirst(cell);
		MemoryContext caller = MemoryContextSwitchTo(batch->row_context);

		CHECK_FOR_INTERRUPTS();
		store_tally(batch, group, &group->added);
		store_tally(batch, group, &group->removed);
		if (group->has_negative_weight && is_end)
			fold_require_no_deficit(&batch->store, group->values);
		else if (group->has_negative_weight)
			batch->must_check_all_groups = true;
		MemoryContextSwitchTo(caller);
		MemoryContextReset(batch->row_context);
	}
}

static void
batch_end(Batch *batch)
{
	store_groups(batch, true);
	if (batch->must_check_all_groups)
	{
		CommandCounterIncrement();
		store_visit_groups(&batch->store, fold_require_no_deficit);
	}
	store_close(&batch->store);
	MemoryContextDelete(batch->group_context);
	MemoryContextDelete(batch->row_context);
}

static NullableDatum
column_value(const Batch *batch, const TupleTableSlot *row, int column)
{
	int place = batch->layout->places[column];

	return (NullableDatum){.value = row->tts_values[place], .isnull = row->tts_isnull[place]};
}

static int64_t
weight_of(const Batch *batch, const TupleTableSlot *row)
{
	int column = batch->settings->weight;

	if (column == NO_COLUMN)
		return 1;

	NullableDatum datum = column_value(batch, row, column);
	Oid type = batch->layout->types[column];

	if (datum.isnull)
		return 0;
	if (type == INT8OID)
		return DatumGetInt64(datum.value);
	return type == INT4OID ? DatumGetInt32(datum.value) : DatumGetInt16(datum.value);
}

/* Detoasts the values on the way. One that is not passed by value stands in by its own hash. */
static KeyHash
hash_group(NullableDatum *values, int count, TupleDesc columns)
{
	uint64_t words[1 + 2 * MAX_GROUP_COLUMNS], nulls = 0;
	size_t length = 0;

	for (int i = 0; i < count; i++)
	{
		Form_pg_attribute column = TupleDescAttr(columns, i);
		Datum *value = &values[i].value;

		if (values[i].isnull)
			nulls |= UINT64_C(1) << i;
		else if (column->attbyval)
			words[length++] = (uint64_t) *value;
		else
		{
			if (column->attlen == -1)
				*value = PointerGetDatum(PG_DETOAST_DATUM_PACKED(*value));

			KeyHash hash = hash_key(column->attlen == -1
										? datum_bytes(*value)
										: (Bytes){(const uint8_t *) DatumGetPointer(*value),
												  datumGetSize(*value, false, column->attlen)},
									0);

			words[length++] = hash.address;
			words[length++] = hash.check;
		}
	}
	words[length++] = nulls;
	return hash_key((Bytes){(const uint8_t *) words, length * sizeof(uint64_t)}, 0);
}

static GroupTally *
add_group(Batch *batch, const NullableDatum *values)
{
	MemoryContext caller = MemoryContextSwitchTo(batch->group_context);
	GroupTally *group =
		palloc0(sizeof(GroupTally) + sizeof(NullableDatum) * (size_t) batch->store.group_count);

	group->added = tally_create(batch->settings->blank, false);
	group->removed = tally_create(batch->settings->blank, true);
	for (int i = 0; i < batch->store.group_count; i++)
	{
		Form_pg_attribute column = TupleDescAttr(RelationGetDescr(batch->store.table), i);

		group->values[i].isnull = values[i].isnull;
		if (!values[i].isnull)
			group->values[i].value = datumCopy(values[i].value, column->attbyval, column->attlen);
	}
	batch->groups = lappend(batch->groups, group);
	MemoryContextSwitchTo(caller);
	return group;
}

static GroupTally *
group_of(Batch *batch, const TupleTableSlot *row)
{
	const TrackSettings *settings = batch->settings;
	NullableDatum values[MAX_GROUP_COLUMNS];
	int count = 0;

	if (batch->store.group_count == 0)
		return batch->latest != NULL ? batch->latest : (batch->latest = add_group(batch, NULL));
	for (; count < settings->group_count; count++)
		values[count] = column_value(batch, row, settings->groups[count]);
	if (settings->time != NO_COLUMN)
	{
		NullableDatum time = column_value(batch, row, settings->time);

		if (!time.isnull)
			time.value =
				bucket_start(settings->bucket, batch->layout->types[settings->time], time.value);
		values[count++] = time;
	}

	KeyHash hash = hash_group(values, count, RelationGetDescr(batch->store.table));
	const KeyEntry *entry = key_table_find(&batch->numbers, hash);

	if (entry != NULL)
		return list_nth(batch->groups, (int) entry->count);
	key_table_insert(&batch->numbers, hash, (Bytes){0})->count = list_length(batch->groups);
	return add_group(batch, values);
}

static Bytes
key_of(KeyEncoder *encoder, Datum value)
{
	if (!encodes_integers(encoder))
		return key_bytes(encoder, value);
	store_u64(encoder->integer, (uint64_t) integer_key(encoder, value));
	return (Bytes){encoder->integer, sizeof(encoder->integer)};
}

static void
count_row(Batch *batch, TupleTableSlot *row, bool is_removal)
{
	CHECK_FOR_INTERRUPTS();
	slot_getsomeattrs(row, batch->layout->width);

	NullableDatum key = column_value(batch, row, batch->settings->key);
	int64_t weight = key.isnull ? 0 : weight_of(batch, row);

	if (weight == 0)
		return;

	MemoryContext caller = MemoryContextSwitchTo(batch->row_context);
	GroupTally *group = group_of(batch, row);

	if (UNLIKELY(weight < 0))
	{
		require_additive(&batch->settings->blank->shape);
		group->has_negative_weight |= !is_removal;
	}
	tally_add(is_removal != (weight < 0) ? &group->removed : &group->added,
			  key_of(batch->encoder, key.value), weight_size(weight));
	MemoryContextSwitchTo(caller);
	MemoryContextReset(batch->row_context);
	if (UNLIKELY(MemoryContextMemAllocated(batch->group_context, false) > batch->budget))
	{
		store_groups(batch, false);
		forget_groups(batch);
	}
}

static bool
rows_count_alike(const Batch *batch, TupleTableSlot *a, TupleTableSlot *b)
{
	slot_getsomeattrs(a, batch->layout->width);
	slot_getsomeattrs(b, batch->layout->width);
	for (int i = 0; i < list_length(batch->layout->tracker->columns); i++)
	{
		Form_pg_attribute column = TupleDescAttr(a->tts_tupleDescriptor, batch->layout->places[i]);
		NullableDatum left = column_value(batch, a, i), right = column_value(batch, b, i);

		if (left.isnull != right.isnull ||
			(!left.isnull &&
			 !datumIsEqual(left.value, right.value, column->attbyval, column->attlen)))
			return false;
	}
	return true;
}

/* Other triggers read the same transition table, each from a position of its own. */
static TupleTableSlot *
start_reading(Tuplestorestate *rows, Relation member)
{
	if (rows == NULL)
		return NULL;
	tuplestore_select_read_pointer(rows, tuplestore_alloc_read_pointer(rows, EXEC_FLAG_REWIND));
	tuplestore_rescan(rows);
	return MakeSingleTupleTableSlot(RelationGetDescr(member), &TTSOpsMinimalTuple);
}

static bool
read_row(Tuplestorestate *rows, TupleTableSlot *row)
{
	return rows != NULL && tuplestore_gettupleslot(rows, true, false, row);
}

void
batch_count_changes(const RowLayout *layout, Relation member, Tuplestorestate *old_rows,
					Tuplestorestate *new_rows)
{
	TupleTableSlot *old_row = start_reading(old_rows, member);
	TupleTableSlot *new_row = start_reading(new_rows, member);
	Batch batch;

	batch_begin(&batch, layout->tracker);
	batch_use_member(&batch, layout, member);
	for (;;)
	{
		bool has_old = read_row(old_rows, old_row), has_new = read_row(new_rows, new_row);

		CHECK_FOR_INTERRUPTS();
		if (!has_old && !has_new)
			break;
		if (has_old && has_new && rows_count_alike(&batch, old_row, new_row))
			continue;
		if (has_new)
			count_row(&batch, new_row, false);
		if (has_old)
			count_row(&batch, old_row, true);
	}
	batch_end(&batch);
	if (old_row != NULL)
		ExecDropSingleTupleTableSlot(old_row);
	if (new_row != NULL)
		ExecDropSingleTupleTableSlot(new_row);
}

static uint64
count_table(Batch *batch, Relation table, bool is_removal)
{
	Snapshot snapshot = RegisterSnapshot(GetLatestSnapshot());
	TableScanDesc scan = table_beginscan(table, snapshot, 0, NULL);
	TupleTableSlot *row = table_slot_create(table, NULL);
	uint64 rows = 0;

	for (; table_scan_getnextslot(scan, ForwardScanDirection, row); rows++)
		count_row(batch, row, is_removal);
	ExecDropSingleTupleTableSlot(row);
	table_endscan(scan);
	UnregisterSnapshot(snapshot);
	return rows;
}

uint64
batch_count_tables(const Tracker *tracker, List *members, bool is_removal)
{
	uint64 rows = 0;
	ListCell *cell;
	Batch batch;

	batch_begin(&batch, tracker);
	foreach (cell, members)
	{
		Relation table = table_open(lfirst_oid(cell), AccessShareLock);

		batch_use_member(&batch, row_layout_of(tracker, table), table);
		if (table->rd_rel->relkind == RELKIND_RELATION)
			rows += count_table(&batch, table, is_removal);
		table_close(table, NoLock);
	}
	batch_end(&batch);
	return rows;
}
