/* sketch_frequency(): one key's count, perhaps a million times over in a join. */
#include "pg/functions/cache.h"

#include "utils/memutils.h"

#include "pg/catalog/catalog.h"
#include "pg/functions/choice.h"

#define METHOD_ARGUMENT 2
#define MODEL_ARGUMENT 3

/* By then the probes have cost about what it takes to make them quicker. */
static size_t
probes_worth_preparing_for(const Sketch *sketch)
{
	return sketch_is_exact(sketch) ? exact_probes_worth_preparing_for(sketch->exact)
								   : probes_worth_compacting_for(sketch->counters);
}

/* Both ways also take little memory, so that a query can keep many sketches open. */
static NEVER_INLINE void
prepare_for_probes(OpenSketch *open, FunctionCallInfo fcinfo)
{
	bool needs_rows = false;

	for (size_t i = 0; i < PREPARED_METHODS; i++)
		needs_rows |=
			open->methods[i].reading != NULL && open->methods[i].reading->estimator != NULL;
	if (sketch_is_exact(open->sketch))
		exact_expect_probes(open->sketch->exact, SIZE_MAX);
	else if (!needs_rows)
		compact_for_probes(open->sketch->counters);
	charge_open_sketch(fcinfo);
}

static ALWAYS_INLINE bool
names_no_method(FunctionCallInfo fcinfo)
{
	return PG_ARGISNULL(METHOD_ARGUMENT) && PG_ARGISNULL(MODEL_ARGUMENT);
}

static void
choose_and_prepare(PreparedMethod *prepared, OpenSketch *open, FunctionCallInfo fcinfo)
{
	if (prepared->context == NULL)
		prepared->context =
			AllocSetContextCreate(open->context, "sketch method", ALLOCSET_SMALL_SIZES);
	MemoryContextReset(prepared->context);

	MemoryContext caller = MemoryContextSwitchTo(prepared->context);
	const char *method = optional_text_argument(fcinfo, METHOD_ARGUMENT);
	const char *model = optional_text_argument(fcinfo, MODEL_ARGUMENT);
	Choice choice = choose_method(open->sketch, method, model, false);

	remember_text(&prepared->method, method, open->context);
	remember_text(&prepared->model, model, open->context);
	prepared->model_digest = choice_digest(open->sketch, choice);
	prepared->catalog_epoch = prepared->model_digest != 0 ? catalog_epoch() : 0;
	if (!sketch_is_exact(open->sketch))
		prepared->reading = reading_create(open->sketch->counters, choice.method, choice.model);
	MemoryContextSwitchTo(caller);
}

static void
prepare_method(PreparedMethod *prepared, OpenSketch *open, FunctionCallInfo fcinfo)
{
	prepared->is_ready = false;
	prepared->reading = NULL;

	/* A scan opens a sketch for each probe, and an exact one has no method to check. */
	if (prepared->context != NULL || !sketch_is_exact(open->sketch) || !names_no_method(fcinfo))
		choose_and_prepare(prepared, open, fcinfo);
	prepared->is_ready = true;
	open->probes_left = open->is_kept ? 1 : probes_worth_preparing_for(open->sketch);
	charge_open_sketch(fcinfo);
}

static ALWAYS_INLINE bool
is_asked_for(const PreparedMethod *prepared, FunctionCallInfo fcinfo)
{
	return prepared->is_ready && text_is_unchanged(&prepared->method, fcinfo, METHOD_ARGUMENT) &&
		   text_is_unchanged(&prepared->model, fcinfo, MODEL_ARGUMENT);
}

static ALWAYS_INLINE bool
model_may_have_changed(const PreparedMethod *prepared)
{
	return prepared->model_digest != 0 && prepared->catalog_epoch != catalog_epoch();
}

/* A PL/pgSQL expression keeps its cache from one statement to the next, while models may change. */
static bool
model_is_current(PreparedMethod *prepared, const Sketch *sketch)
{
	if (!model_may_have_changed(prepared))
		return true;
	if (choice_digest(sketch, choose_method(sketch, prepared->method.text, prepared->model.text,
											false)) != prepared->model_digest)
		return false;
	prepared->catalog_epoch = catalog_epoch();
	return true;
}

/* Moves the call's method to the front. If it is new, it takes the place of the one longest unused.
 */
static NEVER_INLINE void
find_method(OpenSketch *open, FunctionCallInfo fcinfo)
{
	PreparedMethod *methods = open->methods;
	size_t place = 0;

	while (place + 1 < PREPARED_METHODS && !is_asked_for(&methods[place], fcinfo))
		place++;

	PreparedMethod found = methods[place];

	memmove(methods + 1, methods, place * sizeof(PreparedMethod));
	methods[0] = found;
	if (!is_asked_for(methods, fcinfo) || !model_is_current(methods, open->sketch))
		prepare_method(methods, open, fcinfo);
}

static KeyEncoder *
shared_encoder(FunctionCallInfo fcinfo, const char *key_type)
{
	SketchCache *cache = cache_of_call(fcinfo);

	if (cache->key_type == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(fcinfo->flinfo->fn_mcxt);

		key_type = pstrdup(key_type);
		cache->encoder = key_probe_for_type(get_fn_expr_argtype(fcinfo->flinfo, 1),
											key_collation(fcinfo, 1), key_type);
		cache->key_type = key_type;
		MemoryContextSwitchTo(caller);
	}
	return strcmp(cache->key_type, key_type) == 0 ? cache->encoder : NULL;
}

static NEVER_INLINE void
prepare_encoder(OpenSketch *open, FunctionCallInfo fcinfo)
{
	if ((open->encoder = shared_encoder(fcinfo, open->sketch->key_type)) != NULL)
		return;

	MemoryContext caller = MemoryContextSwitchTo(open->context);

	open->encoder = key_probe_create(get_fn_expr_argtype(fcinfo->flinfo, 1),
									 key_collation(fcinfo, 1), open->sketch);
	MemoryContextSwitchTo(caller);
}

/* Gives -1 if the sum has to be packed first. */
static NEVER_INLINE int64_t
count_in_unpacked_sum(FunctionCallInfo fcinfo)
{
	UnpackedSum *sum = unpacked_sum_of(PG_GETARG_DATUM(0));
	KeyEncoder *encoder = sum != NULL && names_no_method(fcinfo)
							  ? shared_encoder(fcinfo, unpacked_sum_outline(sum)->key_type)
							  : NULL;

	return encoder != NULL ? unpacked_sum_count(sum, key_bytes_of(encoder, PG_GETARG_DATUM(1)))
						   : -1;
}

static ALWAYS_INLINE int64_t
count_in_counters(const OpenSketch *open, Datum key)
{
	const Reading *reading = open->methods[0].reading;
	uint64_t seed = open->sketch->shape.seed;

	if (reading->estimator == NULL || reading->estimator->estimate_id == NULL)
		return reading_count(reading, key_fingerprint(open->encoder, key, seed));

	Bytes key_bytes = key_bytes_of(open->encoder, key);
	uint64_t id = id_of_key(key_bytes);

	return reading_count_by_id(reading, fingerprint_key(key_bytes, seed), &id);
}

SQL_FUNCTION(sketch_frequency)
{
	if (PG_ARGISNULL(0) || PG_ARGISNULL(1))
		PG_RETURN_NULL();
	if (UNLIKELY(VARATT_IS_EXTERNAL_EXPANDED(PG_GETARG_POINTER(0))))
	{
		int64_t count = count_in_unpacked_sum(fcinfo);

		if (count >= 0)
			PG_RETURN_INT64(count);
	}

	OpenSketch *open = open_sketch(fcinfo);
	const Sketch *sketch = open->sketch;
	Datum key = PG_GETARG_DATUM(1);

	if (UNLIKELY(!is_asked_for(open->methods, fcinfo) || model_may_have_changed(open->methods)))
		find_method(open, fcinfo);
	if (UNLIKELY(open->encoder == NULL))
	{
		if (*sketch->key_type == '\0')
			PG_RETURN_INT64(0);
		prepare_encoder(open, fcinfo);
	}
	if (UNLIKELY(--open->probes_left == 0))
		prepare_for_probes(open, fcinfo);
	if (!sketch_is_exact(sketch))
		PG_RETURN_INT64(count_in_counters(open, key));
	if (encodes_numbers(open->encoder))
		PG_RETURN_INT64(exact_count_of_number(sketch->exact, integer_key(open->encoder, key)));
	PG_RETURN_INT64(exact_count(sketch->exact, key_bytes_of(open->encoder, key)));
}
