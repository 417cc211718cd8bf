/* sketch_train(): running a trainer in the backend, and storing its model. */
#include "pg/catalog/train.h"

#include <math.h>

#include "miscadmin.h"
#include "portability/instr_time.h"
#include "utils/array.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "pg/catalog/catalog.h"
#include "pg/catalog/table.h"
#include "pg/json.h"

#define FIGURE_DIGITS 6

static char *
required_text_argument(FunctionCallInfo fcinfo, int number, const char *what)
{
	if (PG_ARGISNULL(number))
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
				errmsg("%s of a model must not be null", what));
	return optional_text_argument(fcinfo, number);
}

TrainRequest
train_request(FunctionCallInfo fcinfo, Source source)
{
	const char *name = required_text_argument(fcinfo, 0, "name");

	if (*name == '\0' || strlen(name) > MAX_MODEL_NAME_BYTES)
		fail(FAULT_INVALID_ARGUMENT,
			 format_text("name of a model must take from 1 to %d bytes", MAX_MODEL_NAME_BYTES),
			 NULL, NULL);
	return (TrainRequest){.trainer = trainer_by_kind(required_text_argument(fcinfo, 1, "kind")),
						  .name = name,
						  .source = source};
}

static void
add_options(StringInfo json, const TrainRequest *request)
{
	json_begin_object(json, "options");
	json_add_integer(json, "seed", (int64_t) request->seed);
	json_add_integer(json, "steps", request->steps);
	json_add_text(json, "base", request->base_name);
	for (int i = 0; i < request->trainer->spec_count; i++)
	{
		const OptionSpec *spec = &request->trainer->specs[i];
		const OptionValue *value = &request->options[i];

		if (!value->given)
			continue;
		if (spec->type == OPTION_NAME)
			json_add_text(json, spec->name, value->name);
		else if (spec->type == OPTION_SHARE)
			json_add_real(json, spec->name, value->share, FIGURE_DIGITS);
		else
			json_add_integer(json, spec->name, value->integer);
	}
	json_end_object(json);
}

static Datum
describe(const TrainRequest *request, const TrainResult *result, double seconds)
{
	static const char *const sources[SOURCE_COUNT] = {"synthetic", "counts", "history"};
	StringInfo json = json_begin();

	json_add_text(json, "kind", request->trainer->kind);
	json_add_text(json, "digest", digest_to_text(result->model->digest));
	json_add_text(json, "source", sources[request->source]);
	add_options(json, request);
	json_add_integer(json, "parameters", (int64_t) model_weight_count(result->model));
	json_add_real(json, "seconds", round(seconds * 1000) / 1000, FIGURE_DIGITS);
	json_add_text(json, "metric", result->metric);
	json_add_real(json, "validation_error", result->validation_error, FIGURE_DIGITS);
	json_add_real(json, "base_validation_error", result->base_error, FIGURE_DIGITS);
	for (int i = 0; i < MAX_FIGURES && result->figures[i].name != NULL; i++)
		json_add_real(json, result->figures[i].name, result->figures[i].value, FIGURE_DIGITS);
	return json_finish(json);
}

Datum
train_and_store(TrainRequest *request, const char *options)
{
	MemoryContext work =
		AllocSetContextCreate(CurrentMemoryContext, "sketch_train", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(work);
	instr_time start, elapsed;

	INSTR_TIME_SET_CURRENT(start);
	train_configure(request, options);

	/* As a volatile function, it sees the models that its own statement has trained so far. */
	PushActiveSnapshot(GetTransactionSnapshot());
	check_can_store(request->name);
	if (request->base_name == NULL && request->source == SOURCE_COUNTS)
		request->base_name = catalog_newest_builtin(request->trainer->kind);
	if (request->base_name != NULL)
		request->base = catalog_model(request->base_name, request->trainer->kind, work);
	PopActiveSnapshot();

	TrainResult result = request->trainer->train(request);
	Writer weights = {0};

	write_space(&weights, VARHDRSZ);
	model_write(&weights, result.model);
	SET_VARSIZE(weights.data, weights.length);
	INSTR_TIME_SET_CURRENT(elapsed);
	INSTR_TIME_SUBTRACT(elapsed, start);
	MemoryContextSwitchTo(caller);

	Datum info = describe(request, &result, INSTR_TIME_GET_DOUBLE(elapsed));

	store_model(request->name, result.model, PointerGetDatum(weights.data), info);
	MemoryContextDelete(work);
	return info;
}

SQL_FUNCTION(sketch_train_synthetic)
{
	TrainRequest request = train_request(fcinfo, SOURCE_SYNTHETIC);

	return train_and_store(&request, optional_text_argument(fcinfo, 2));
}

/* NULL and 0 are skipped, as they are among an aggregate's weights. */
static void
read_counts(TrainRequest *request, ArrayType *array)
{
	int64_t *counts = NEW_ARRAY(int64_t, ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array)));
	ArrayIterator elements = array_create_iterator(array, 0, NULL);
	Datum element;
	bool is_null;

	while (array_iterate(elements, &element, &is_null))
	{
		int64_t count = is_null ? 0 : DatumGetInt64(element);

		CHECK_FOR_INTERRUPTS();
		if (count < 0)
			fail(FAULT_INVALID_ARGUMENT, "counts must not be negative",
				 format_text("One of them is %lld.", (long long) count), NULL);
		if (count > 0)
			counts[request->count_count++] = count;
	}
	request->counts = counts;
}

SQL_FUNCTION(sketch_train_on_counts)
{
	TrainRequest request = train_request(fcinfo, SOURCE_COUNTS);

	if (!PG_ARGISNULL(2))
		read_counts(&request, PG_GETARG_ARRAYTYPE_P(2));
	if (request.count_count == 0)
		fail(FAULT_INVALID_ARGUMENT, "there are no counts to train on", NULL,
			 "Give each key's count, as in ARRAY(SELECT count(*) FROM sales GROUP BY product_id).");
	return train_and_store(&request, optional_text_argument(fcinfo, 3));
}
