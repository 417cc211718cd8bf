/* Sketches as text and as bytes, casts that check a value's type, and comparison. */
#include "pg/module.h"

#include "common/hashfn.h"
#include "libpq/pqformat.h"
#include "utils/builtins.h"

#include "pg/datum.h"

#define TEXT_PREFIX "\\x"
#define TEXT_PREFIX_LENGTH 2

static bool
has_kind(const SketchKind *actual, const SketchKind *expected, Node *error_context)
{
	if (expected == NULL || actual == expected)
		return true;
	errsave(error_context, errcode(ERRCODE_DATATYPE_MISMATCH),
			errmsg("sketch is a %s, not a %s", actual->type_name, expected->type_name),
			errhint("One type of sketch cannot be converted to another."));
	return false;
}

/* `kind` is NULL for freq_sketch, which takes them all. */
static Datum
accept_bytes(Bytes value, const SketchKind *kind, Node *error_context)
{
	if (!passes_check(format_check, value, error_context) ||
		!has_kind(format_kind(value), kind, error_context))
		return (Datum) 0;
	return bytes_to_datum(value);
}

static Datum
accept_text(const char *text, const SketchKind *kind, Node *error_context)
{
	size_t length = strlen(text);

	if (strncmp(text, TEXT_PREFIX, TEXT_PREFIX_LENGTH) != 0 || length % 2 != 0 ||
		strspn(text + TEXT_PREFIX_LENGTH, "0123456789abcdefABCDEF") != length - TEXT_PREFIX_LENGTH)
	{
		errsave(
			error_context, errcode(ERRCODE_INVALID_TEXT_REPRESENTATION),
			errmsg("invalid input syntax for type %s",
				   kind != NULL ? kind->type_name : "freq_sketch"),
			errdetail("A sketch is written as %s and pairs of hexadecimal digits.", TEXT_PREFIX),
			*text == '{' ? errhint("A list of keys needs its type, as in '{1,2}'::bigint[].")
						 : errhint("Make an empty one with %s_empty().",
								   kind != NULL ? kind->prefix : "cms"));
		return (Datum) 0;
	}

	char *value = palloc(length / 2);

	length = hex_decode(text + TEXT_PREFIX_LENGTH, length - TEXT_PREFIX_LENGTH, value);
	return accept_bytes((Bytes){(const uint8_t *) value, length}, kind, error_context);
}

static Datum
accept_message(StringInfo message, const SketchKind *kind)
{
	int length = message->len - message->cursor;

	return accept_bytes((Bytes){(const uint8_t *) pq_getmsgbytes(message, length), (size_t) length},
						kind, NULL);
}

SQL_FUNCTION(sketch_in)
{
	return accept_text(PG_GETARG_CSTRING(0), kind_of_function(fcinfo), fcinfo->context);
}

SQL_FUNCTION(freq_sketch_in)
{
	return accept_text(PG_GETARG_CSTRING(0), NULL, fcinfo->context);
}

SQL_FUNCTION(sketch_recv)
{
	return accept_message((StringInfo) PG_GETARG_POINTER(0), kind_of_function(fcinfo));
}

SQL_FUNCTION(freq_sketch_recv)
{
	return accept_message((StringInfo) PG_GETARG_POINTER(0), NULL);
}

SQL_FUNCTION(sketch_from_bytes)
{
	return accept_bytes(datum_bytes(PG_GETARG_DATUM(0)), kind_of_function(fcinfo), NULL);
}

SQL_FUNCTION(freq_sketch_from_bytes)
{
	return accept_bytes(datum_bytes(PG_GETARG_DATUM(0)), NULL, NULL);
}

SQL_FUNCTION(sketch_out)
{
	Bytes value = datum_bytes(PG_GETARG_DATUM(0));
	char *text = palloc0(TEXT_PREFIX_LENGTH + 2 * value.length + 1);

	strlcpy(text, TEXT_PREFIX, TEXT_PREFIX_LENGTH + 1);
	hex_encode((const char *) value.data, value.length, text + TEXT_PREFIX_LENGTH);
	PG_RETURN_CSTRING(text);
}

SQL_FUNCTION(sketch_send)
{
	return bytes_to_datum(datum_bytes(PG_GETARG_DATUM(0)));
}

SQL_FUNCTION(sketch_narrow)
{
	const UnpackedSum *sum = unpacked_sum_of(PG_GETARG_DATUM(0));

	has_kind(sum != NULL ? unpacked_sum_outline(sum)->shape.kind
						 : format_kind(datum_start(PG_GETARG_DATUM(0), NULL)),
			 kind_of_function(fcinfo), NULL);
	return PG_GETARG_DATUM(0);
}

static int
compare_arguments(FunctionCallInfo fcinfo)
{
	void *left, *right;
	int order = format_compare(datum_start(PG_GETARG_DATUM(0), &left),
							   datum_start(PG_GETARG_DATUM(1), &right));

	pool_free(left);
	pool_free(right);
	return order;
}

SQL_FUNCTION(sketch_cmp)
{
	PG_RETURN_INT32(compare_arguments(fcinfo));
}

#define COMPARISON(name, test)                                                                     \
	SQL_FUNCTION(name)                                                                             \
	{                                                                                              \
		int order = compare_arguments(fcinfo);                                                     \
		PG_RETURN_BOOL(test);                                                                      \
	}

COMPARISON(sketch_eq, order == 0)
COMPARISON(sketch_ne, order != 0)
COMPARISON(sketch_lt, order < 0)
COMPARISON(sketch_le, order <= 0)
COMPARISON(sketch_gt, order > 0)
COMPARISON(sketch_ge, order >= 0)

/* With a seed of 0, its low half is the plain hash, as the server requires. */
static uint64
hash_with_seed(Datum sketch, uint64 seed)
{
	void *copy;
	Bytes identity_bytes = format_identity_bytes(datum_start(sketch, &copy));
	uint64 hash = hash_bytes_extended(identity_bytes.data, (int) identity_bytes.length, seed);

	pool_free(copy);
	return hash;
}

SQL_FUNCTION(sketch_hash)
{
	PG_RETURN_UINT32((uint32) hash_with_seed(PG_GETARG_DATUM(0), 0));
}

SQL_FUNCTION(sketch_hash_extended)
{
	PG_RETURN_UINT64(hash_with_seed(PG_GETARG_DATUM(0), (uint64) PG_GETARG_INT64(1)));
}
