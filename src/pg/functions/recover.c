/* sketch_recover(), for a caller's keys or for those that the sketch holds by name. */
#include "pg/keys/list.h"

#include "access/htup_details.h"
#include "catalog/pg_type.h"
#include "nodes/execnodes.h"
#include "utils/builtins.h"
#include "utils/tuplestore.h"

#include "answer/recover.h"
#include "pg/functions/choice.h"
#include "summary/heavy.h"
#include "summary/named.h"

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
	Choice choice = choose_method(sketch, method != NULL ? method : auto_method.name,
								  optional_text_argument(fcinfo, method_argument + 1), true);

	return recover(sketch, list.hashes, list.count, choice.method, choice.model);
}

/* A row's data, when its item is passed by value. */
typedef struct FixedRow
{
	Datum item; /* a narrower one is padded to this */
	int64_t frequency;
	bool exact;
} FixedRow;

static bool
has_fixed_rows(TupleDesc columns)
{
	return ALIGNOF_DOUBLE == sizeof(Datum) && columns->natts == 3 &&
		   TupleDescAttr(columns, 0)->attbyval && TupleDescAttr(columns, 1)->atttypid == INT8OID &&
		   TupleDescAttr(columns, 2)->atttypid == BOOLOID;
}

/* Forming a tuple costs more than most methods do for a key, so one is formed and then refilled. */
static void
return_fixed_rows(ReturnSetInfo *result, KeyList list, Recovery recovery)
{
	HeapTuple tuple = heap_form_tuple(result->setDesc, (Datum[3]){0}, (bool[3]){false});
	FixedRow *row = (FixedRow *) GETSTRUCT(tuple);
	int item_length = TupleDescAttr(result->setDesc, 0)->attlen;

	for (size_t i = 0; i < list.count; i++)
	{
		check_interrupts_at(i);
		store_att_byval(&row->item, list.items[i], item_length);
		row->frequency = recovery.counts[i];
		row->exact = recovery.exact[i];
		tuplestore_puttuple(result->setResult, tuple);
	}
}

/* Frees the hashes first, so that the rows can take their memory. */
static void
return_rows(FunctionCallInfo fcinfo, KeyList list, Recovery recovery)
{
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;

	pfree(list.hashes);
	if (has_fixed_rows(result->setDesc))
		return_fixed_rows(result, list, recovery);
	else
		for (size_t i = 0; i < list.count; i++)
			result_add(fcinfo, (Datum[]){list.items[i], Int64GetDatum(recovery.counts[i]),
										 BoolGetDatum(recovery.exact[i])});
}

SQL_FUNCTION(sketch_recover_keys)
{
	result_start(fcinfo);
	if (PG_ARGISNULL(0) || PG_ARGISNULL(1))
		return (Datum) 0;

	Sketch *sketch = sketch_from_datum(PG_GETARG_DATUM(0));
	KeyList list = key_list_from_array(PG_GETARG_ARRAYTYPE_P(1), key_collation(fcinfo, 1), sketch);

	heavy_expect_lookups(sketch, list.count);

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
