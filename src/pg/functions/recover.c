/* Many keys' counts at once: for a caller's keys, or for those that the sketch holds by name. */
#include "pg/functions/rows.h"

#include "answer/recover.h"
#include "answer/top_keys.h"
#include "decode/recover/joint.h"
#include "pg/functions/choice.h"
#include "pg/keys/list.h"
#include "summary/heavy.h"
#include "summary/named.h"

static Choice
method_as_asked(FunctionCallInfo fcinfo, const Sketch *sketch, int method_argument)
{
	const char *method = optional_text_argument(fcinfo, method_argument);

	return choose_method(sketch, method != NULL ? method : auto_method.name,
						 optional_text_argument(fcinfo, method_argument + 1), true);
}

SQL_FUNCTION(sketch_recover_keys)
{
	Rows rows = rows_start(fcinfo);

	if (PG_ARGISNULL(0) || PG_ARGISNULL(1))
		return (Datum) 0;

	Sketch *sketch = sketch_from_datum(PG_GETARG_DATUM(0));
	KeyList list = key_list_from_array(PG_GETARG_ARRAYTYPE_P(1), key_collation(fcinfo, 1), sketch);
	Choice choice = method_as_asked(fcinfo, sketch, 2);

	heavy_expect_lookups(sketch, list.count);

	Recovery recovery = recover(sketch, list.fingerprints, list.count, choice.method, choice.model);

	if (recovery.why_inexact != NULL)
		notify("counts could not be recovered exactly", recovery.why_inexact, recovery.remedy);
	pfree(list.fingerprints); /* so that the rows can take their memory */
	for (size_t i = 0; i < list.count; i++)
		rows_add_count(&rows, list.items[i], recovery.counts[i], recovery.exact[i]);
	return (Datum) 0;
}

/* Estimates run low where counters are crowded, so if few keys are left out, weigh those. */
static double
covered_share(const Sketch *sketch, const Fingerprint *keys, size_t key_count,
			  const int64_t *counts)
{
	const Sample *sample = &sketch->sample;
	double estimated = 0, left_out = 0, total = (double) sketch->total;
	uint32_t found = 0;
	int64_t count;

	FOR_EACH_ENTRY (entry, &sample->table)
		left_out += (double) entry->count;
	for (size_t i = 0; i < key_count; i++)
	{
		estimated += (double) counts[i];
		if (sample_lookup(sample, keys[i].hash, &count) && count > 0)
		{
			left_out -= (double) count;
			found++;
		}
	}
	if (2 * found > sample->table.count)
		estimated = total - left_out / sample_rate(sample);
	return CLAMP(estimated / total, 0, 0.999);
}

/* Passing the keys can help only if some have no name. A key log often names them all. */
static void
say_what_is_left_out(const Sketch *sketch, const Fingerprint *keys, size_t count,
					 const Recovery *recovery)
{
	Coverage coverage = coverage_of(&sketch->sample, keys, count);
	bool names_all =
		coverage.sampled > 0 && coverage.found == coverage.sampled && !recovery->lacks_keys;

	if (!names_all)
		notify(format_text(
				   "the %zu keys that the sketch holds by name cover about %.1f%% of its total",
				   count, 100 * covered_share(sketch, keys, count, recovery->counts)),
			   NULL, "Pass the keys as an array to sketch_recover() for the rest.");
	else if (recovery->why_inexact != NULL)
		notify("counts could not be recovered exactly", recovery->why_inexact, recovery->remedy);
}

static void
return_named_keys(Rows *rows, const Sketch *sketch, Choice choice)
{
	const KeyTable *named = sketch_named_keys(sketch);
	Fingerprint *keys = NEW_ARRAY(Fingerprint, named->count);

	for (uint32_t i = 0; i < named->count; i++)
		keys[i] = named->entries[i + 1].fingerprint;

	Recovery recovery = recover(sketch, keys, named->count, choice.method, choice.model);

	if (!recovery.accounts_for_all)
		say_what_is_left_out(sketch, keys, named->count, &recovery);
	pfree(keys);
	for (uint32_t i = 0; i < named->count; i++)
		rows_add_count(rows, rows_item(rows, key_entry_name(named, &named->entries[i + 1])),
					   recovery.counts[i], recovery.exact[i]);
}

/* As text. An exact sketch gives its heaviest key first. */
SQL_FUNCTION(sketch_recover_named)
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
		rows_add_count(&rows, rows_item(&rows, all.keys[i].name), all.keys[i].frequency, true);
	return (Datum) 0;
}

/* In the keys' own type. An exact sketch gives them as they are unpacked, a block at a time. */
SQL_FUNCTION(sketch_counts)
{
	Rows rows = rows_start(fcinfo);

	if (PG_ARGISNULL(0))
		return (Datum) 0;

	const Sketch *sketch = sketch_from_datum(PG_GETARG_DATUM(0));
	Choice choice = method_as_asked(fcinfo, sketch, 2);
	NumberBytes room;

	rows_expect_keys(&rows, fcinfo, 1, sketch->key_type);
	if (!sketch_is_exact(sketch))
		return_named_keys(&rows, sketch, choice);
	else
		FOR_EACH_BLOCK (block, exact_run(sketch))
			for (size_t i = 0; i < block->count; i++)
				rows_add_count(&rows, rows_item(&rows, block_key(sketch, block, i, &room)),
							   block->counts[i], true);
	return (Datum) 0;
}
