/* The functions that rank keys. Each has a form that gives the keys as text, and one with a type.
 */
#include "pg/functions/rows.h"

#include "answer/answers.h"
#include "pg/datum.h"
#include "pg/functions/memo.h"

static size_t
wanted_keys(FunctionCallInfo fcinfo, int argument)
{
	if (PG_GETARG_INT32(argument) < 0)
		fail(FAULT_INVALID_ARGUMENT, "k must not be negative", NULL, NULL);
	return (size_t) PG_GETARG_INT32(argument);
}

static void
warn_of_unnamed_keys(const Sketch *sketch, const TopKeys *top, size_t wanted)
{
	const char *hint =
		sketch->shape.topk < MAX_TOPK
			? "Build it and its parts with a larger topk or with exact=on, or give "
			  "sketch_recover() a list of keys."
			: "Build it and its parts with exact=on, or give sketch_recover() a list of keys.";
	const char *weight = format_text("A key without a name may have a count of up to %lld",
									 (long long) top->unnamed_weight);

	if (top->count < wanted && top->count < top->named)
		notify(
			format_text("sketch ranks only %zu of the keys that it holds by name", top->count),
			format_text("%zu were asked for, and it was built with topk=%u.", wanted,
						sketch->shape.topk),
			"Give it a larger topk with sketch_resize(), or read them all with sketch_counts().");
	else if (top->count < wanted && !top->names_all)
		notify(format_text("sketch keeps only %zu keys by name", top->count),
			   format_text("%zu were asked for, and it was built with topk=%u.%s", wanted,
						   sketch->shape.topk,
						   top->unnamed_weight > 0 ? format_text(" %s.", weight) : ""),
			   hint);
	else if (top->unnamed_weight > 0)
		notify("a heavier key may be missing",
			   format_text("%s, and the last one returned has about %lld.", weight,
						   (long long) top->keys[top->count - 1].frequency),
			   hint);
}

MEMOIZED_FUNCTION(sketch_topk, 1)
{
	Rows rows = rows_start(fcinfo);

	if (PG_ARGISNULL(0) || PG_ARGISNULL(1))
		return (Datum) 0;

	size_t wanted = wanted_keys(fcinfo, 1);
	const Sketch *sketch = sketch_from_datum(PG_GETARG_DATUM(0));

	rows_expect_keys(&rows, fcinfo, 2, sketch->key_type);

	TopKeys top = top_keys(sketch, wanted);

	warn_of_unnamed_keys(sketch, &top, wanted);
	for (size_t i = 0; i < top.count; i++)
		rows_add(&rows, (Datum[]){rows_item(&rows, top.keys[i].key_bytes),
								  Int64GetDatum(top.keys[i].frequency),
								  Int64GetDatum(top.keys[i].lower_bound),
								  Int64GetDatum(top.keys[i].upper_bound)});
	return (Datum) 0;
}

MEMOIZED_FUNCTION(sketch_heavy_changers, 2)
{
	Rows rows = rows_start(fcinfo);

	if (PG_ARGISNULL(0) || PG_ARGISNULL(1) || PG_ARGISNULL(2))
		return (Datum) 0;

	size_t wanted = wanted_keys(fcinfo, 2);
	const Sketch *before = sketch_from_datum(PG_GETARG_DATUM(0));
	const Sketch *after = sketch_from_datum(PG_GETARG_DATUM(1));

	rows_expect_keys(&rows, fcinfo, 3, require_comparable_keys(before, after));

	/* Equal sketches have the same rows, so no key has changed, named or not. */
	if (!(sketch_is_exact(before) && sketch_is_exact(after)) &&
		format_compare(datum_start(PG_GETARG_DATUM(0), NULL),
					   datum_start(PG_GETARG_DATUM(1), NULL)) == 0)
		return (Datum) 0;

	Changes changes = heavy_changers(before, after, wanted);

	if (wanted > changes.count && !changes.is_complete)
		notify(format_text("only %zu of the keys that the sketches hold by name have changed",
						   changes.count),
			   NULL, "Build them with a larger topk or with exact=on to compare more keys.");
	for (const Change *change = changes.items; change < changes.items + changes.count; change++)
		rows_add(&rows, (Datum[]){rows_item(&rows, change->key_bytes),
								  Int64GetDatum(change->before), Int64GetDatum(change->after),
								  Int64GetDatum(change->after - change->before)});
	return (Datum) 0;
}
