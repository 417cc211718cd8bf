#include "pg/module.h"

#include "utils/builtins.h"
#include "utils/lsyscache.h"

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
	Sketch *sketch = format_open(varlena_bytes(value));

	if (PointerGetDatum(value) != datum)
		pfree(value);
	return sketch;
}

Datum
sketch_to_datum(const Sketch *sketch)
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
