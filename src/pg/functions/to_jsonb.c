/* sketch_to_jsonb(): every key, as text, with its count. */
#include "pg/json.h"

#include "utils/jsonb.h"
#include "utils/memutils.h"

#include "answer/compute.h"
#include "pg/keys/text.h"

/* Two entries and a numeric, with a name of a few bytes. */
#define LEAST_BYTES_OF_FIELD 20

typedef struct Fields
{
	StringInfo json;
	const char *key_type;
	MemoryContext scratch;
} Fields;

static void
add_field(Bytes key_bytes, Fingerprint fingerprint, int64_t count, void *state)
{
	const Fields *fields = state;
	MemoryContext caller = MemoryContextSwitchTo(fields->scratch);

	(void) fingerprint;
	json_add_integer(fields->json, key_print(fields->key_type, key_bytes), count);
	MemoryContextSwitchTo(caller);
	MemoryContextReset(fields->scratch);
}

SQL_FUNCTION(sketch_to_jsonb)
{
	const Sketch *sketch = sketch_from_datum(PG_GETARG_DATUM(0));
	size_t keys = run_required(sketch, "sketch_to_jsonb()")->key_count;

	if (keys > JENTRY_OFFLENMASK / LEAST_BYTES_OF_FIELD)
		fail(FAULT_LIMIT, "sketch is too large for jsonb",
			 format_text("Its %zu keys would pass jsonb's limit of 256MB.", keys),
			 "Read them as rows, with sketch_counts().");

	Fields fields = {json_begin(), sketch->key_type,
					 AllocSetContextCreate(CurrentMemoryContext, "key", ALLOCSET_DEFAULT_SIZES)};

	sketch_visit_named_keys(sketch, add_field, &fields);
	MemoryContextDelete(fields.scratch);
	return json_finish(fields.json);
}
