/* The functions that rank keys. Each has a form that gives the keys as text, and one with a type.
 */
#include "pg/functions/rows.h"

#include "answer/answers.h"
#include "pg/datum.h"
#include "pg/functions/memo.h"

/* A NULL is most likely a type_of in the wrong place, as sketch_counts() takes that second. */
static bool
read_k(FunctionCallInfo fcinfo, int argument, const char *call_so_far, size_t *wanted)
{
	if (PG_ARGISNULL(argument))
	{
		notify("k is NULL, so there are no rows", NULL,
			   format_text("The type of the keys comes after k, as in %s, 10, NULL::int).",
						   call_so_far));
		return false;
	}
	if (PG_GETARG_INT32(argument) < 0)
		fail(FAULT_INVALID_ARGUMENT, "k must not be negative", NULL, NULL);
	*wanted = (size_t) PG_GETARG_INT32(argument);
	return true;
}

/* NULL if no key that was left out can rank above one that was returned. */
static const char *
doubt_about(RankingBounds bounds, const char *measure)
{
	int64_t most = GREATER(bounds.most_unnamed, bounds.most_named);

	if (most <= bounds.least_returned)
		return NULL;
	return format_text(
		"A key %s may have a %s of up to %lld, and one that was returned as little as %lld.",
		most == bounds.most_unnamed ? "without a name" : "that was left out", measure,
		(long long) most, (long long) bounds.least_returned);
}

static void
warn_of_missing_keys(const Sketch *sketch, const TopKeys *top, size_t wanted)
{
	const char *hint =
		sketch->shape.topk < MAX_TOPK
			? "Build it and its parts with a larger topk or with exact=on, or give "
			  "sketch_recover() a list of keys."
			: "Build it and its parts with exact=on, or give sketch_recover() a list of keys.";
	const char *doubt = doubt_about(top->bounds, "count");
	const char *asked = format_text("%zu were asked for, and it was built with topk=%u.", wanted,
									sketch->shape.topk);

	if (top->count < wanted && top->count < top->named)
		notify(
			format_text("sketch ranks only %zu of the keys that it holds by name", top->count),
			asked,
			"Give it a larger topk with sketch_resize(), or read them all with sketch_counts().");
	else if (top->count < wanted && top->bounds.most_unnamed > 0)
		notify(format_text("sketch keeps only %zu keys by name", top->count),
			   format_text("%s A key without a name may have a count of up to %lld.", asked,
						   (long long) top->bounds.most_unnamed),
			   hint);
	else if (doubt != NULL)
		notify("a heavier key may be missing", doubt, hint);
}

static void
warn_of_missing_changes(const Changes *changes, size_t wanted)
{
	const char *hint = "Build them with a larger topk or with exact=on to compare more keys.";
	const char *doubt = doubt_about(changes->bounds, "change");

	if (changes->count < wanted &&
		(changes->bounds.most_unnamed > 0 || changes->bounds.most_named > 0))
		notify(format_text("only %zu of the keys that the sketches hold by name have changed",
						   changes->count),
			   NULL, hint);
	else if (doubt != NULL)
		notify("a larger change may be missing", doubt, hint);
}

MEMOIZED_FUNCTION(sketch_topk, 1)
{
	Rows rows = rows_start(fcinfo);
	size_t wanted;

	if (PG_ARGISNULL(0) || !read_k(fcinfo, 1, "sketch_topk(s", &wanted))
		return (Datum) 0;

	const Sketch *sketch = sketch_from_datum(PG_GETARG_DATUM(0));

	rows_expect_keys(&rows, fcinfo, 2, sketch->key_type);

	TopKeys top = top_keys(sketch, wanted);

	warn_of_missing_keys(sketch, &top, wanted);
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
	size_t wanted;

	if (PG_ARGISNULL(0) || PG_ARGISNULL(1) ||
		!read_k(fcinfo, 2, "sketch_heavy_changers(before, after", &wanted))
		return (Datum) 0;

	const Sketch *before = sketch_from_datum(PG_GETARG_DATUM(0));
	const Sketch *after = sketch_from_datum(PG_GETARG_DATUM(1));

	rows_expect_keys(&rows, fcinfo, 3, require_comparable_keys(before, after));

	/* Equal sketches have the same rows, so no key has changed, named or not. */
	if (!(sketch_is_exact(before) && sketch_is_exact(after)) &&
		format_compare(datum_start(PG_GETARG_DATUM(0), NULL),
					   datum_start(PG_GETARG_DATUM(1), NULL)) == 0)
		return (Datum) 0;

	Changes changes = heavy_changers(before, after, wanted);

	warn_of_missing_changes(&changes, wanted);
	for (const Change *change = changes.items; change < changes.items + changes.count; change++)
		rows_add(&rows, (Datum[]){rows_item(&rows, change->key_bytes),
								  Int64GetDatum(change->before), Int64GetDatum(change->after),
								  Int64GetDatum(change->after - change->before)});
	return (Datum) 0;
}
