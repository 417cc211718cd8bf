/*
 * Within a family, the server's = agrees with the keys' bytes in all cases but one: a char equals
 * every varchar that differs from it in trailing spaces. As for a probe, that is an error if it
 * matters to these keys, or if counters hide whether it does.
 */
#include "pg/keys/comparable.h"

#include "utils/memutils.h"

#include "pg/keys/narrow.h"
#include "pg/keys/text.h"

#define HINT                                                                                       \
	"Build the sketch of varchar keys from k::bpchar to ignore trailing spaces, or from k::text "  \
	"to keep them."

typedef struct Search
{
	const char *type;
	const uint8_t *ambiguities;
	const Sketch *other;
	KeyTable padded; /* the keys of both that have trailing spaces, by their narrow forms */
	uint32_t padded_in_other;
	MemoryContext scratch;
} Search;

static bool
has_char(char code)
{
	return code == KEY_CHAR || code == KEY_TEXT_AND_CHAR || code == KEY_VARCHAR_AND_CHAR;
}

/* Marks the letters at which its varchar keys meet the other's char keys, if there are any. */
static bool
mark_varchar_against_char(const Sketch *sketch, const Sketch *other, uint8_t *ambiguities)
{
	bool is_marked = false;

	for (size_t i = 0; sketch->key_type[i] != '\0'; i++)
	{
		if (!key_code_has_varchar(sketch->key_type[i]) || !has_char(other->key_type[i]))
			continue;
		if (!sketch_is_exact(sketch) && sketch->key_type[i] != other->key_type[i])
			fail(FAULT_KEY_TYPE, "cannot compare char keys with these varchar keys",
				 "A char equals every varchar that differs from it in trailing spaces, and the "
				 "sketch does not hold all its varchar keys by name.",
				 HINT);
		ambiguities[i] = AMBIGUITY_EQUALS_MORE;
		is_marked = true;
	}
	return is_marked;
}

/* In a row, one field can be padded in one sketch and another field in the other. */
static bool
other_has_alias(Search *search, Bytes key, Bytes narrow)
{
	KeyTable *padded = &search->padded;
	KeyEntry *entry = key_table_ensure(padded, fingerprint_key(narrow, 0), key);

	return sketch_upper_bound(search->other, narrow) > 0 ||
		   (entry <= padded->entries + search->padded_in_other &&
			bytes_compare(key_entry_bytes(padded, entry), key) != 0);
}

static void
refuse_alias(Bytes key, Fingerprint fingerprint, int64_t count, void *state)
{
	Search *search = state;
	MemoryContext caller = MemoryContextSwitchTo(search->scratch);
	Bytes narrow = key_narrowed(search->type, search->ambiguities, AMBIGUITY_EQUALS_MORE, key);

	(void) fingerprint, (void) count;
	if (bytes_compare(narrow, key) != 0 && other_has_alias(search, key, narrow))
		fail(FAULT_KEY_TYPE,
			 format_text("key \"%s\" is ambiguous", key_print(search->type, narrow)),
			 format_text("As a char it also equals \"%s\", which the sketches count apart.",
						 key_print(search->type, key)),
			 HINT);
	MemoryContextSwitchTo(caller);
	MemoryContextReset(search->scratch);
}

static void
refuse_aliases(Search *search, const Sketch *sketch, const Sketch *other)
{
	search->other = other;
	search->padded_in_other = search->padded.count;
	sketch_visit_named_keys(sketch, refuse_alias, search);
}

const char *
require_comparable_keys(const Sketch *a, const Sketch *b)
{
	key_types_must_agree(a->key_type, b->key_type, "compare");

	const char *type = key_type_unify(a->key_type, b->key_type);

	if (a->total == 0 || b->total == 0 || strchr(type, KEY_VARCHAR_AND_CHAR) == NULL)
		return type;

	uint8_t *ambiguities = NEW_ARRAY(uint8_t, strlen(type));
	bool a_may_be_padded = mark_varchar_against_char(a, b, ambiguities);
	bool b_may_be_padded = mark_varchar_against_char(b, a, ambiguities);
	Search search = {
		.type = type,
		.ambiguities = ambiguities,
		.scratch = AllocSetContextCreate(CurrentMemoryContext, "alias", ALLOCSET_DEFAULT_SIZES)};

	key_table_init(&search.padded, pool_current());
	if (a_may_be_padded)
		refuse_aliases(&search, a, b);
	if (b_may_be_padded)
		refuse_aliases(&search, b, a);
	key_table_free(&search.padded);
	MemoryContextDelete(search.scratch);
	return type;
}

static void
refuse_wider_key(Bytes key, Fingerprint fingerprint, int64_t count, void *state)
{
	const Search *search = state;
	MemoryContext caller = MemoryContextSwitchTo(search->scratch);
	Bytes narrow = key_narrowed(search->type, search->ambiguities, AMBIGUITY_NEEDS_WIDER, key);

	(void) fingerprint, (void) count;
	if (bytes_compare(narrow, key) != 0)
		fail(FAULT_KEY_TYPE, "key does not match the sketch's key type",
			 format_text("The sketch has key type %s, which cannot hold \"%s\".",
						 key_type_name(search->other->key_type), key_print(search->type, key)),
			 "Cast the keys to one type when you build the sketches.");
	MemoryContextSwitchTo(caller);
	MemoryContextReset(search->scratch);
}

void
require_subtractable_keys(const Sketch *sketch, const Sketch *taken)
{
	const char *type = key_type_unify(sketch->key_type, taken->key_type);

	if (sketch_is_exact(sketch) || strcmp(type, sketch->key_type) == 0)
		return;

	uint8_t *ambiguities = NEW_ARRAY(uint8_t, strlen(type));
	Search search = {
		.type = type,
		.ambiguities = ambiguities,
		.other = sketch,
		.scratch = AllocSetContextCreate(CurrentMemoryContext, "alias", ALLOCSET_DEFAULT_SIZES)};

	for (size_t i = 0; type[i] != '\0'; i++)
		if (sketch->key_type[i] == KEY_CHAR || sketch->key_type[i] == KEY_REAL)
			ambiguities[i] = AMBIGUITY_NEEDS_WIDER;
	sketch_visit_named_keys(taken, refuse_wider_key, &search);
	MemoryContextDelete(search.scratch);
}
