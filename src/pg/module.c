#include "pg/module.h"

#include "utils/builtins.h"
#include "utils/lsyscache.h"

Datum
bytes_to_datum(Bytes bytes)
{
	return PointerGetDatum(cstring_to_text_with_len((const char *) bytes.data, (int) bytes.length));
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
