/* sketch_to_jsonb(): every key, as text, with its count. */
#include "pg/module.h"

#include "utils/jsonb.h"
#include "utils/memutils.h"

#include "answer/compute.h"
#include "pg/keys/text.h"

/* The server sorts an object's fields in one step, which cannot be cancelled. */
#define MOST_FIELDS 2000000

typedef struct Fields
{
	JsonbParseState *object;
	const char *key_type;
	MemoryContext scratch;
} Fields;

static void
add_field(Bytes key_bytes, Fingerprint fingerprint, int64_t count, void *state)
{
	Fields *fields = state;
	MemoryContext caller = MemoryContextSwitchTo(fields->scratch);
	const char *name = key_print(fields->key_type, key_bytes);

	(void) fingerprint;
	MemoryContextSwitchTo(caller);
	pushJsonbValue(
		&fields->object, WJB_KEY,
		&(JsonbValue){.type = jbvString, .val.string = {(int) strlen(name), pstrdup(name)}});
	pushJsonbValue(&fields->object, WJB_VALUE,
				   &(JsonbValue){.type = jbvNumeric, .val.numeric = int64_to_numeric(count)});
	MemoryContextReset(fields->scratch);
}

SQL_FUNCTION(sketch_to_jsonb)
{
	const Sketch *sketch = sketch_from_datum(PG_GETARG_DATUM(0));
	size_t keys = run_required(sketch, "sketch_to_jsonb()")->key_count;

	if (keys > MOST_FIELDS)
		fail(FAULT_LIMIT, "sketch has too many keys for jsonb",
			 format_text("It has %zu, and the limit is %d.", keys, MOST_FIELDS),
			 "Read them as rows, with sketch_counts().");

	Fields fields = {NULL, sketch->key_type,
					 AllocSetContextCreate(CurrentMemoryContext, "key", ALLOCSET_DEFAULT_SIZES)};

	pushJsonbValue(&fields.object, WJB_BEGIN_OBJECT, NULL);
	sketch_visit_named_keys(sketch, add_field, &fields);
	MemoryContextDelete(fields.scratch);
	PG_RETURN_JSONB_P(JsonbValueToJsonb(pushJsonbValue(&fields.object, WJB_END_OBJECT, NULL)));
}
