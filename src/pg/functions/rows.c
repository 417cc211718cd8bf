#include "pg/functions/rows.h"

#include "access/htup_details.h"
#include "catalog/pg_type.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/memutils.h"
#include "utils/tuplestore.h"

#define MOST_COLUMNS 4
#define ITEMS_PER_RESET 64

/* A row's data, when its item is passed by value. */
typedef struct FixedRow
{
	Datum item; /* a narrower one is padded to this */
	int64_t frequency;
	bool exact;
} FixedRow;

static bool
has_fixed_rows(TupleDesc columns)
{
	return ALIGNOF_DOUBLE == sizeof(Datum) && columns->natts == 3 &&
		   TupleDescAttr(columns, 0)->attbyval && TupleDescAttr(columns, 1)->atttypid == INT8OID &&
		   TupleDescAttr(columns, 2)->atttypid == BOOLOID;
}

/* The executor frees the store and its layout. Nothing else may go in the query's own memory. */
Rows
rows_start(FunctionCallInfo fcinfo)
{
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;
	TupleDesc columns;

	if (result == NULL || !IsA(result, ReturnSetInfo) || !(result->allowedModes & SFRM_Materialize))
		fail(FAULT_UNSUPPORTED, "set-valued function called in context that cannot accept a set",
			 NULL, NULL);
	if (get_call_result_type(fcinfo, NULL, &columns) != TYPEFUNC_COMPOSITE)
		elog(ERROR, "return type must be a row type");

	MemoryContext caller = MemoryContextSwitchTo(result->econtext->ecxt_per_query_memory);

	result->returnMode = SFRM_Materialize;
	result->setDesc = CreateTupleDescCopy(columns);
	result->setResult = tuplestore_begin_heap((result->allowedModes & SFRM_Materialize_Random) != 0,
											  false, work_mem);
	MemoryContextSwitchTo(caller);
	return (Rows){.result = result,
				  .fixed = has_fixed_rows(columns)
							   ? heap_form_tuple(columns, (Datum[3]){0}, (bool[3]){false})
							   : NULL};
}

void
rows_add(Rows *rows, Datum *values)
{
	bool nulls[MOST_COLUMNS] = {false};

	INVARIANT(rows->result->setDesc->natts <= MOST_COLUMNS);
	CHECK_FOR_INTERRUPTS();
	tuplestore_putvalues(rows->result->setResult, rows->result->setDesc, values, nulls);
}

/* Forming a tuple costs more than most methods do for a key, so one is formed and then refilled. */
void
rows_add_count(Rows *rows, Datum item, int64_t frequency, bool is_exact)
{
	if (rows->fixed == NULL)
	{
		rows_add(rows, (Datum[]){item, Int64GetDatum(frequency), BoolGetDatum(is_exact)});
		return;
	}

	FixedRow *row = (FixedRow *) GETSTRUCT(rows->fixed);

	CHECK_FOR_INTERRUPTS();
	store_att_byval(&row->item, item, TupleDescAttr(rows->result->setDesc, 0)->attlen);
	row->frequency = frequency;
	row->exact = is_exact;
	tuplestore_puttuple(rows->result->setResult, rows->fixed);
}

void
rows_expect_keys(Rows *rows, FunctionCallInfo fcinfo, int type_argument, const char *key_type)
{
	rows->key_type = key_type;
	rows->scratch =
		AllocSetContextCreate(CurrentMemoryContext, "keys of rows", ALLOCSET_DEFAULT_SIZES);
	if (type_argument < PG_NARGS())
		rows->decoder =
			key_decoder_create(key_type, get_fn_expr_argtype(fcinfo->flinfo, type_argument));
}

Datum
rows_item(Rows *rows, Bytes key)
{
	if (++rows->count % ITEMS_PER_RESET == 0 || key.length > BLCKSZ)
		MemoryContextReset(rows->scratch);

	MemoryContext caller = MemoryContextSwitchTo(rows->scratch);
	Datum item = rows->decoder != NULL ? key_decode(rows->decoder, key)
									   : CStringGetTextDatum(key_print(rows->key_type, key));

	MemoryContextSwitchTo(caller);
	return item;
}
