/* The operators * and /. They are IMMUTABLE, so a model that the catalog lacks must not stop them.
 */
#include "pg/module.h"

#include "answer/compute.h"
#include "format/format.h"

static Sketch *
operand(Datum datum)
{
	return format_open_for_arithmetic(datum_bytes(datum));
}

SQL_FUNCTION(sketch_times_number)
{
	return computed_to_datum(sketch_multiplied(operand(PG_GETARG_DATUM(0)), PG_GETARG_INT64(1)));
}

SQL_FUNCTION(number_times_sketch)
{
	return computed_to_datum(sketch_multiplied(operand(PG_GETARG_DATUM(1)), PG_GETARG_INT64(0)));
}

SQL_FUNCTION(sketch_divide)
{
	if (PG_GETARG_INT64(1) == 0)
		ereport(ERROR, errcode(ERRCODE_DIVISION_BY_ZERO), errmsg("division by zero"));
	return computed_to_datum(sketch_divided(operand(PG_GETARG_DATUM(0)), PG_GETARG_INT64(1)));
}
