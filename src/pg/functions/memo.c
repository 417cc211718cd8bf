/*
 * A result is kept only when its call comes a second time in a row, so a plain scan copies nothing.
 * Its notice is kept with it, and a long set of rows is not kept at all.
 */
#include "pg/functions/memo.h"

#include "catalog/pg_proc.h"
#include "executor/executor.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/tuplestore.h"

#include "pg/catalog/catalog.h"
#include "pg/functions/cache.h"
#include "pg/functions/rows.h"

#define MOST_KEPT_ROWS 4096

typedef struct Memo
{
	bool may_read_models; /* which can be renamed or trained again between two statements */
	Writer arguments;	  /* of the latest call */
	Writer spare;
	MemoryContext context; /* holds what follows */
	bool has_result;
	NullableDatum result;
	int16 result_length;
	bool result_is_by_value;
	List *rows;
	Notice notice;
} Memo;

static Memo *
memo_of_call(FmgrInfo *call)
{
	if (call->fn_extra != NULL)
		return call->fn_extra;

	Memo *memo = MemoryContextAllocZero(call->fn_mcxt, sizeof(Memo));

	memo->may_read_models = func_volatile(call->fn_oid) != PROVOLATILE_IMMUTABLE;
	memo->arguments = writer_in(pool_of(call->fn_mcxt));
	memo->spare = writer_in(pool_of(call->fn_mcxt));
	memo->context = AllocSetContextCreate(call->fn_mcxt, "latest result", ALLOCSET_SMALL_SIZES);
	return call->fn_extra = memo;
}

static void
describe_argument(Writer *writer, Oid type, Datum value)
{
	int16 length;
	bool is_by_value;

	get_typlenbyval(type, &length, &is_by_value);
	if (is_by_value)
		write_u64(writer, value);
	else
		write_string(writer, length == -1 ? datum_bytes(value)
										  : (Bytes){(const uint8_t *) DatumGetPointer(value),
													datumGetSize(value, false, length)});
}

static bool
repeats_latest_call(Memo *memo, FunctionCallInfo fcinfo, int sketch_count)
{
	Writer *arguments = &memo->spare;

	arguments->length = 0;
	if (memo->may_read_models)
		write_u64(arguments, catalog_epoch());
	for (int i = 0; i < PG_NARGS(); i++)
	{
		write_u8(arguments, PG_ARGISNULL(i));
		if (!PG_ARGISNULL(i) && i >= sketch_count)
			describe_argument(arguments, get_fn_expr_argtype(fcinfo->flinfo, i),
							  PG_GETARG_DATUM(i));
		else if (!PG_ARGISNULL(i))
			write_bytes(arguments, (SketchIdentity[]){identify_sketch(PG_GETARG_DATUM(i))},
						sizeof(SketchIdentity));
	}

	Writer earlier = memo->arguments;

	memo->arguments = *arguments;
	memo->spare = earlier;
	return bytes_compare(written_bytes(&memo->arguments), written_bytes(&earlier)) == 0;
}

static char *
copy_if_any(const char *text)
{
	return text != NULL ? pstrdup(text) : NULL;
}

static void
keep_rows(Memo *memo, const ReturnSetInfo *set)
{
	TupleTableSlot *slot = MakeSingleTupleTableSlot(set->setDesc, &TTSOpsMinimalTuple);

	while (tuplestore_gettupleslot(set->setResult, true, false, slot))
		memo->rows = lappend(memo->rows, ExecCopySlotHeapTuple(slot));
	ExecDropSingleTupleTableSlot(slot);
	tuplestore_rescan(set->setResult);
}

static Datum
call_and_keep(PGFunction function, FunctionCallInfo fcinfo, Memo *memo)
{
	const ReturnSetInfo *set = (const ReturnSetInfo *) fcinfo->resultinfo;

	latest_notice = (Notice){0};

	Datum result = function(fcinfo);

	if (fcinfo->flinfo->fn_retset && tuplestore_tuple_count(set->setResult) > MOST_KEPT_ROWS)
		return result;
	MemoryContextReset(memo->context);

	MemoryContext caller = MemoryContextSwitchTo(memo->context);

	memo->rows = NIL;
	memo->notice = (Notice){copy_if_any(latest_notice.message), copy_if_any(latest_notice.detail),
							copy_if_any(latest_notice.hint)};
	memo->result.isnull = fcinfo->isnull;
	get_typlenbyval(get_func_rettype(fcinfo->flinfo->fn_oid), &memo->result_length,
					&memo->result_is_by_value);
	if (fcinfo->flinfo->fn_retset)
		keep_rows(memo, set);
	else if (!fcinfo->isnull)
		memo->result.value = datumCopy(result, memo->result_is_by_value, memo->result_length);
	MemoryContextSwitchTo(caller);
	memo->has_result = true;
	return result;
}

Datum
call_memoized(PGFunction function, FunctionCallInfo fcinfo, int sketch_count)
{
	Memo *memo = memo_of_call(fcinfo->flinfo);
	ListCell *cell;

	if (!repeats_latest_call(memo, fcinfo, sketch_count))
	{
		memo->has_result = false;
		return function(fcinfo);
	}
	if (!memo->has_result)
		return call_and_keep(function, fcinfo, memo);
	if (memo->notice.message != NULL)
		notify(memo->notice.message, memo->notice.detail, memo->notice.hint);
	if (fcinfo->flinfo->fn_retset)
	{
		Rows rows = rows_start(fcinfo);

		foreach (cell, memo->rows)
			tuplestore_puttuple(rows.result->setResult, lfirst(cell));
		return (Datum) 0;
	}
	fcinfo->isnull = memo->result.isnull;
	return fcinfo->isnull
			   ? (Datum) 0
			   : datumCopy(memo->result.value, memo->result_is_by_value, memo->result_length);
}
