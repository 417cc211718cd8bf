/* sketch_keep(), sketch_remove(), sketch_between() and sketch_prefix(). */
#include "pg/functions/arguments.h"

#include "pg/datum.h"
#include "pg/functions/selection.h"

static Datum
filter_by_keys(FunctionCallInfo fcinfo, Sketch *(*filter)(const Sketch *, const Run *),
			   const char *purpose, bool has_array)
{
	if (PG_ARGISNULL(0))
		PG_RETURN_NULL();

	const Sketch *sketch = sketch_from_datum(PG_GETARG_DATUM(0));
	const Run *keys = has_array && !PG_ARGISNULL(1)
						  ? &probe_list_argument(fcinfo, 1, sketch)->places
						  : run_required(second_sketch_argument(fcinfo, sketch), purpose);

	if (filter == sketch_without && keys->key_count == 0)
		return PG_GETARG_DATUM(0);
	return computed_to_datum(filter(sketch, keys));
}

SQL_FUNCTION(sketch_keep_array)
{
	return filter_by_keys(fcinfo, sketch_keeping, "sketch_keep()", true);
}

SQL_FUNCTION(sketch_keep_sketch)
{
	return filter_by_keys(fcinfo, sketch_keeping, "sketch_keep()", false);
}

SQL_FUNCTION(sketch_remove_array)
{
	return filter_by_keys(fcinfo, sketch_without, "sketch_remove()", true);
}

SQL_FUNCTION(sketch_remove_sketch)
{
	return filter_by_keys(fcinfo, sketch_without, "the second argument of sketch_remove()", false);
}

/* A selection may outlast the row that its arguments point to. */
static const Sketch *
source_argument(FunctionCallInfo fcinfo, const char *purpose)
{
	const Sketch *sketch = sketch_held_from_datum(PG_GETARG_DATUM(0));

	run_required(sketch, purpose);
	return sketch;
}

static Datum
selection_result(FunctionCallInfo fcinfo, Selection selection)
{
	return unpacked_sum_of(PG_GETARG_DATUM(0)) != NULL
			   ? computed_to_datum(selection_packed(&selection))
			   : selection_to_datum(selection);
}

static KeyEncoder *
probe_of_argument(FunctionCallInfo fcinfo, int number, const Sketch *sketch)
{
	return key_probe_create(get_fn_expr_argtype(fcinfo->flinfo, number),
							key_collation(fcinfo, number), sketch);
}

static const Bytes *
end_argument(FunctionCallInfo fcinfo, int number, const Sketch *sketch)
{
	if (PG_ARGISNULL(number) || *sketch->key_type == '\0')
		return NULL;

	Bytes *end = NEW(Bytes);

	*end = key_encode(probe_of_argument(fcinfo, number, sketch), PG_GETARG_DATUM(number));
	return end;
}

SQL_FUNCTION(sketch_between)
{
	if (PG_ARGISNULL(0))
		PG_RETURN_NULL();

	const Sketch *sketch = source_argument(fcinfo, "sketch_between()");

	return selection_result(fcinfo, select_between(sketch, end_argument(fcinfo, 1, sketch),
												   end_argument(fcinfo, 2, sketch)));
}

/* Only a row's first field can be ambiguous. It then probes the sketch of those fields. */
static Bytes
prefix_argument(FunctionCallInfo fcinfo, const Sketch *sketch)
{
	const char *type = prefix_type(sketch->key_type);
	uint8_t *ambiguities = NEW_ARRAY(uint8_t, strlen(type));
	KeyEncoder *encoder = key_encoder_for(KEY_FOR_PROBING, get_fn_expr_argtype(fcinfo->flinfo, 1),
										  key_collation(fcinfo, 1), type, ambiguities);
	Bytes prefix = key_encode(encoder, PG_GETARG_DATUM(1));

	for (size_t i = 0; type[i] != '\0'; i++)
		if (ambiguities[i] != AMBIGUITY_NONE)
			return key_encode(probe_of_argument(fcinfo, 1, first_fields_of(sketch)),
							  PG_GETARG_DATUM(1));
	return prefix;
}

SQL_FUNCTION(sketch_prefix)
{
	const Sketch *sketch = source_argument(fcinfo, "sketch_prefix()");

	if (*sketch->key_type == '\0')
		return PG_GETARG_DATUM(0);
	return selection_result(fcinfo, select_prefix(sketch, prefix_argument(fcinfo, sketch)));
}
