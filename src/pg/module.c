#include "pg/module.h"

#include "funcapi.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/tuplestore.h"

#include "format/format.h"

Datum
bytes_to_datum(Bytes bytes)
{
	return PointerGetDatum(cstring_to_text_with_len((const char *) bytes.data, (int) bytes.length));
}

Sketch *
sketch_from_datum(Datum datum)
{
	struct varlena *value = PG_DETOAST_DATUM_PACKED(datum);
	Sketch *sketch = format_read(varlena_bytes(value));

	if (PointerGetDatum(value) != datum)
		pfree(value);
	return sketch;
}

Datum
sketch_to_datum(Sketch *sketch)
{
	Writer writer = {0};

	write_space(&writer, VARHDRSZ);
	format_write(&writer, sketch);
	SET_VARSIZE(writer.data, writer.length);
	return PointerGetDatum(writer.data);
}

const SketchKind *
kind_of_function_oid(Oid function)
{
	const char *name = get_func_name(function);
	const SketchKind *kind = name != NULL ? kind_by_prefix(name, strcspn(name, "_")) : NULL;

	if (kind == NULL)
		elog(ERROR, "function %u is not named after a type of sketch", function);
	return kind;
}

char *
optional_text_argument(FunctionCallInfo fcinfo, int number)
{
	if (number >= PG_NARGS() || PG_ARGISNULL(number))
		return NULL;
	return TextDatumGetCString(PG_GETARG_DATUM(number));
}

void
remember_text(SeenText *seen, const char *text, MemoryContext context)
{
	char *copy = text != NULL ? MemoryContextStrdup(context, text) : NULL;

	pool_free(seen->text);
	*seen = (SeenText){copy, copy != NULL ? strlen(copy) : 0};
}

void
result_start(FunctionCallInfo fcinfo)
{
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;

	if (result == NULL || !IsA(result, ReturnSetInfo) || !(result->allowedModes & SFRM_Materialize))
		fail(FAULT_UNSUPPORTED, "set-valued function called in context that cannot accept a set",
			 NULL, NULL);

	MemoryContext caller = MemoryContextSwitchTo(result->econtext->ecxt_per_query_memory);

	if (get_call_result_type(fcinfo, NULL, &result->setDesc) != TYPEFUNC_COMPOSITE)
		elog(ERROR, "return type must be a row type");
	result->returnMode = SFRM_Materialize;
	result->setResult = tuplestore_begin_heap((result->allowedModes & SFRM_Materialize_Random) != 0,
											  false, work_mem);
	MemoryContextSwitchTo(caller);
}

void
result_add(FunctionCallInfo fcinfo, Datum *values)
{
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;
	bool nulls[4] = {false};

	Assert(result->setDesc->natts <= (int) lengthof(nulls));
	CHECK_FOR_INTERRUPTS();
	tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
}
