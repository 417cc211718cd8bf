/*
 * A probe must find what the server's = finds, or fail. The server compares a float with any other
 * number as double precision, a char with a varchar as char, and a char with any other string as
 * text. An untyped literal reaches us as text, so text is read as the sketch's own type.
 */
#include "pg/keys/convert.h"

#include <float.h>

#include "catalog/pg_type.h"
#include "common/shortest_dec.h"
#include "parser/parse_coerce.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "pg/keys/text.h"

/* From here on, neighbouring integers share one double. */
#define FIRST_SHARED_INTEGER 9007199254740992.0

static void
write_plain(const Conversion *conversion, Datum value, Writer *key)
{
	conversion->source->encode(value, key);
}

static Bytes
own_key(const Conversion *conversion, Datum value)
{
	Writer key = {0};

	conversion->source->encode(value, &key);
	return written_bytes(&key);
}

static char *
as_text(const Conversion *conversion, Datum value)
{
	return key_print(&conversion->source->code, own_key(conversion, value));
}

static double
as_double(const Conversion *conversion, Datum value)
{
	if (key_code_family(conversion->source->code) == KEY_DOUBLE)
		return key_read_double(own_key(conversion, value));
	return DatumGetFloat8(
		DirectFunctionCall1(float8in, CStringGetDatum(as_text(conversion, value))));
}

/* A cast to "integer" or "character" would narrow the key. */
const char *
key_cast_hint(Oid source, const char *target)
{
	char code = (char) (key_code_family(*target) == KEY_TEXT ? KEY_TEXT : *target);
	Oid wanted = code == KEY_ROW || code == KEY_ARRAY || code == KEY_ENUM
					 ? InvalidOid
					 : scalar_by_code(code)->oid;

	/* As text these would gain quotes, brackets or a prefix, and so match nothing. */
	if (source == JSONBOID || source == JSONOID)
		return "Take the key out of the JSON as text, with ->> in place of ->.";
	if (source == BYTEAOID && code == KEY_TEXT)
		return "Decode the key, as in convert_from(k, 'UTF8').";
	if (type_is_rowtype(source) || type_is_array(source))
		wanted = InvalidOid;
	if (OidIsValid(wanted) && can_coerce_type(1, &source, &wanted, COERCION_EXPLICIT))
		return format_text("Cast the key to %s.", format_type_be(wanted));
	return "Give a key of the sketch's key type, or write one as text.";
}

static _Noreturn void
refuse(const Conversion *conversion, const char *why)
{
	fail(FAULT_KEY_TYPE, "key does not match the sketch's key type",
		 format_text("The sketch has key type %s, %s.", key_type_name(conversion->target), why),
		 key_cast_hint(conversion->source->oid, conversion->target));
}

static _Noreturn void
refuse_value(const Conversion *conversion, Datum value)
{
	refuse(conversion, format_text("which cannot hold %s", as_text(conversion, value)));
}

static _Noreturn void
refuse_imprecise(const Conversion *conversion, double number)
{
	refuse(conversion, format_text("and several of its values are equal to the float %s",
								   double_to_shortest_decimal(number)));
}

static void
write_through_text(const Conversion *conversion, Datum value, Writer *key)
{
	key_parse(conversion->target, as_text(conversion, value), key);
}

static void
write_numeric_as_integer(const Conversion *conversion, Datum value, Writer *key)
{
	const char *text = as_text(conversion, value);

	if (text[strspn(text, "-0123456789")] != '\0')
		refuse_value(conversion, value);
	key_parse(conversion->target, text, key);
}

static void
write_float_as_integer(const Conversion *conversion, Datum value, Writer *key)
{
	double number = as_double(conversion, value);

	if (!isfinite(number) || number != rint(number))
		refuse_value(conversion, value);
	if (fabs(number) >= FIRST_SHARED_INTEGER)
		refuse_imprecise(conversion, number);
	write_u64(key, (uint64_t) (int64_t) number);
}

/* Only a decimal of up to DBL_DIG digits is sure to come back from its double. */
const char *
short_decimal_of(double number)
{
	const char *decimal = format_text("%.*g", DBL_DIG, number);

	return !isfinite(number) || strtod(decimal, NULL) == number ? decimal : NULL;
}

static void
write_float_as_numeric(const Conversion *conversion, Datum value, Writer *key)
{
	double number = as_double(conversion, value);
	const char *decimal = short_decimal_of(number);

	if (decimal == NULL)
		refuse_imprecise(conversion, number);
	key_parse(conversion->target, decimal, key);
}

static void
write_as_float(const Conversion *conversion, Datum value, Writer *key)
{
	double number = as_double(conversion, value);

	if (*conversion->target == KEY_REAL && !fits_real(number))
	{
		if (conversion->use != KEY_FOR_ADDING)
			refuse_value(conversion, value);
		*conversion->ambiguities = AMBIGUITY_NEEDS_WIDER;
	}
	key_write_double(number, key);
}

/* 0.1 is counted as the float that prints as 0.1, but no number is merely rounded to one. */
static void
write_exact_as_float(const Conversion *conversion, Datum value, Writer *key)
{
	const char *text = as_text(conversion, value);
	const ScalarType *target = scalar_by_code(*conversion->target);
	Datum rounded = DirectFunctionCall1(target->input, CStringGetDatum(text));
	const char *printed = DatumGetCString(DirectFunctionCall1(target->output, rounded));

	if (!DatumGetBool(
			DirectFunctionCall2(numeric_eq, numeric_from_text(text), numeric_from_text(printed))))
		refuse_value(conversion, value);
	target->encode(rounded, key);
}

static void
write_inet_among_cidrs(const Conversion *conversion, Datum value, Writer *key)
{
	if (!DatumGetBool(
			DirectFunctionCall2(network_eq, value, DirectFunctionCall1(inet_to_cidr, value))))
		*conversion->ambiguities = AMBIGUITY_NEEDS_WIDER;
	write_plain(conversion, value, key);
}

static void
note_mixed_letters(const Conversion *conversion)
{
	const char *target = conversion->target;

	for (ptrdiff_t i = 0; i < key_type_end(target) - target; i++)
		if (key_code_is_mixed(target[i]))
			conversion->ambiguities[i] = AMBIGUITY_TWO_READINGS;
}

static void
prepare_from_text(Conversion *conversion)
{
	Oid source = conversion->source->oid;
	char target = *conversion->target;
	bool is_probe = conversion->use == KEY_FOR_PROBING;
	bool keeps_spaces = is_probe && (source == NAMEOID || source == CHAROID);

	conversion->write = write_plain;
	if (key_code_family(target) != KEY_TEXT || (source != BPCHAROID && !keeps_spaces))
	{
		if (target == KEY_CHAR || key_code_family(target) != KEY_TEXT)
			conversion->write = write_through_text;
		note_mixed_letters(conversion);
	}
	else if (source == BPCHAROID && is_probe && key_code_has_varchar(target))
		*conversion->ambiguities = AMBIGUITY_EQUALS_MORE;
}

static void
prepare_from_number(Conversion *conversion, char from, char to)
{
	bool is_probe = conversion->use == KEY_FOR_PROBING;

	if (to == KEY_DOUBLE)
		conversion->write = from == KEY_DOUBLE || is_probe ? write_as_float : write_exact_as_float;
	else if (to == KEY_INTEGER)
		conversion->write = from == KEY_DOUBLE ? write_float_as_integer : write_numeric_as_integer;
	else
		conversion->write = from == KEY_DOUBLE ? write_float_as_numeric : write_through_text;
	if (is_probe && from == KEY_DOUBLE && to == KEY_NUMERIC)
		*conversion->ambiguities = AMBIGUITY_EQUALS_MORE;
}

static bool
is_number(char family)
{
	return family == KEY_INTEGER || family == KEY_NUMERIC || family == KEY_DOUBLE;
}

bool
conversion_prepare(Conversion *conversion)
{
	char source = conversion->source->code, target = *conversion->target;
	char from = key_code_family(source), to = key_code_family(target);

	if (from == KEY_TEXT)
		prepare_from_text(conversion);
	else if (source == KEY_INET && target == KEY_CIDR && conversion->use == KEY_FOR_ADDING)
		conversion->write = write_inet_among_cidrs;
	else if ((from == to && !(source == KEY_DOUBLE && target == KEY_REAL)) ||
			 (from == KEY_ENUM && to == KEY_TEXT))
		conversion->write = write_plain;
	else if (is_number(from) && is_number(to))
		prepare_from_number(conversion, from, to);
	else
		return false;
	return true;
}

bool
conversion_is_plain(const Conversion *conversion)
{
	return conversion->write == write_plain;
}
