/* sketch_overlap() and sketch_distance(). */
#include "pg/functions/arguments.h"

#include "answer/distance.h"
#include "pg/functions/memo.h"

MEMOIZED_FUNCTION(sketch_overlap, 2)
{
	if (PG_ARGISNULL(0))
		PG_RETURN_NULL();

	const Sketch *a = sketch_from_datum(PG_GETARG_DATUM(0));

	PG_RETURN_INT64(overlap_of(a, second_sketch_argument(fcinfo, a)));
}

MEMOIZED_FUNCTION(sketch_distance, 2)
{
	Measure measure = measure_by_name(optional_text_argument(fcinfo, 2));

	if (PG_ARGISNULL(0) || PG_ARGISNULL(1))
		PG_RETURN_NULL();

	const Sketch *a = sketch_from_datum(PG_GETARG_DATUM(0));
	double distance = distance_between(a, second_sketch_argument(fcinfo, a), measure);

	fcinfo->isnull = isnan(distance);
	PG_RETURN_FLOAT8(distance);
}
