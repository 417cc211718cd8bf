/* sketch_partial: an aggregate's serialized state as a SQL value. It is validated when it is read.
 */
#include "pg/module.h"

extern PGDLLEXPORT Datum sketch_combine(PG_FUNCTION_ARGS);
extern PGDLLEXPORT Datum sketch_deserialize(PG_FUNCTION_ARGS);
extern PGDLLEXPORT Datum sketch_finish(PG_FUNCTION_ARGS);

/* Calls a support function on behalf of this call. The result may be NULL. */
static Datum
call_with(PGFunction function, FunctionCallInfo fcinfo, NullableDatum first, NullableDatum second)
{
	LOCAL_FCINFO(inner, 2);

	InitFunctionCallInfoData(*inner, fcinfo->flinfo, 2, InvalidOid, fcinfo->context, NULL);
	inner->args[0] = first;
	inner->args[1] = second;

	Datum result = function(inner);

	fcinfo->isnull = inner->isnull;
	return result;
}

static NullableDatum
state_of_argument(FunctionCallInfo fcinfo, int number)
{
	NullableDatum none = {.isnull = true};

	if (PG_ARGISNULL(number))
		return none;
	return (NullableDatum){.value =
							   call_with(sketch_deserialize, fcinfo, fcinfo->args[number], none)};
}

SQL_FUNCTION(sketch_partial_step)
{
	return call_with(sketch_combine, fcinfo, fcinfo->args[0], state_of_argument(fcinfo, 1));
}

SQL_FUNCTION(sketch_from_partial)
{
	return call_with(sketch_finish, fcinfo, state_of_argument(fcinfo, 0),
					 (NullableDatum){.isnull = true});
}
