/* Functions from sketches to a sketch. NULL stands for an empty one, so it never wipes another. */
#include "pg/keys/keys.h"

#include "utils/lsyscache.h"

#include "answer/resize.h"
#include "format/format.h"
#include "pg/keys/list.h"
#include "summary/subtract.h"

SQL_FUNCTION(sketch_empty)
{
	Shape shape = shape_from_options(kind_of_function(fcinfo), optional_text_argument(fcinfo, 0));

	return sketch_to_datum(sketch_create(&shape, "", pool_current()));
}

static Datum
argument_as_it_is(FunctionCallInfo fcinfo, int number)
{
	fcinfo->isnull = PG_ARGISNULL(number);
	return PG_GETARG_DATUM(number);
}

static Sketch *
default_sketch_of_type(Oid type)
{
	Oid input, input_parameter;

	getTypeInputInfo(type, &input, &input_parameter);

	Shape shape = shape_from_options(kind_of_function_oid(input), NULL);

	return sketch_create(&shape, "", pool_current());
}

SQL_FUNCTION(sketch_add_key)
{
	int64_t weight = PG_ARGISNULL(2) ? 0 : PG_GETARG_INT64(2);

	if (PG_ARGISNULL(1) || weight == 0)
		return argument_as_it_is(fcinfo, 0);

	Sketch *sketch = PG_ARGISNULL(0)
						 ? default_sketch_of_type(get_func_rettype(fcinfo->flinfo->fn_oid))
						 : sketch_from_datum(PG_GETARG_DATUM(0));
	Bytes name = key_for_adding(sketch, get_fn_expr_argtype(fcinfo->flinfo, 1),
								key_collation(fcinfo, 1), PG_GETARG_DATUM(1));
	Fingerprint fingerprint = fingerprint_key(name, sketch->shape.seed);

	if (weight > 0)
		sketch_add(sketch, fingerprint, name, weight);
	else
		sketch_remove(sketch, fingerprint, name, weight_size(weight));
	return sketch_to_datum(sketch);
}

/* These two are IMMUTABLE, so a model that the catalog lacks must not stop them. */
static Sketch *
operand(FunctionCallInfo fcinfo, int number)
{
	return format_open_for_arithmetic(datum_bytes(PG_GETARG_DATUM(number)));
}

SQL_FUNCTION(sketch_union)
{
	if (PG_ARGISNULL(0) || PG_ARGISNULL(1))
		return argument_as_it_is(fcinfo, PG_ARGISNULL(0) ? 1 : 0);

	Sketch *sketch = operand(fcinfo, 0);

	sketch_merge(sketch, operand(fcinfo, 1));
	return sketch_to_datum(sketch);
}

SQL_FUNCTION(sketch_difference)
{
	if (PG_ARGISNULL(1))
		return argument_as_it_is(fcinfo, 0);

	Sketch *taken = operand(fcinfo, 1);
	Sketch *sketch =
		PG_ARGISNULL(0) ? sketch_create(&taken->shape, "", pool_current()) : operand(fcinfo, 0);

	sketch_subtract(sketch, taken);
	return sketch_to_datum(sketch);
}

static const KeyTable *
keys_by_name(ArrayType *array, Oid collation, const Sketch *sketch)
{
	KeyList list = key_list_from_array(array, collation, sketch);
	KeyEncoder *encoder = key_probe_create(ARR_ELEMTYPE(array), collation, sketch);
	KeyTable *keys = NEW(KeyTable);

	key_table_init(keys, pool_current());
	key_table_reserve(keys, list.count);
	for (size_t i = 0; i < list.count; i++)
	{
		check_interrupts_at(i);
		key_table_insert(keys, list.fingerprints[i], key_bytes(encoder, list.items[i]));
	}
	return keys;
}

SQL_FUNCTION(sketch_resize)
{
	if (PG_ARGISNULL(0))
		PG_RETURN_NULL();

	const Sketch *sketch = sketch_from_datum(PG_GETARG_DATUM(0));
	const KeyTable *keys =
		PG_NARGS() > 2 && !PG_ARGISNULL(2) && !sketch_is_exact(sketch)
			? keys_by_name(PG_GETARG_ARRAYTYPE_P(2), key_collation(fcinfo, 2), sketch)
			: NULL;

	return sketch_to_datum(sketch_resized(sketch, optional_text_argument(fcinfo, 1), keys));
}
