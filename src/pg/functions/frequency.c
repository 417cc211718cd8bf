/* sketch_frequency(): one key's count, perhaps a million times over in a join. */
#include "pg/functions/cache.h"

#include "utils/memutils.h"

#include "pg/catalog/catalog.h"
#include "pg/functions/choice.h"

#define METHOD_ARGUMENT 2
#define MODEL_ARGUMENT 3
#define COUNTERS_PER_PROBE 128

/* By then the probes have cost about what it takes to make them quicker. */
static size_t
probes_worth_preparing_for(const Sketch *sketch)
{
	if (sketch_is_exact(sketch))
		return 2 * exact_run(sketch)->segment_count + 1;
	return (size_t) sketch->shape.depth * sketch->shape.width / COUNTERS_PER_PROBE + 1;
}

/* Both ways also take little memory, so that a query can keep many sketches open. */
static NEVER_INLINE void
prepare_for_probes(OpenSketch *open, FunctionCallInfo fcinfo)
{
	if (sketch_is_exact(open->sketch))
		exact_expect_probes(open->sketch);
	else if (open->reading->estimator == NULL)
		cells_make_compact(open->sketch);
	charge_open_sketch(fcinfo);
}

static NEVER_INLINE void
prepare_reading(OpenSketch *open, FunctionCallInfo fcinfo)
{
	if (open->reading_context == NULL)
		open->reading_context =
			AllocSetContextCreate(open->context, "sketch reading", ALLOCSET_SMALL_SIZES);
	open->reading = NULL;
	MemoryContextReset(open->reading_context);

	MemoryContext caller = MemoryContextSwitchTo(open->reading_context);
	const char *method = optional_text_argument(fcinfo, METHOD_ARGUMENT);
	const char *model = optional_text_argument(fcinfo, MODEL_ARGUMENT);
	Choice choice = choose_method(open->sketch, method, model, false);

	remember_text(&open->method, method, open->context);
	remember_text(&open->model, model, open->context);
	open->model_digest = choice_digest(open->sketch, choice);
	open->catalog_epoch = open->model_digest != 0 ? catalog_epoch() : 0;
	open->reading = reading_create(open->sketch, choice.method, choice.model);
	MemoryContextSwitchTo(caller);
	open->probes_left = open->is_kept ? 1 : probes_worth_preparing_for(open->sketch);
	charge_open_sketch(fcinfo);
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
	const Sketch *sketch = open->sketch;
	Datum key = PG_GETARG_DATUM(1);

	if (UNLIKELY(open->reading == NULL ||
				 !text_is_unchanged(&open->method, fcinfo, METHOD_ARGUMENT) ||
				 !text_is_unchanged(&open->model, fcinfo, MODEL_ARGUMENT) ||
				 (open->model_digest != 0 && open->catalog_epoch != catalog_epoch() &&
				  !model_is_current(open))))
		prepare_reading(open, fcinfo);
	if (UNLIKELY(open->encoder == NULL))
	{
		if (*sketch->key_type == '\0')
			PG_RETURN_INT64(0);
		prepare_encoder(open, fcinfo);
	}
	if (UNLIKELY(--open->probes_left == 0))
		prepare_for_probes(open, fcinfo);
	if (sketch->lookup != NULL && open->encoder->path <= KEY_PATH_TIME)
		PG_RETURN_INT64(lookup_count(sketch->lookup, ordinal_of(integer_key(open->encoder, key))));
	if (sketch_is_exact(sketch))
		PG_RETURN_INT64(exact_count(sketch, key_bytes(open->encoder, key)));

	Bytes name;

	PG_RETURN_INT64(reading_count(
		open->reading, key_encode_and_hash(open->encoder, key, sketch->shape.seed, &name)));
}
