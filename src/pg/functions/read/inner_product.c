/* sketch_inner_product(), whose result may pass the range of bigint. */
#include "pg/module.h"

#include "utils/builtins.h"

#include "answer/answers.h"
#include "pg/functions/memo.h"
#include "pg/keys/comparable.h"

#define MAX_DIGITS 39

static Datum
wide_to_numeric(WideInt value)
{
	char text[MAX_DIGITS + 2] = "", *first = &text[MAX_DIGITS + 1];
	WideUint rest = value < 0 ? -(WideUint) value : (WideUint) value;

	do
		*--first = (char) ('0' + rest % 10);
	while ((rest /= 10) > 0);
	if (value < 0)
		*--first = '-';
	return DirectFunctionCall3(numeric_in, CStringGetDatum(first), ObjectIdGetDatum(InvalidOid),
							   Int32GetDatum(-1));
}

MEMOIZED_FUNCTION(sketch_inner_product, 2)
{
	const Sketch *a = sketch_from_datum(PG_GETARG_DATUM(0));
	const Sketch *b = sketch_from_datum(PG_GETARG_DATUM(1));

	require_comparable_keys(a, b);
	return wide_to_numeric(inner_product(a, b));
}
