/* sketch_compare(): every type and method on the user's own counts, at equal stored bytes. */
#include "pg/functions/rows.h"

#include "utils/builtins.h"
#include "utils/memutils.h"
#include "utils/tuplestore.h"

#include "answer/compare/compare.h"
#include "pg/catalog/catalog.h"

#define COLUMNS 8

static void
clear_pool(MemoryPool *pool)
{
	MemoryContextReset((MemoryContext) pool);
}

SQL_FUNCTION(sketch_compare)
{
	Rows rows = rows_start(fcinfo);
	CompareRequest request = {
		.sketch = sketch_from_datum(PG_GETARG_DATUM(0)),
		.budget = DatumGetInt64(DirectFunctionCall1(pg_size_bytes, PG_GETARG_DATUM(1))),
		.newest_model = catalog_newest_builtin,
		.clear = clear_pool};
	size_t count;

	if (request.budget <= 0)
		fail(FAULT_INVALID_ARGUMENT, "stored_size must be positive", NULL,
			 "Give one such as '64kB'.");
	if (request.sketch->total == 0)
		fail(FAULT_INVALID_ARGUMENT, "cannot compare types on an empty sketch", NULL,
			 "Give a sketch of typical data.");
	if (!sketch_is_exact(request.sketch))
		fail(FAULT_INVALID_ARGUMENT, "cannot compare types on a sketch that has counters",
			 "The methods are scored against the true counts.", "Build the sketch with exact=on.");

	MemoryContext scratch =
		AllocSetContextCreate(CurrentMemoryContext, "sketch trial", ALLOCSET_DEFAULT_SIZES);

	request.scratch = pool_of(scratch);

	const Verdict *verdicts = compare_sketches(&request, &count);

	for (const Verdict *verdict = verdicts; verdict < verdicts + count; verdict++)
	{
		Datum values[COLUMNS] = {CStringGetTextDatum(verdict->kind->type_name),
								 CStringGetTextDatum(verdict->options),
								 CStringGetTextDatum(verdict->method->name),
								 BoolGetDatum(verdict->method->needs_key_list),
								 Int64GetDatum(verdict->stored_bytes),
								 Float8GetDatum(verdict->accuracy.absolute),
								 Float8GetDatum(verdict->accuracy.relative),
								 Int32GetDatum(verdict->top_keys_found)};

		tuplestore_putvalues(rows.result->setResult, rows.result->setDesc, values,
							 (bool[COLUMNS]){false});
	}
	MemoryContextDelete(scratch);
	return (Datum) 0;
}
