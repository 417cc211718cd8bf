/* The functions that answer for a sketch as a whole. */
#include "pg/functions/cache.h"

#include "answer/answers.h"
#include "pg/functions/rows.h"
#include "pg/functions/memo.h"

static Summary
summary_of(Datum datum)
{
	const UnpackedSum *sum = unpacked_sum_of(datum);

	if (sum != NULL)
		return (Summary){.total = unpacked_sum_outline(sum)->total, .is_exact = true};
	return format_read_summary(datum_start(datum, NULL));
}

MEMOIZED_FUNCTION(sketch_total, 1)
{
	PG_RETURN_INT64(summary_of(PG_GETARG_DATUM(0)).total);
}

MEMOIZED_FUNCTION(sketch_has_exact_form, 1)
{
	PG_RETURN_BOOL(summary_of(PG_GETARG_DATUM(0)).is_exact);
}

SQL_FUNCTION(sketch_require_exact)
{
	if (!summary_of(PG_GETARG_DATUM(0)).is_exact)
		refuse_counters(NULL);
	return PG_GETARG_DATUM(0);
}

static const Distribution *
distribution_argument(FunctionCallInfo fcinfo)
{
	OpenSketch *open = open_sketch(fcinfo);

	if (open->distribution == NULL)
	{
		const Distribution *distribution = distribution_of(open->sketch);
		MemoryContext caller = MemoryContextSwitchTo(open->context);

		open->distribution = distribution_copy(distribution);
		MemoryContextSwitchTo(caller);
		charge_open_sketch(fcinfo);
	}
	return open->distribution;
}

SQL_FUNCTION(sketch_distinct)
{
	PG_RETURN_INT64(distribution_distinct(distribution_argument(fcinfo)));
}

SQL_FUNCTION(sketch_entropy)
{
	PG_RETURN_FLOAT8(distribution_entropy(distribution_argument(fcinfo)));
}

MEMOIZED_FUNCTION(sketch_distribution, 1)
{
	const Distribution *distribution = distribution_of(sketch_from_datum(PG_GETARG_DATUM(0)));
	Rows rows = rows_start(fcinfo);

	for (size_t i = 0; i < distribution->count; i++)
		rows_add(&rows, (Datum[]){Int64GetDatum(distribution->points[i].frequency),
								  Float8GetDatum(distribution->points[i].keys)});
	return (Datum) 0;
}
