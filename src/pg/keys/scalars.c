/* Most keys are the server's binary send form of their value. */
#include "pg/keys/scalars.h"

#include <math.h>

#include "access/detoast.h"
#include "catalog/pg_type.h"
#include "common/shortest_dec.h"
#include "lib/stringinfo.h"
#include "mb/pg_wchar.h"
#include "port/pg_bswap.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/numeric.h"
#include "utils/uuid.h"

#include "pg/keys/parts.h"

#define CANONICAL_NAN UINT64_C(0x7FF8000000000000)

void
key_write_text(const char *text, size_t length, bool padded, Writer *key)
{
	while (padded && length > 0 && text[length - 1] == ' ')
		length--;
	key_check_length(length);

	/* SQL_ASCII says nothing about its bytes, so they stay as they are. */
	const char *utf8 = GetDatabaseEncoding() == PG_SQL_ASCII
						   ? text
						   : pg_server_to_any(text, (int) length, PG_UTF8);

	write_bytes(key, utf8, utf8 == text ? length : strlen(utf8));
}

Bytes
key_read_text(Bytes key)
{
	const char *text =
		pg_any_to_server((const char *) key.data, (int) key.length,
						 GetDatabaseEncoding() == PG_SQL_ASCII ? PG_SQL_ASCII : PG_UTF8);

	return text == (const char *) key.data ? key : bytes_of_text(text);
}

static Bytes
checked_bytes(Datum value)
{
	key_check_length(toast_raw_datum_size(value) - VARHDRSZ);
	return datum_bytes(value);
}

static void
encode_bytea(Datum value, Writer *key)
{
	Bytes bytes = checked_bytes(value);

	write_bytes(key, bytes.data, bytes.length);
}

static void
encode_text(Datum value, Writer *key)
{
	Bytes text = checked_bytes(value);

	key_write_text((const char *) text.data, text.length, false, key);
}

static void
encode_bpchar(Datum value, Writer *key)
{
	Bytes text = checked_bytes(value);

	key_write_text((const char *) text.data, text.length, true, key);
}

static void
encode_cstring(Datum value, Writer *key)
{
	key_write_text(DatumGetCString(value), strlen(DatumGetCString(value)), false, key);
}

static void
encode_single_char(Datum value, Writer *key)
{
	encode_cstring(DirectFunctionCall1(charout, value), key);
}

static void
encode_enum(Datum value, Writer *key)
{
	encode_cstring(DirectFunctionCall1(enum_out, value), key);
}

static void
encode_numeric(Datum value, Writer *key)
{
	const char *digits = numeric_normalize(DatumGetNumeric(value));

	write_bytes(key, digits, strlen(digits));
}

static void
encode_int16(Datum value, Writer *key)
{
	write_u64(key, (uint64_t) (int64_t) DatumGetInt16(value));
}

static void
encode_int32(Datum value, Writer *key)
{
	write_u64(key, (uint64_t) (int64_t) DatumGetInt32(value));
}

static void
encode_int64(Datum value, Writer *key)
{
	write_u64(key, (uint64_t) DatumGetInt64(value));
}

static void
encode_oid(Datum value, Writer *key)
{
	write_u64(key, DatumGetObjectId(value));
}

static void
encode_big_endian_32(Datum value, Writer *key)
{
	write_u32(key, pg_bswap32(DatumGetUInt32(value)));
}

static void
encode_big_endian_64(Datum value, Writer *key)
{
	write_u64(key, pg_bswap64(DatumGetUInt64(value)));
}

Datum
numeric_from_text(const char *text)
{
	return DirectFunctionCall3(numeric_in, CStringGetDatum(text), ObjectIdGetDatum(InvalidOid),
							   Int32GetDatum(-1));
}

double
key_read_double(Bytes key)
{
	uint64_t bits = pg_bswap64(load_u64(key.data));
	double number;

	memcpy(&number, &bits, sizeof(number));
	return number;
}

void
key_write_double(double number, Writer *key)
{
	uint64_t bits = isnan(number) ? CANONICAL_NAN : 0;

	if (number < 0 || number > 0)
		memcpy(&bits, &number, sizeof(bits));
	write_u64(key, pg_bswap64(bits));
}

static void
encode_double(Datum value, Writer *key)
{
	key_write_double(DatumGetFloat8(value), key);
}

static void
encode_real(Datum value, Writer *key)
{
	key_write_double(DatumGetFloat4(value), key);
}

static void
encode_boolean(Datum value, Writer *key)
{
	write_u8(key, DatumGetBool(value));
}

static void
encode_uuid(Datum value, Writer *key)
{
	write_bytes(key, DatumGetPointer(value), UUID_LEN);
}

static void
encode_macaddr(Datum value, Writer *key)
{
	write_bytes(key, DatumGetPointer(value), 6);
}

static void
encode_macaddr8(Datum value, Writer *key)
{
	write_bytes(key, DatumGetPointer(value), 8);
}

static void
encode_timetz(Datum value, Writer *key)
{
	encode_bytea(DirectFunctionCall1(timetz_send, value), key);
}

/* inet_send also for cidr, since the two compare equal. */
static void
encode_inet(Datum value, Writer *key)
{
	encode_bytea(DirectFunctionCall1(inet_send, value), key);
}

static Datum
receive_integer(PG_FUNCTION_ARGS)
{
	PG_RETURN_INT64((int64) pg_bswap64(DatumGetUInt64(int8recv(fcinfo))));
}

static Datum
receive_real(PG_FUNCTION_ARGS)
{
	return DirectFunctionCall1(dtof, float8recv(fcinfo));
}

/* The server's own functions print different floats alike if extra_float_digits is below 1. */
static Datum
print_double(PG_FUNCTION_ARGS)
{
	PG_RETURN_CSTRING(double_to_shortest_decimal(PG_GETARG_FLOAT8(0)));
}

static Datum
print_real(PG_FUNCTION_ARGS)
{
	PG_RETURN_CSTRING(float_to_shortest_decimal(PG_GETARG_FLOAT4(0)));
}

static const ScalarType scalars[] = {
	{INT8OID, KEY_INTEGER, encode_int64, int8in, receive_integer, int8out},
	{INT4OID, KEY_INTEGER, encode_int32, NULL, NULL, NULL},
	{INT2OID, KEY_INTEGER, encode_int16, NULL, NULL, NULL},
	{OIDOID, KEY_INTEGER, encode_oid, NULL, NULL, NULL},
	{TEXTOID, KEY_TEXT, encode_text, NULL, NULL, NULL},
	{VARCHAROID, KEY_VARCHAR, encode_text, NULL, NULL, NULL},
	{NAMEOID, KEY_TEXT, encode_cstring, NULL, NULL, NULL},
	{CHAROID, KEY_TEXT, encode_single_char, NULL, NULL, NULL},
	{UNKNOWNOID, KEY_TEXT, encode_cstring, NULL, NULL, NULL}, /* a literal inside ROW() */
	{BPCHAROID, KEY_CHAR, encode_bpchar, NULL, NULL, NULL},
	{ANYENUMOID, KEY_ENUM, encode_enum, NULL, NULL, NULL},
	{NUMERICOID, KEY_NUMERIC, encode_numeric, numeric_in, NULL, NULL},
	{FLOAT8OID, KEY_DOUBLE, encode_double, float8in, float8recv, print_double},
	{FLOAT4OID, KEY_REAL, encode_real, float4in, receive_real, print_real},
	{BOOLOID, KEY_BOOLEAN, encode_boolean, boolin, boolrecv, boolout},
	{BYTEAOID, KEY_BYTEA, encode_bytea, byteain, bytearecv, byteaout},
	{UUIDOID, KEY_UUID, encode_uuid, uuid_in, uuid_recv, uuid_out},
	{DATEOID, KEY_DATE, encode_big_endian_32, date_in, date_recv, date_out},
	{TIMEOID, KEY_TIME, encode_big_endian_64, time_in, time_recv, time_out},
	{TIMETZOID, KEY_TIMETZ, encode_timetz, timetz_in, timetz_recv, timetz_out},
	{TIMESTAMPOID, KEY_TIMESTAMP, encode_big_endian_64, timestamp_in, timestamp_recv,
	 timestamp_out},
	{TIMESTAMPTZOID, KEY_TIMESTAMPTZ, encode_big_endian_64, timestamptz_in, timestamptz_recv,
	 timestamptz_out},
	{INETOID, KEY_INET, encode_inet, inet_in, inet_recv, inet_out},
	{CIDROID, KEY_CIDR, encode_inet, cidr_in, inet_recv, cidr_out},
	{MACADDROID, KEY_MACADDR, encode_macaddr, macaddr_in, macaddr_recv, macaddr_out},
	{MACADDR8OID, KEY_MACADDR8, encode_macaddr8, macaddr8_in, macaddr8_recv, macaddr8_out},
};

const ScalarType *
scalar_by_oid(Oid type)
{
	for (size_t i = 0; i < COUNT_OF(scalars); i++)
		if (scalars[i].oid == type)
			return &scalars[i];
	return type_is_enum(type) ? scalar_by_code(KEY_ENUM) : NULL;
}

const ScalarType *
scalar_by_code(char code)
{
	for (size_t i = 0; i < COUNT_OF(scalars); i++)
		if (scalars[i].code == code)
			return &scalars[i];
	if (key_code_is_mixed(code))
		return scalar_by_code(key_code_family(code));
	elog(ERROR, "unknown key type code %d", code);
	pg_unreachable();
}

/* The receive function checks the value's range, as the sketch may come from anywhere. */
Datum
scalar_receive(const ScalarType *scalar, Bytes key)
{
	StringInfoData message = {
		.data = bytes_to_text(key), .len = (int) key.length, .maxlen = (int) key.length + 1};

	return DirectFunctionCall3(scalar->receive, PointerGetDatum(&message),
							   ObjectIdGetDatum(InvalidOid), Int32GetDatum(-1));
}
