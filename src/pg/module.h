/* What every file of the server layer needs: declaring functions, and sketches as Datums. */
#ifndef SKETCHFREQ_PG_MODULE_H
#define SKETCHFREQ_PG_MODULE_H

#include "pg/compat.h"

#include "sketch/sketch.h"

#define SQL_FUNCTION(name)                                                                         \
	extern PGDLLEXPORT Datum name(PG_FUNCTION_ARGS);                                               \
	PG_FUNCTION_INFO_V1(name);                                                                     \
	Datum name(PG_FUNCTION_ARGS)

static inline Bytes
varlena_bytes(const struct varlena *value)
{
	return (Bytes){(const uint8_t *) VARDATA_ANY(value), VARSIZE_ANY_EXHDR(value)};
}

static inline Bytes
datum_bytes(Datum datum)
{
	return varlena_bytes(PG_DETOAST_DATUM_PACKED(datum));
}

static inline MemoryPool *
pool_of(MemoryContext context)
{
	return (MemoryPool *) context;
}

typedef struct Notice
{
	const char *message;
	const char *detail;
	const char *hint;
} Notice;

/* Set by notify(). The texts last no longer than the call that gave them. */
extern Notice latest_notice;

/*
 * Runs a check that needs nothing of the server but memory. If it fails, that is an ERROR, unless
 * the context, which may be NULL, is one for soft errors.
 */
bool passes_check(void (*check)(Bytes value), Bytes value, struct Node *error_context);

Datum bytes_to_datum(Bytes bytes);

/* pg/datum.c. The sketch lasts no longer than the Datum. It must not be freed, or given to a
 * builder to keep. */
const Sketch *sketch_from_datum(Datum datum);
Datum sketch_to_datum(const Sketch *sketch);
/* For a result that must keep its keys, even if they now pack into more than its options allow. */
Datum computed_to_datum(const Sketch *sketch);

/* One C function serves all types, and learns which from its SQL name: cms_empty is a cms's. */
const SketchKind *kind_of_function_oid(Oid function);

static inline const SketchKind *
kind_of_function(FunctionCallInfo fcinfo)
{
	return kind_of_function_oid(fcinfo->flinfo->fn_oid);
}

/* NULL if the argument is NULL, or if this form of the function does not have it. */
char *optional_text_argument(FunctionCallInfo fcinfo, int number);

/* A text argument as it last was, so that it is interpreted again only when it changes. */
typedef struct SeenText
{
	char *text; /* NULL for SQL's NULL */
	size_t length;
} SeenText;

static inline bool
text_is_unchanged(const SeenText *seen, FunctionCallInfo fcinfo, int number)
{
	if (number >= PG_NARGS() || PG_ARGISNULL(number))
		return seen->text == NULL;

	Bytes text = datum_bytes(PG_GETARG_DATUM(number));

	return seen->text != NULL && text.length == seen->length &&
		   memcmp(text.data, seen->text, text.length) == 0;
}

void remember_text(SeenText *seen, const char *text, MemoryContext context);

#endif
