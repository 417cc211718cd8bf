/* sketch_percentile(), for one fraction and for an array of them. */
#include "pg/keys/keys.h"

#include "catalog/pg_type.h"
#include "common/shortest_dec.h"
#include "utils/array.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "answer/compute.h"
#include "pg/functions/memo.h"

#define TYPE_ARGUMENT 2

typedef struct Percentiles
{
	const ExactCounts *exact;
	KeyDecoder *decoder;
} Percentiles;

static Percentiles
percentiles_of(FunctionCallInfo fcinfo)
{
	const Sketch *sketch = sketch_from_datum(PG_GETARG_DATUM(0));

	run_required(sketch, "sketch_percentile()");
	require_order(sketch->key_type, "sketch_percentile()",
				  "Count its position instead, as in array_position(enum_range(NULL::mood), k).");
	return (Percentiles){
		sketch->exact,
		key_decoder_create(sketch->key_type, get_fn_expr_argtype(fcinfo->flinfo, TYPE_ARGUMENT))};
}

static Datum
percentile(Percentiles of, Datum argument, bool *is_null)
{
	double fraction = DatumGetFloat8(argument);

	if (!(fraction >= 0 && fraction <= 1))
		fail(
			FAULT_INVALID_ARGUMENT,
			format_text("fraction %s is not between 0 and 1", double_to_shortest_decimal(fraction)),
			NULL, "For the 99th percentile, write 0.99.");
	*is_null = of.exact->run.total == 0;
	return *is_null ? (Datum) 0 : key_decode(of.decoder, key_at_fraction(of.exact, fraction));
}

MEMOIZED_FUNCTION(sketch_percentile, 1)
{
	if (PG_ARGISNULL(0) || PG_ARGISNULL(1))
		PG_RETURN_NULL();
	return percentile(percentiles_of(fcinfo), PG_GETARG_DATUM(1), &fcinfo->isnull);
}

MEMOIZED_FUNCTION(sketch_percentiles, 1)
{
	if (PG_ARGISNULL(0) || PG_ARGISNULL(1))
		PG_RETURN_NULL();

	Percentiles of = percentiles_of(fcinfo);
	ArrayType *fractions = PG_GETARG_ARRAYTYPE_P(1);
	Oid type = get_fn_expr_argtype(fcinfo->flinfo, TYPE_ARGUMENT);
	MemoryContext scratch =
		AllocSetContextCreate(CurrentMemoryContext, "percentile", ALLOCSET_DEFAULT_SIZES);
	Datum *values;
	bool *nulls, is_by_value;
	int count;
	int16 length;
	char alignment;

	get_typlenbyvalalign(type, &length, &is_by_value, &alignment);
	deconstruct_array(fractions, ARR_ELEMTYPE(fractions), sizeof(float8), true, TYPALIGN_DOUBLE,
					  &values, &nulls, &count);
	for (int i = 0; i < count; i++)
	{
		MemoryContext caller = MemoryContextSwitchTo(scratch);
		Datum key = nulls[i] ? (Datum) 0 : percentile(of, values[i], &nulls[i]);

		MemoryContextSwitchTo(caller);
		values[i] = nulls[i] ? key : datumCopy(key, is_by_value, length);
		MemoryContextReset(scratch);
	}
	MemoryContextDelete(scratch);
	if (of.exact->run.total == 0)
		PG_RETURN_NULL();
	PG_RETURN_ARRAYTYPE_P(construct_md_array(values, nulls, ARR_NDIM(fractions),
											 ARR_DIMS(fractions), ARR_LBOUND(fractions), type,
											 length, is_by_value, alignment));
}
