/*
 * sketch_round(): a number to some significant digits, with halves away from zero. A float is
 * rounded as the decimal that it prints as, so that all the types agree.
 */
#include "pg/keys/scalars.h"

#include <float.h>

#include "common/shortest_dec.h"
#include "utils/builtins.h"
#include "utils/numeric.h"

/* Each is exact as a double. */
static const double powers_of_ten[] = {1e0,	 1e1,  1e2,	 1e3,  1e4,	 1e5,  1e6,	 1e7,
									   1e8,	 1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
									   1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

static int
digits_argument(FunctionCallInfo fcinfo)
{
	if (PG_GETARG_INT32(1) < 1)
		fail(FAULT_INVALID_ARGUMENT, "digits must be at least 1", NULL,
			 "It counts significant digits: with 3, 12345 becomes 12300.");
	return PG_GETARG_INT32(1);
}

static Datum
round_integer(int64_t number, int digits, int64_t largest, const char *type)
{
	uint64_t size = number < 0 ? -(uint64_t) number : (uint64_t) number, unit = 1;

	for (uint64_t rest = size; rest > 0; rest /= 10)
		unit *= digits-- > 0 ? 1 : 10;
	size = (size + unit / 2) / unit * unit;
	if (size > (uint64_t) largest + (number < 0))
		fail(FAULT_OVERFLOW, format_text("%s out of range", type), NULL,
			 "Cast the number to a wider type before rounding it.");
	return Int64GetDatum((int64_t) (number < 0 ? -size : size));
}

static Datum
round_numeric(Datum number, int digits)
{
	const char *text = DatumGetCString(DirectFunctionCall1(numeric_out, number));
	const char *first = text + strcspn(text, "123456789"), *point = text + strcspn(text, ".");
	int64_t scale = (int64_t) digits + (first - point) - (first > point);

	if (*first == '\0' || scale >= (int64_t) strlen(point + (*point == '.')))
		return number;
	return DirectFunctionCall2(numeric_round, number, Int32GetDatum((int32) scale));
}

static char *
round_decimal(const char *decimal, int digits)
{
	return DatumGetCString(
		DirectFunctionCall1(numeric_out, round_numeric(numeric_from_text(decimal), digits)));
}

/* By arithmetic, unless the number is so near a half that its last bits would decide. */
static bool
round_quickly(double number, int digits, double epsilon, double *rounded)
{
	*rounded = number;
	if (number == 0 || !isfinite(number))
		return true;
	if (digits > DBL_DIG)
		return false;

	int scale = digits - 1 - (int) floor(log10(fabs(number)));

	if (abs(scale) >= (int) COUNT_OF(powers_of_ten))
		return false;

	double power = powers_of_ten[abs(scale)];
	double scaled = scale < 0 ? fabs(number) / power : fabs(number) * power, whole = rint(scaled);

	*rounded = copysign(scale < 0 ? whole * power : whole / power, number);
	return scaled >= powers_of_ten[digits - 1] && scaled <= powers_of_ten[digits] &&
		   fabs(scaled - whole) < 0.5 - 2 * epsilon * scaled;
}

SQL_FUNCTION(sketch_round_smallint)
{
	return round_integer(PG_GETARG_INT16(0), digits_argument(fcinfo), INT16_MAX, "smallint");
}

SQL_FUNCTION(sketch_round_integer)
{
	return round_integer(PG_GETARG_INT32(0), digits_argument(fcinfo), INT32_MAX, "integer");
}

SQL_FUNCTION(sketch_round_bigint)
{
	return round_integer(PG_GETARG_INT64(0), digits_argument(fcinfo), INT64_MAX, "bigint");
}

SQL_FUNCTION(sketch_round_numeric)
{
	return round_numeric(PG_GETARG_DATUM(0), digits_argument(fcinfo));
}

SQL_FUNCTION(sketch_round_real)
{
	float number = PG_GETARG_FLOAT4(0);
	int digits = digits_argument(fcinfo);
	double rounded;

	if (round_quickly(number, digits, FLT_EPSILON, &rounded))
		PG_RETURN_FLOAT4((float) rounded);
	return DirectFunctionCall1(
		float4in, CStringGetDatum(round_decimal(float_to_shortest_decimal(number), digits)));
}

SQL_FUNCTION(sketch_round_double)
{
	double number = PG_GETARG_FLOAT8(0), rounded;
	int digits = digits_argument(fcinfo);

	if (round_quickly(number, digits, DBL_EPSILON, &rounded))
		PG_RETURN_FLOAT8(rounded);
	return DirectFunctionCall1(
		float8in, CStringGetDatum(round_decimal(double_to_shortest_decimal(number), digits)));
}
