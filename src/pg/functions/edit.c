/* Functions from sketches to a sketch. NULL stands for an empty one, so it never wipes another. */
#include "pg/keys/keys.h"

#include "utils/lsyscache.h"

#include "answer/answers.h"
#include "format/format.h"
#include "pg/keys/list.h"
#include "sketch/builder.h"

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
						 : format_open(datum_bytes(PG_GETARG_DATUM(0)));
	const char *key_type;
	Bytes key_bytes = key_for_adding(sketch, get_fn_expr_argtype(fcinfo->flinfo, 1),
									 key_collation(fcinfo, 1), PG_GETARG_DATUM(1), &key_type);
	Builder *builder = builder_resume(sketch);

	builder_widen_key_type(builder, key_type);
	if (weight > 0)
		builder_add(builder, key_bytes, weight);
	else
		require_held(builder_remove(builder, key_bytes, weight_size(weight)));
	return sketch_to_datum(builder_finish(builder));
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

	Builder *builder = builder_resume(operand(fcinfo, 0));

	builder_merge(builder, operand(fcinfo, 1));
	return sketch_to_datum(builder_finish(builder));
}

SQL_FUNCTION(sketch_difference)
{
	if (PG_ARGISNULL(1))
		return argument_as_it_is(fcinfo, 0);

	Sketch *taken = operand(fcinfo, 1);
	Builder *builder = PG_ARGISNULL(0) ? builder_create(&taken->shape, "", pool_current())
									   : builder_resume(operand(fcinfo, 0));

	require_subtractable_keys(&builder->sketch, taken);
	require_held(builder_subtract(builder, taken));
	return sketch_to_datum(builder_finish(builder));
}

static const KeyTable *
keys_by_name(ArrayType *array, Oid collation, const Sketch *sketch)
{
	KeyList list = key_list_from_array(array, collation, sketch);

	return key_list_by_name(&list, key_probe_create(ARR_ELEMTYPE(array), collation, sketch));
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
