/*
 * Different keys always decode to different values: whatever would round, cut or pad a key into
 * another is an error. Besides its own family, a number may be wanted as another kind of number,
 * text and enums as each other, and any key as text.
 */
#include "pg/keys/decoder.h"

#include <math.h>

#include "access/htup_details.h"
#include "catalog/pg_type.h"
#include "funcapi.h"
#include "parser/parse_coerce.h"
#include "port/pg_bswap.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/date.h"
#include "utils/inet.h"
#include "utils/lsyscache.h"
#include "utils/numeric.h"
#include "utils/timestamp.h"
#include "utils/typcache.h"

#include "pg/keys/scalars.h"
#include "pg/keys/text.h"

typedef Datum (*Decode)(KeyDecoder *decoder, Bytes key);

struct KeyDecoder
{
	Decode decode;
	const char *key_type;
	Oid wanted;
	Oid base;				  /* of `wanted`, if that is a domain */
	int32 modifier;			  /* as in varchar(5), from a domain or a row's field */
	const ScalarType *scalar; /* of `base` */
	MemoryContext context;

	FmgrInfo *apply_modifier; /* NULL if there is none */
	void *domain_checks;
	int64_t lowest; /* of an integer type */
	int64_t highest;

	KeyDecoder **parts; /* NULL for a dropped field */
	TupleDesc layout;
	TypeCacheEntry *element;
};

static char *
wanted_name(const KeyDecoder *decoder)
{
	return decoder->wanted == decoder->base && decoder->modifier >= 0
			   ? format_type_with_typemod(decoder->wanted, decoder->modifier)
			   : format_type_be(decoder->wanted);
}

static _Noreturn void
refuse_type(const KeyDecoder *decoder)
{
	fail(FAULT_KEY_TYPE,
		 format_text("cannot return the sketch's keys as type %s", wanted_name(decoder)),
		 format_text("They are of type %s.", key_type_name(decoder->key_type)),
		 *decoder->key_type == KEY_ROW
			 ? "Ask for a composite type with those fields, made by CREATE TYPE, or for text."
			 : "Ask for the keys' own type, or for text.");
}

static _Noreturn void
refuse_key(const KeyDecoder *decoder, Bytes key)
{
	fail(FAULT_OVERFLOW,
		 format_text("a key of the sketch is out of range for type %s", wanted_name(decoder)),
		 format_text("That type cannot hold the key \"%s\" unchanged.",
					 key_print(decoder->key_type, key)),
		 "Ask for a wider type, or for text.");
}

static bool
has_key(const KeyDecoder *decoder, Datum value, Bytes key)
{
	Writer own = {0};

	decoder->scalar->encode(value, &own);
	return bytes_compare(written_bytes(&own), key) == 0;
}

static Datum
integer_in_range(const KeyDecoder *decoder, int64_t number, Bytes key)
{
	if (UNLIKELY(number < decoder->lowest || number > decoder->highest))
		refuse_key(decoder, key);
	return Int64GetDatum(number);
}

static Datum
decode_integer(KeyDecoder *decoder, Bytes key)
{
	return integer_in_range(decoder, (int64_t) load_u64(key.data), key);
}

static Datum
decode_float_as_integer(KeyDecoder *decoder, Bytes key)
{
	double number = key_read_double(key);

	if (number != rint(number) || !FLOAT8_FITS_IN_INT64(number))
		refuse_key(decoder, key);
	return integer_in_range(decoder, (int64_t) number, key);
}

static Datum
decode_numeric_as_integer(KeyDecoder *decoder, Bytes key)
{
	char *end;
	const char *digits = bytes_to_text(key);

	errno = 0;

	int64_t number = strtoll(digits, &end, 10);

	if (errno != 0 || end == digits || *end != '\0')
		refuse_key(decoder, key);
	return integer_in_range(decoder, number, key);
}

static Datum
decode_numeric(KeyDecoder *decoder, Bytes key)
{
	return *decoder->key_type == KEY_INTEGER
			   ? NumericGetDatum(int64_to_numeric((int64_t) load_u64(key.data)))
			   : numeric_from_text(key_print(decoder->key_type, key));
}

static Datum
decode_float(KeyDecoder *decoder, Bytes key)
{
	double number = key_read_double(key);

	if (decoder->base == FLOAT8OID)
		return Float8GetDatum(number);
	if (!fits_real(number))
		refuse_key(decoder, key);
	return Float4GetDatum((float) number);
}

/* The float that prints as the key does. */
static Datum
decode_exact_as_float(KeyDecoder *decoder, Bytes key)
{
	const char *digits = key_print(decoder->key_type, key);
	Datum value = DirectFunctionCall1(decoder->scalar->input, CStringGetDatum(digits));
	const char *printed = DatumGetCString(DirectFunctionCall1(decoder->scalar->output, value));

	if (!DatumGetBool(
			DirectFunctionCall2(numeric_eq, numeric_from_text(digits), numeric_from_text(printed))))
		refuse_key(decoder, key);
	return value;
}

static Datum
decode_text(KeyDecoder *decoder, Bytes key)
{
	(void) decoder;
	return bytes_to_datum(key_read_text(key));
}

static Datum
decode_printed(KeyDecoder *decoder, Bytes key)
{
	return CStringGetTextDatum(key_print(decoder->key_type, key));
}

/* An enum, or a type such as char and name that keeps only a part of some strings. */
static Datum
decode_restricted_text(KeyDecoder *decoder, Bytes key)
{
	Oid input, parameter;

	getTypeInputInfo(decoder->base, &input, &parameter);

	Datum value = OidInputFunctionCall(input, key_print(decoder->key_type, key), parameter, -1);

	if (!has_key(decoder, value, key))
		refuse_key(decoder, key);
	return value;
}

static Datum
decode_received(KeyDecoder *decoder, Bytes key)
{
	return scalar_receive(decoder->scalar, key);
}

static Datum
decode_date(KeyDecoder *decoder, Bytes key)
{
	DateADT date = (DateADT) pg_bswap32(load_u32(key.data));

	return LIKELY(IS_VALID_DATE(date)) ? DateADTGetDatum(date) : decode_received(decoder, key);
}

static Datum
decode_timestamp(KeyDecoder *decoder, Bytes key)
{
	Timestamp moment = (Timestamp) pg_bswap64(load_u64(key.data));

	return LIKELY(IS_VALID_TIMESTAMP(moment)) ? TimestampGetDatum(moment)
											  : decode_received(decoder, key);
}

static Datum
decode_cidr(KeyDecoder *decoder, Bytes key)
{
	Datum network = DirectFunctionCall1(inet_to_cidr, decode_received(decoder, key));

	if (!has_key(decoder, network, key))
		refuse_key(decoder, key);
	return network;
}

static void
check_domain(KeyDecoder *decoder, Datum value, bool is_null)
{
	if (decoder->wanted != decoder->base)
		domain_check(value, is_null, decoder->wanted, &decoder->domain_checks, decoder->context);
}

static Datum
decode_part(KeyDecoder *decoder, Reader *reader, bool *is_null)
{
	Bytes part;

	*is_null = !key_read_part(reader, &part);
	if (!*is_null)
		return key_decode(decoder, part);
	check_domain(decoder, (Datum) 0, true);
	return (Datum) 0;
}

static Datum
decode_row(KeyDecoder *decoder, Bytes key)
{
	Reader reader = reader_of(key, "sketch");
	int columns = decoder->layout->natts;
	Datum *values = NEW_ARRAY(Datum, columns);
	bool *nulls = NEW_ARRAY(bool, columns);

	for (int i = 0; i < columns; i++)
		if (decoder->parts[i] != NULL)
			values[i] = decode_part(decoder->parts[i], &reader, &nulls[i]);
		else
			nulls[i] = true;
	return HeapTupleGetDatum(heap_form_tuple(decoder->layout, values, nulls));
}

static Datum
decode_array(KeyDecoder *decoder, Bytes key)
{
	Reader reader = reader_of(key, "sketch");
	const TypeCacheEntry *element = decoder->element;
	int dimensions, lengths[MAX_KEY_DIMENSIONS], lower_bounds[MAX_KEY_DIMENSIONS];
	size_t count = key_read_dimensions(&reader, &dimensions, lengths, lower_bounds);
	Datum *values = NEW_ARRAY(Datum, count);
	bool *nulls = NEW_ARRAY(bool, count);

	for (size_t i = 0; i < count; i++)
		values[i] = decode_part(decoder->parts[0], &reader, &nulls[i]);
	return PointerGetDatum(construct_md_array(values, nulls, dimensions, lengths, lower_bounds,
											  element->type_id, element->typlen, element->typbyval,
											  element->typalign));
}

static KeyDecoder *create_decoder(const char *key_type, Oid wanted, int32 modifier);

static Decode
prepare_row(KeyDecoder *decoder)
{
	if (decoder->base == RECORDOID || !type_is_rowtype(decoder->base))
		return NULL;

	TupleDesc layout = decoder->layout = lookup_rowtype_tupdesc_copy(decoder->base, -1);
	const char *field = decoder->key_type + 1;

	decoder->parts = NEW_ARRAY(KeyDecoder *, layout->natts);
	for (int i = 0; i < layout->natts; i++)
	{
		Form_pg_attribute column = TupleDescAttr(layout, i);

		if (column->attisdropped)
			continue;
		if (*field == KEY_ROW_END)
			return NULL;
		decoder->parts[i] = create_decoder(field, column->atttypid, column->atttypmod);
		field = key_type_end(field);
	}
	return *field == KEY_ROW_END ? decode_row : NULL;
}

static Decode
prepare_array(KeyDecoder *decoder)
{
	Oid element = get_element_type(decoder->base);

	/* int2vector and oidvector have elements too, but cannot hold every array. */
	if (!OidIsValid(element) || get_array_type(element) != decoder->base)
		return NULL;
	decoder->element = lookup_type_cache(element, 0);
	decoder->parts = NEW(KeyDecoder *);
	decoder->parts[0] = create_decoder(decoder->key_type + 1, element, decoder->modifier);
	return decode_array;
}

static Decode
prepare_integer(KeyDecoder *decoder, char family)
{
	bool is_oid = decoder->base == OIDOID;

	decoder->highest = is_oid ? UINT32_MAX : INT64_MAX >> (64 - 8 * get_typlen(decoder->base));
	decoder->lowest = is_oid ? 0 : -decoder->highest - 1;
	if (family == KEY_INTEGER)
		return decode_integer;
	return family == KEY_NUMERIC ? decode_numeric_as_integer : decode_float_as_integer;
}

static Decode
prepare_scalar(KeyDecoder *decoder, char family)
{
	char wanted = key_code_family(decoder->scalar->code);
	bool is_number = family == KEY_INTEGER || family == KEY_NUMERIC || family == KEY_DOUBLE;
	bool is_text = family == KEY_TEXT || family == KEY_ENUM;

	if (is_number && wanted == KEY_INTEGER)
		return prepare_integer(decoder, family);
	if (is_number && wanted == KEY_NUMERIC)
		return decode_numeric;
	if (is_number && wanted == KEY_DOUBLE)
		return family == KEY_DOUBLE ? decode_float : decode_exact_as_float;
	if (is_text && (wanted == KEY_TEXT || wanted == KEY_ENUM))
		return decode_restricted_text;
	if (wanted != family)
		return NULL;
	if (family == KEY_DATE)
		return decode_date;
	if (family == KEY_TIMESTAMP || family == KEY_TIMESTAMPTZ)
		return decode_timestamp;
	return decoder->base == CIDROID ? decode_cidr : decode_received;
}

/* NULL if the types do not fit. */
static Decode
prepare(KeyDecoder *decoder)
{
	char family = key_code_family(*decoder->key_type);

	if (decoder->base == TEXTOID || decoder->base == VARCHAROID)
		return family == KEY_TEXT || family == KEY_ENUM ? decode_text : decode_printed;
	if (family == KEY_ROW)
		return prepare_row(decoder);
	if (family == KEY_ARRAY)
		return prepare_array(decoder);
	return decoder->scalar != NULL ? prepare_scalar(decoder, family) : NULL;
}

static KeyDecoder *
create_decoder(const char *key_type, Oid wanted, int32 modifier)
{
	KeyDecoder *decoder = NEW(KeyDecoder);
	Oid function;

	decoder->key_type = key_type;
	decoder->wanted = wanted;
	decoder->modifier = modifier;
	decoder->base = getBaseTypeAndTypmod(wanted, &decoder->modifier);
	decoder->scalar = scalar_by_oid(decoder->base);
	decoder->context = CurrentMemoryContext;
	decoder->decode = prepare(decoder);
	if (decoder->decode == NULL)
		refuse_type(decoder);
	if (decoder->scalar != NULL && decoder->modifier >= 0 &&
		find_typmod_coercion_function(decoder->base, &function) == COERCION_PATH_FUNC)
	{
		decoder->apply_modifier = NEW(FmgrInfo);
		fmgr_info(function, decoder->apply_modifier);
	}
	return decoder;
}

KeyDecoder *
key_decoder_create(const char *key_type, Oid wanted)
{
	return *key_type == '\0' ? NEW(KeyDecoder) : create_decoder(pstrdup(key_type), wanted, -1);
}

/* Pads a char(n) and gives a numeric its scale, but never cuts or rounds. */
static Datum
with_modifier(const KeyDecoder *decoder, Datum value, Bytes key)
{
	Writer before = {0};
	Datum modified = FunctionCall3(decoder->apply_modifier, value, Int32GetDatum(decoder->modifier),
								   BoolGetDatum(true));

	decoder->scalar->encode(value, &before);
	if (!has_key(decoder, modified, written_bytes(&before)))
		refuse_key(decoder, key);
	return modified;
}

Datum
key_decode(KeyDecoder *decoder, Bytes key)
{
	INVARIANT(decoder->decode != NULL);

	Datum value = decoder->decode(decoder, key);

	if (UNLIKELY(decoder->apply_modifier != NULL))
		value = with_modifier(decoder, value, key);
	check_domain(decoder, value, false);
	return value;
}
