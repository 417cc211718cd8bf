/* The forms of sketch_train() that learn from an array of sketches. */
#include "pg/catalog/train.h"

#include "utils/array.h"
#include "utils/memutils.h"

#include "format/format.h"
#include "models/flore/common/history.h"
#include "pg/catalog/catalog.h"
#include "pg/keys/list.h"
#include "shape/key_type.h"

static void
visit_sketches(const History *history, SketchVisitor *visitor, void *state)
{
	const Datum *sketches = history->source;
	MemoryContext caller = CurrentMemoryContext;
	MemoryContext scratch = AllocSetContextCreate(caller, "snapshot", ALLOCSET_DEFAULT_SIZES);

	MemoryContextSwitchTo(scratch);
	for (size_t i = 0; i < history->count; i++)
	{
		check_interrupts();
		if (history->request != NULL)
			train_report(history->request, "reading sketches", i, history->count);
		visitor(sketch_from_datum(sketches[i]), state);
		MemoryContextReset(scratch);
	}
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(scratch);
}

/* A model knows its keys by their hashes. */
static void
check_seed(const Shape *first, const Shape *other)
{
	if (first->seed != other->seed)
		fail(FAULT_INVALID_ARGUMENT, "cannot train on sketches with different seeds",
			 format_text("One has seed=%llu and another has seed=%llu.",
						 (unsigned long long) first->seed, (unsigned long long) other->seed),
			 "Build the sketches of one stream with one seed. Their other options may differ.");
}

History
history_of_array(ArrayType *array, bool needs_one_seed)
{
	History history = {.visit_all = visit_sketches};
	Datum *sketches = NEW_ARRAY(Datum, ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array)));
	ArrayIterator elements = array_create_iterator(array, 0, NULL);
	Datum element;
	bool is_null;

	while (array_iterate(elements, &element, &is_null))
	{
		check_interrupts();
		if (is_null)
			continue;

		Summary summary = format_read_summary(datum_bytes(element));

		if (summary.total == 0)
			continue;
		if (history.count == 0)
		{
			history.shape = history.other_shape = summary.shape;
			history.key_type = summary.key_type;
		}
		if (needs_one_seed)
			check_seed(&history.shape, &summary.shape);
		if (!shapes_equal(&history.shape, &summary.shape))
			history.other_shape = summary.shape;
		history.key_type = key_type_unify(history.key_type, summary.key_type);
		sketches[history.count++] = element;
	}
	history.source = sketches;
	return history;
}

/* `keys` is NULL if the call has none. */
static Datum
train_on_history(FunctionCallInfo fcinfo, ArrayType *keys, const char *options)
{
	TrainRequest request = train_request(fcinfo, SOURCE_HISTORY);
	History history = {.count = 0};

	if (!PG_ARGISNULL(2))
		history = history_of_array(PG_GETARG_ARRAYTYPE_P(2), true);
	if (history.count == 0)
		fail(FAULT_INVALID_ARGUMENT, "there are no sketches to train on", NULL,
			 "Give them oldest first, as in ARRAY(SELECT sketch FROM hourly ORDER BY hour).");
	if (keys != NULL)
	{
		const Sketch *empty = sketch_create(&history.shape, history.key_type, pool_current());
		KeyList list = key_list_from_array(keys, key_collation(fcinfo, 3), empty);

		history.keys = list.fingerprints;
		history.key_count = list.count;
	}

	const char *builtin = catalog_newest_builtin(request.trainer->kind);

	if (builtin != NULL)
		history.builtin = catalog_model(builtin, request.trainer->kind, CurrentMemoryContext);
	history.request = &request;
	request.history = &history;
	return train_and_store(&request, options);
}

SQL_FUNCTION(sketch_train_on_history)
{
	return train_on_history(fcinfo, NULL, optional_text_argument(fcinfo, 3));
}

SQL_FUNCTION(sketch_train_on_history_and_keys)
{
	return train_on_history(fcinfo, PG_ARGISNULL(3) ? NULL : PG_GETARG_ARRAYTYPE_P(3),
							optional_text_argument(fcinfo, 4));
}
