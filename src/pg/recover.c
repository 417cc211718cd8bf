/* sketch_recover(), for a caller's keys or for those that the sketch holds by name. */
#include "pg/key_list.h"

#include "utils/builtins.h"

#include "core/named.h"
#include "decode/recover.h"
#include "pg/choice.h"

static KeyList
key_list_from_sketch(const Sketch *sketch)
{
	const KeyTable *named = sketch_named_keys(sketch);
	uint32_t count = named->count;
	KeyList list = {count, NEW_ARRAY(Datum, count), NEW_ARRAY(KeyHash, count)};

	for (uint32_t i = 0; i < count; i++)
	{
		const KeyEntry *entry = &named->entries[i + 1];

		check_interrupts_at(i);
		list.items[i] =
			CStringGetTextDatum(key_print(sketch->key_type, key_entry_name(named, entry)));
		list.hashes[i] = entry->hash;
	}
	return list;
}

static Recovery
recover_as_asked(FunctionCallInfo fcinfo, const Sketch *sketch, KeyList list, int method_argument)
{
	const char *method = optional_text_argument(fcinfo, method_argument);
	Choice choice = choose_method(sketch, method != NULL ? method : method_name(METHOD_AUTO),
								  optional_text_argument(fcinfo, method_argument + 1), true);

	return recover(sketch, list.hashes, list.count, choice.method, choice.model);
}

/* Frees the hashes first, so that the rows can take their memory. */
static void
return_rows(FunctionCallInfo fcinfo, KeyList list, Recovery recovery)
{
	pfree(list.hashes);
	for (size_t i = 0; i < list.count; i++)
		result_add(fcinfo, (Datum[]){list.items[i], Int64GetDatum(recovery.counts[i]),
									 BoolGetDatum(recovery.exact[i])});
}

SQL_FUNCTION(sketch_recover_keys)
{
	result_start(fcinfo);
	if (PG_ARGISNULL(0) || PG_ARGISNULL(1))
		return (Datum) 0;

	const Sketch *sketch = sketch_from_datum(PG_GETARG_DATUM(0));
	KeyList list = key_list_from_array(PG_GETARG_ARRAYTYPE_P(1), PG_GET_COLLATION(), sketch);
	Recovery recovery = recover_as_asked(fcinfo, sketch, list, 2);

	if (recovery.why_inexact != NULL)
		notify("counts could not be recovered exactly", recovery.why_inexact, recovery.remedy);
	return_rows(fcinfo, list, recovery);
	return (Datum) 0;
}

/* Estimates run low where counters are crowded, so if few keys are left out, weigh those. */
static double
covered_share(const Sketch *sketch, KeyList list, const int64_t *counts)
{
	const Sample *sample = &sketch->sample;
	double estimated = 0, left_out = 0, total = (double) sketch->total;
	uint32_t found = 0;
	int64_t count;

	FOR_EACH_ENTRY (entry, &sample->table)
		left_out += (double) entry->count;
	for (size_t i = 0; i < list.count; i++)
	{
		estimated += (double) counts[i];
		if (sample_lookup(sample, list.hashes[i].address, &count) && count > 0)
		{
			left_out -= (double) count;
			found++;
		}
	}
	if (2 * found > sample->table.count)
		estimated = total - left_out / sample_rate(sample);
	return CLAMP(estimated / total, 0, 1);
}

SQL_FUNCTION(sketch_recover_named)
{
	result_start(fcinfo);
	if (PG_ARGISNULL(0))
		return (Datum) 0;

	const Sketch *sketch = sketch_from_datum(PG_GETARG_DATUM(0));
	KeyList list = key_list_from_sketch(sketch);
	Recovery recovery = recover_as_asked(fcinfo, sketch, list, 1);

	if (!recovery.accounts_for_all)
		notify(format_text(
				   "the %zu keys that the sketch holds by name cover about %.1f%% of its total",
				   list.count, 100 * covered_share(sketch, list, recovery.counts)),
			   NULL, "Pass the keys as an array to recover the rest.");
	return_rows(fcinfo, list, recovery);
	return (Datum) 0;
}
