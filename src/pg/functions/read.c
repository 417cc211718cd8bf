/* The functions that answer from a sketch alone. */
#include "pg/functions/cache.h"

#include "access/htup_details.h"
#include "funcapi.h"
#include "utils/builtins.h"
#include "utils/memutils.h"

#include "answer/accuracy.h"
#include "answer/changers.h"
#include "answer/distribution.h"
#include "pg/catalog/catalog.h"
#include "pg/functions/choice.h"
#include "summary/heavy.h"

#define METHOD_ARGUMENT 2
#define MODEL_ARGUMENT 3

static NEVER_INLINE void
prepare_estimator(OpenSketch *open, FunctionCallInfo fcinfo)
{
	if (open->estimator_context == NULL)
		open->estimator_context =
			AllocSetContextCreate(open->context, "sketch estimator", ALLOCSET_SMALL_SIZES);
	open->estimator = NULL;
	MemoryContextReset(open->estimator_context);

	MemoryContext caller = MemoryContextSwitchTo(open->estimator_context);
	const char *method = optional_text_argument(fcinfo, METHOD_ARGUMENT);
	const char *model = optional_text_argument(fcinfo, MODEL_ARGUMENT);
	Choice choice = choose_method(open->sketch, method, model, false);

	remember_text(&open->method, method, open->context);
	remember_text(&open->model, model, open->context);
	open->model_digest = choice_digest(open->sketch, choice);
	open->catalog_epoch = open->model_digest != 0 ? catalog_epoch() : 0;
	open->estimator = reading_create(open->sketch, choice.method, choice.model);
	MemoryContextSwitchTo(caller);
}

/* A PL/pgSQL expression keeps its cache from one statement to the next, while models may change. */
static NEVER_INLINE bool
model_is_current(OpenSketch *open)
{
	Choice choice = choose_method(open->sketch, open->method.text, open->model.text, false);

	if (choice_digest(open->sketch, choice) != open->model_digest)
		return false;
	open->catalog_epoch = catalog_epoch();
	return true;
}

static NEVER_INLINE void
prepare_encoder(OpenSketch *open, FunctionCallInfo fcinfo)
{
	MemoryContext caller = MemoryContextSwitchTo(open->context);

	open->encoder = key_probe_create(get_fn_expr_argtype(fcinfo->flinfo, 1),
									 key_collation(fcinfo, 1), open->sketch);
	MemoryContextSwitchTo(caller);
}

SQL_FUNCTION(sketch_frequency)
{
	if (PG_ARGISNULL(0) || PG_ARGISNULL(1))
		PG_RETURN_NULL();

	OpenSketch *open = open_sketch(fcinfo);

	if (UNLIKELY(open->estimator == NULL ||
				 !text_is_unchanged(&open->method, fcinfo, METHOD_ARGUMENT) ||
				 !text_is_unchanged(&open->model, fcinfo, MODEL_ARGUMENT) ||
				 (open->model_digest != 0 && open->catalog_epoch != catalog_epoch() &&
				  !model_is_current(open))))
		prepare_estimator(open, fcinfo);
	if (UNLIKELY(open->encoder == NULL))
	{
		if (*open->sketch->key_type == '\0')
			PG_RETURN_INT64(0);
		prepare_encoder(open, fcinfo);
	}

	Bytes name;
	KeyHash hash =
		key_encode_and_hash(open->encoder, PG_GETARG_DATUM(1), open->sketch->shape.seed, &name);

	PG_RETURN_INT64(reading_count(open->estimator, hash));
}

static int32
wanted_keys(FunctionCallInfo fcinfo, int argument)
{
	if (PG_GETARG_INT32(argument) < 0)
		fail(FAULT_INVALID_ARGUMENT, "k must not be negative", NULL, NULL);
	return PG_GETARG_INT32(argument);
}

SQL_FUNCTION(sketch_topk)
{
	int32 wanted = wanted_keys(fcinfo, 1);
	const Sketch *sketch = sketch_from_datum(PG_GETARG_DATUM(0));
	uint32_t count;
	const HeavyKey *keys = heavy_ranked(sketch, &count);

	if ((uint32_t) wanted > count && !sketch_is_exact(sketch))
		notify(format_text("sketch keeps only %u keys by name", count),
			   format_text("%d were asked for, and it was built with topk=%u.", wanted,
						   sketch->shape.topk),
			   "Build it with a larger topk, or give sketch_recover() a list of keys.");
	result_start(fcinfo);
	for (uint32_t i = 0; i < LESSER(count, (uint32_t) wanted); i++)
		result_add(fcinfo,
				   (Datum[]){CStringGetTextDatum(key_print(sketch->key_type, keys[i].name)),
							 Int64GetDatum(keys[i].frequency), Int64GetDatum(keys[i].lower_bound),
							 Int64GetDatum(keys[i].upper_bound)});
	return (Datum) 0;
}

SQL_FUNCTION(sketch_heavy_changers)
{
	size_t wanted = (size_t) wanted_keys(fcinfo, 2), count;
	const Sketch *before = sketch_from_datum(PG_GETARG_DATUM(0));
	const Sketch *after = sketch_from_datum(PG_GETARG_DATUM(1));
	const char *key_type = key_type_unify(before->key_type, after->key_type);
	const Change *changes = heavy_changers(before, after, &count);

	if (wanted > count && !(sketch_is_exact(before) && sketch_is_exact(after)))
		notify(
			format_text("only %zu of the keys that the sketches hold by name have changed", count),
			NULL, "Build them with a larger topk to compare more keys.");
	result_start(fcinfo);
	for (const Change *change = changes; change < changes + LESSER(count, wanted); change++)
		result_add(fcinfo, (Datum[]){CStringGetTextDatum(key_print(key_type, change->name)),
									 Int64GetDatum(change->before), Int64GetDatum(change->after),
									 Int64GetDatum(change->after - change->before)});
	return (Datum) 0;
}

SQL_FUNCTION(sketch_total)
{
	PG_RETURN_INT64(format_read_summary(datum_bytes(PG_GETARG_DATUM(0)))->total);
}

static const Distribution *
distribution_argument(FunctionCallInfo fcinfo)
{
	OpenSketch *open = open_sketch(fcinfo);

	if (open->distribution == NULL)
	{
		const Distribution *distribution = distribution_of(open->sketch);
		MemoryContext caller = MemoryContextSwitchTo(open->context);

		open->distribution = distribution_copy(distribution);
		MemoryContextSwitchTo(caller);
	}
	return open->distribution;
}

SQL_FUNCTION(sketch_distinct)
{
	PG_RETURN_INT64(distribution_distinct(distribution_argument(fcinfo)));
}

SQL_FUNCTION(sketch_entropy)
{
	PG_RETURN_FLOAT8(distribution_entropy(distribution_argument(fcinfo)));
}

SQL_FUNCTION(sketch_distribution)
{
	const Distribution *distribution = distribution_of(sketch_from_datum(PG_GETARG_DATUM(0)));

	result_start(fcinfo);
	for (size_t i = 0; i < distribution->count; i++)
		result_add(fcinfo, (Datum[]){Int64GetDatum(distribution->points[i].frequency),
									 Float8GetDatum(distribution->points[i].keys)});
	return (Datum) 0;
}

SQL_FUNCTION(sketch_error)
{
	TupleDesc layout;

	if (PG_ARGISNULL(0))
		PG_RETURN_NULL();
	if (get_call_result_type(fcinfo, NULL, &layout) != TYPEFUNC_COMPOSITE)
		elog(ERROR, "return type must be a row type");

	const Sketch *sketch = sketch_from_datum(PG_GETARG_DATUM(0));
	Choice choice = choose_method(sketch, optional_text_argument(fcinfo, 1),
								  optional_text_argument(fcinfo, 2), true);
	Accuracy accuracy = accuracy_on_sample(sketch, choice.method, choice.model);
	bool unknown = accuracy.keys == 0 && !sketch_is_exact(sketch);
	Datum values[] = {Float8GetDatum(accuracy.absolute), Float8GetDatum(accuracy.relative),
					  Int32GetDatum((int32) accuracy.keys)};
	bool nulls[] = {unknown, unknown, false};

	if (unknown)
		notify("sketch has no sample to measure its error on", NULL,
			   "Build it with the sample option above 0.");
	return HeapTupleGetDatum(heap_form_tuple(BlessTupleDesc(layout), values, nulls));
}
