/* sketch_error(): how far a method's answers are from the counts that the sketch has sampled. */
#include "pg/keys/list.h"

#include "access/htup_details.h"
#include "funcapi.h"

#include "answer/answers.h"
#include "pg/functions/choice.h"
#include "pg/functions/memo.h"

static Datum
accuracy_to_row(FunctionCallInfo fcinfo, const Sketch *sketch, Accuracy accuracy)
{
	bool unknown = accuracy.keys == 0 && !sketch_is_exact(sketch);
	Datum values[] = {Float8GetDatum(accuracy.absolute), Float8GetDatum(accuracy.relative),
					  Int32GetDatum((int32) LESSER(accuracy.keys, INT32_MAX))};
	bool nulls[] = {unknown, unknown, false};
	TupleDesc layout;

	if (get_call_result_type(fcinfo, NULL, &layout) != TYPEFUNC_COMPOSITE)
		elog(ERROR, "return type must be a row type");
	return HeapTupleGetDatum(heap_form_tuple(BlessTupleDesc(layout), values, nulls));
}

/* False, after a notice, if there is nothing to measure on. */
static bool
has_sample(const Sketch *sketch)
{
	if (accuracy_sample_size(sketch) > 0 || sketch_is_exact(sketch))
		return true;
	notify("sketch has no sample to measure its error on", NULL,
		   "Build it with the sample option above 0.");
	return false;
}

MEMOIZED_FUNCTION(sketch_error, 1)
{
	if (PG_ARGISNULL(0))
		PG_RETURN_NULL();

	const Sketch *sketch = sketch_from_datum(PG_GETARG_DATUM(0));
	Choice choice = choose_method(sketch, optional_text_argument(fcinfo, 1),
								  optional_text_argument(fcinfo, 2), true);
	Accuracy accuracy = accuracy_on_sample(sketch, choice.method, choice.model);

	if (has_sample(sketch) && choice.method == &auto_method && accuracy.absolute > 0 &&
		method_find(sketch->shape.kind, "em") != NULL)
		notify("this is the error of \"auto\" for one key at a time",
			   "Given a list of keys, sketch_recover() has more methods, and may be exact.",
			   "Measure that with sketch_error(s, keys).");
	return accuracy_to_row(fcinfo, sketch, accuracy);
}

SQL_FUNCTION(sketch_error_of_recovery)
{
	if (PG_ARGISNULL(0) || PG_ARGISNULL(1))
		PG_RETURN_NULL();

	const Sketch *sketch = sketch_from_datum(PG_GETARG_DATUM(0));
	KeyList list = key_list_from_array(PG_GETARG_ARRAYTYPE_P(1), key_collation(fcinfo, 1), sketch);
	const char *method = optional_text_argument(fcinfo, 2);
	Choice choice = choose_method(sketch, method != NULL ? method : auto_method.name,
								  optional_text_argument(fcinfo, 3), true);
	Accuracy accuracy = {0};

	if (sketch_is_exact(sketch))
		accuracy.keys = list.count;
	else if (has_sample(sketch))
	{
		accuracy = accuracy_of_recovery(sketch->counters, list.fingerprints, list.count,
										choice.method, choice.model);
		if (accuracy.keys == 0)
			notify("none of these keys is in the sketch's sample", NULL,
				   "Give all the keys of the sketch.");
	}
	return accuracy_to_row(fcinfo, sketch, accuracy);
}
