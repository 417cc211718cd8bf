/* Many keys' counts at once: for a caller's keys, or for those that the sketch holds by name. */
#include "pg/functions/rows.h"

#include "answer/recover.h"
#include "answer/answers.h"
#include "pg/functions/choice.h"
#include "pg/keys/list.h"
#include "exact/cursor.h"
#include "pg/functions/cache.h"
#include "pg/functions/memo.h"
#include "sketch/ties.h"

static Choice
method_as_asked(FunctionCallInfo fcinfo, const Sketch *sketch, int method_argument)
{
	const char *method = optional_text_argument(fcinfo, method_argument);

	return choose_method(sketch, method != NULL ? method : auto_method.name,
						 optional_text_argument(fcinfo, method_argument + 1), true);
}

static void
return_exact_counts(Rows *rows, const Sketch *sketch, const KeyList *list, FunctionCallInfo fcinfo)
{
	KeyEncoder *encoder = sketch->total > 0
							  ? key_probe_create(list->item_type, key_collation(fcinfo, 1), sketch)
							  : NULL;

	exact_expect_probes(sketch->exact, list->count);
	for (size_t i = 0; i < list->count; i++)
		rows_add_count(
			rows, list->items[i],
			encoder != NULL ? exact_count(sketch->exact, key_bytes_of(encoder, list->items[i])) : 0,
			true);
}

static void
return_recovered_counts(Rows *rows, const Sketch *sketch, const KeyList *list, Choice choice)
{
	Recovery recovery = recover_by_ids(sketch->counters, list->fingerprints,
									   key_list_ids(list, sketch, choice.model), list->count,
									   choice.method, choice.model);

	if (recovery.why_inexact != NULL)
		notify("counts could not be recovered exactly", recovery.why_inexact, recovery.remedy);
	pfree(list->fingerprints); /* so that the rows can take their memory */
	for (size_t i = 0; i < list->count; i++)
		rows_add_count(rows, list->items[i], recovery.counts[i], recovery.exact[i]);
}

SQL_FUNCTION(sketch_recover_keys)
{
	Rows rows = rows_start(fcinfo);

	if (PG_ARGISNULL(0) || PG_ARGISNULL(1))
		return (Datum) 0;

	const Sketch *sketch = open_sketch(fcinfo)->sketch;
	KeyList list = key_list_from_array(PG_GETARG_ARRAYTYPE_P(1), key_collation(fcinfo, 1), sketch);
	Choice choice = method_as_asked(fcinfo, sketch, 2);

	if (sketch_is_exact(sketch))
		return_exact_counts(&rows, sketch, &list, fcinfo);
	else
		return_recovered_counts(&rows, sketch, &list, choice);
	charge_open_sketch(fcinfo);
	return (Datum) 0;
}

static void
warn_of_unnamed_keys(const Sketch *sketch, const NamedCounts *named)
{
	const Recovery *recovery = &named->recovery;
	const char *hint = "Pass the keys as an array to sketch_recover() for the rest.";
	int64_t unnamed = recovery->accounts_for_all ? 0 : naming_of(sketch).unnamed_bound;
	const char *bound =
		format_text("A key without a name may have a count of up to %lld.", (long long) unnamed);

	if (unnamed > 0 && named->covered_share < 1)
		notify(
			format_text("the %u keys that the sketch holds by name cover about %.1f%% of its total",
						named->keys->count, 100 * named->covered_share),
			NULL, hint);
	else if (recovery->why_inexact != NULL)
		notify("counts could not be recovered exactly", recovery->why_inexact, recovery->remedy);
	else if (unnamed > 0)
		notify("sketch may have keys that it does not hold by name", bound, hint);
}

/* Heaviest first. A key that is proved to have no rows is left out. */
static void
return_named_keys(Rows *rows, const Sketch *sketch, Choice choice)
{
	NamedCounts named = recover_named(sketch->counters, choice.method, choice.model);
	const int64_t *counts = named.recovery.counts;
	size_t count = named.keys->count;
	Bytes *keys = RAW_ARRAY(Bytes, count);

	warn_of_unnamed_keys(sketch, &named);
	for (size_t i = 0; i < count; i++)
		keys[i] = key_entry_bytes(named.keys, &named.keys->entries[i + 1]);

	const size_t *order = order_by_frequency_and_key(keys, counts, count, sketch->key_type);

	for (const size_t *i = order; i < order + count; i++)
		if (counts[*i] > 0 || !named.recovery.exact[*i])
			rows_add_count(rows, rows_item(rows, keys[*i]), counts[*i], named.recovery.exact[*i]);
}

static void
return_all_keys(Rows *rows, const ExactCounts *exact)
{
	KeyRoom room = {0};
	Cursor cursor;
	Key key;
	int64_t count;

	for (cursor_open(&cursor, &exact->run); cursor_next(&cursor, &key, &count);)
		rows_add_count(rows, rows_item(rows, key_to_bytes(exact->key_type, key, &room)), count,
					   true);
	cursor_close(&cursor);
}

/* As text. An exact sketch gives its heaviest key first. */
MEMOIZED_FUNCTION(sketch_recover_named, 1)
{
	Rows rows = rows_start(fcinfo);

	if (PG_ARGISNULL(0))
		return (Datum) 0;

	const Sketch *sketch = sketch_from_datum(PG_GETARG_DATUM(0));
	Choice choice = method_as_asked(fcinfo, sketch, 1);

	rows_expect_keys(&rows, fcinfo, PG_NARGS(), sketch->key_type);
	if (!sketch_is_exact(sketch))
	{
		return_named_keys(&rows, sketch, choice);
		return (Datum) 0;
	}

	TopKeys all = top_keys(sketch, SIZE_MAX);

	for (size_t i = 0; i < all.count; i++)
		rows_add_count(&rows, rows_item(&rows, all.keys[i].key_bytes), all.keys[i].frequency, true);
	return (Datum) 0;
}

/* In the keys' own type. An exact sketch gives them as they are unpacked, a block at a time. */
MEMOIZED_FUNCTION(sketch_counts, 1)
{
	Rows rows = rows_start(fcinfo);

	if (PG_ARGISNULL(0))
		return (Datum) 0;

	const Sketch *sketch = sketch_from_datum(PG_GETARG_DATUM(0));
	Choice choice = method_as_asked(fcinfo, sketch, 2);

	rows_expect_keys(&rows, fcinfo, 1, sketch->key_type);
	if (!sketch_is_exact(sketch))
		return_named_keys(&rows, sketch, choice);
	else
		return_all_keys(&rows, sketch->exact);
	return (Datum) 0;
}
