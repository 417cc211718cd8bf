#include "pg/track/counting/count.h"

#include "access/table.h"
#include "access/tableam.h"
#include "executor/executor.h"
#include "executor/spi.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "pg/track/tracker/neighbours.h"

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
count_changes(const RowLayout *layout, Relation member, Tuplestorestate *old_rows,
			  Tuplestorestate *new_rows)
{
	const TrackSettings *settings = &layout->tracker->settings;
	TupleTableSlot *old_row = start_reading(old_rows, member);
	TupleTableSlot *new_row = start_reading(new_rows, member);
	Store store = store_open(layout->tracker->store, settings->template);
	Grouping grouping;

	grouping_begin(&grouping, layout->tracker, &store, NULL);
	grouping_begin_member(&grouping, layout);
	for (;;)
	{
		bool has_old = read_row(old_rows, old_row), has_new = read_row(new_rows, new_row);

		CHECK_FOR_INTERRUPTS();
		if (!has_old && !has_new)
			break;
		if (has_old && has_new && rows_count_alike(layout, old_row, new_row))
			continue;
		if (has_new)
			grouping_count_row(&grouping, new_row, false);
		if (has_old)
			grouping_count_row(&grouping, old_row, true);
	}
	grouping_end_member(&grouping);
	grouping_end(&grouping);
	store_close(&store);
	if (old_row != NULL)
		ExecDropSingleTupleTableSlot(old_row);
	if (new_row != NULL)
		ExecDropSingleTupleTableSlot(new_row);
}

static uint64
count_by_scan(Grouping *grouping, Relation table, bool is_removal)
{
	TableScanDesc scan = table_beginscan(table, GetActiveSnapshot(), 0, NULL);
	TupleTableSlot *row = table_slot_create(table, NULL);
	uint64 rows = 0;

	while (table_scan_getnextslot(scan, ForwardScanDirection, row))
		rows += grouping_count_row(grouping, row, is_removal);
	ExecDropSingleTupleTableSlot(row);
	table_endscan(scan);
	return rows;
}

/* Each column that is read comes in its own place, so the rows look like the table's. */
static char *
query_of_inputs(const RowLayout *layout, Relation table)
{
	StringInfo query = makeStringInfo();

	appendStringInfoString(query, "SELECT ");
	for (int place = 0; place < layout->width; place++)
		appendStringInfo(
			query, "%s%s", place > 0 ? ", " : "",
			list_member_int(layout->inputs, place)
				? quote_identifier(NameStr(TupleDescAttr(RelationGetDescr(table), place)->attname))
				: "NULL");
	appendStringInfo(query, " FROM %s", track_table_name(RelationGetRelid(table)));
	return query->data;
}

#define ROWS_PER_FETCH 1000

static uint64
count_by_query(Grouping *grouping, Relation table, bool is_removal)
{
	uint64 rows = 0;

	if (SPI_connect() != SPI_OK_CONNECT)
		elog(ERROR, "could not connect to SPI");

	Portal cursor = SPI_cursor_open_with_args(NULL, query_of_inputs(grouping->rows.layout, table),
											  0, NULL, NULL, NULL, true, CURSOR_OPT_NO_SCROLL);
	TupleTableSlot *row = MakeSingleTupleTableSlot(cursor->tupDesc, &TTSOpsHeapTuple);

	for (uint64 fetched = ROWS_PER_FETCH; fetched == ROWS_PER_FETCH;)
	{
		SPI_cursor_fetch(cursor, true, ROWS_PER_FETCH);

		SPITupleTable *fetched_rows = SPI_tuptable;

		fetched = SPI_processed;
		for (uint64 i = 0; i < fetched; i++)
			rows += grouping_count_row(
				grouping, ExecStoreHeapTuple(fetched_rows->vals[i], row, false), is_removal);
		ExecClearTuple(row);
		SPI_freetuptable(fetched_rows);
	}
	ExecDropSingleTupleTableSlot(row);
	SPI_cursor_close(cursor);
	SPI_finish();
	return rows;
}

uint64
count_visible_rows(const Tracker *tracker, Store *store, Groups *groups, List *members,
				   bool is_removal)
{
	uint64 rows = 0;
	ListCell *cell;
	Grouping grouping;

	grouping_begin(&grouping, tracker, store, groups);
	foreach (cell, members)
	{
		Relation table = try_table_open(lfirst_oid(cell), AccessShareLock);

		if (table == NULL)
			continue;

		bool has_chunks = lfirst_oid(cell) == tracker->table && is_hypertable(tracker->table);

		grouping_begin_member(&grouping, row_layout_of(tracker, table));
		if (table->rd_rel->relkind == RELKIND_RELATION)
			rows += (has_chunks ? count_by_query : count_by_scan)(&grouping, table, is_removal);
		grouping_end_member(&grouping);
		table_close(table, NoLock);
	}
	grouping_end(&grouping);
	return rows;
}

uint64
count_tables(const Tracker *tracker, List *members, bool is_removal)
{
	Store store = store_open(tracker->store, tracker->settings.template);
	uint64 rows = 0;

	PushActiveSnapshot(GetLatestSnapshot());
	if (!store.is_subscribed)
		rows = count_visible_rows(tracker, &store, NULL, members, is_removal);
	PopActiveSnapshot();
	store_close(&store);
	return rows;
}
