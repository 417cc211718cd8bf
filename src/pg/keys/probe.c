/*
 * Resolves the ambiguities of convert.h by looking at the sketch. Each concerns a key and its
 * narrow form (narrow.h).
 *
 * After a merge of char with text keys, or real with double, a text probe could mean either form.
 * It means the one that the sketch holds, and is an error where that does not decide it.
 *
 * A char probe equals every varchar key that narrows to it, and a float every such numeric. Those
 * are its aliases. One lookup cannot count them, so a probe that has one is an error.
 */
#include "pg/keys/probe.h"

#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "pg/keys/describe.h"
#include "pg/keys/narrow.h"
#include "pg/keys/text.h"

typedef struct Probe
{
	KeyEncoder outer; /* first, so that a pointer to it leads here */
	KeyEncoder *inner;
	const Sketch *sketch;
	const char *type;
	uint8_t *ambiguities; /* a row's show only once it has been encoded */
	size_t letters;
	KeyTable aliases;	 /* the narrow form of each named key that differs from it */
	int aliased_letters; /* how many letters that was made for */
	MemoryContext scratch;
} Probe;

static Bytes
narrowed(const Probe *probe, Ambiguity ambiguity, Bytes key)
{
	return key_narrowed(probe->type, probe->ambiguities, ambiguity, key);
}

static int
count_ambiguities(const Probe *probe, Ambiguity ambiguity, char family)
{
	int count = 0;

	for (size_t i = 0; i < probe->letters; i++)
		count += probe->ambiguities[i] == ambiguity &&
				 (family == '\0' || key_code_family(probe->type[i]) == family);
	return count;
}

static Fingerprint
fingerprint_of(const Probe *probe, Bytes key)
{
	return fingerprint_key(key, probe->sketch->shape.seed);
}

static bool
may_hold(const Probe *probe, Bytes key)
{
	return sketch_upper_bound(probe->sketch, key) > 0;
}

/*
 * A double that is exactly a real counts as one. But 'a' among text keys is no answer to 'a ', and
 * the sketch cannot tell it from 'a' among char keys.
 */
static Bytes
choose_reading(const Probe *probe, Bytes wide)
{
	Bytes narrow = narrowed(probe, AMBIGUITY_TWO_READINGS, wide);
	bool is_single = count_ambiguities(probe, AMBIGUITY_TWO_READINGS, '\0') == 1;
	bool is_text = count_ambiguities(probe, AMBIGUITY_TWO_READINGS, KEY_TEXT) > 0;

	if (bytes_compare(narrow, wide) == 0 || (is_single && !may_hold(probe, narrow)))
		return wide;
	if (is_single && !is_text && !may_hold(probe, wide))
		return narrow;
	if (probe->inner->conversion.use == KEY_FOR_ADDING)
		return wide;
	fail(FAULT_KEY_TYPE, format_text("key \"%s\" is ambiguous", key_print(probe->type, wide)),
		 is_text ? "The sketch holds both char keys, which ignore trailing spaces, and text keys."
				 : "The sketch holds both real and double precision keys, which round differently.",
		 is_text ? "Cast the key to bpchar to ignore its trailing spaces, or to name to keep them."
				 : "Cast the key to real or to double precision.");
}

static void
note_alias(Bytes key_bytes, Fingerprint fingerprint, int64_t count, void *state)
{
	Probe *probe = state;
	MemoryContext caller = MemoryContextSwitchTo(probe->scratch);
	Bytes narrow = narrowed(probe, AMBIGUITY_EQUALS_MORE, key_bytes);

	(void) fingerprint, (void) count;
	if (bytes_compare(narrow, key_bytes) != 0)
		key_table_ensure(&probe->aliases, fingerprint_of(probe, narrow), key_bytes);
	MemoryContextSwitchTo(caller);
	MemoryContextReset(probe->scratch);
	check_interrupts();
}

static void
find_aliases(Probe *probe)
{
	MemoryContext work =
		AllocSetContextCreate(CurrentMemoryContext, "aliases", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(work);

	probe->scratch = AllocSetContextCreate(work, "alias", ALLOCSET_DEFAULT_SIZES);
	key_table_init(&probe->aliases, pool_of(probe->outer.context));
	sketch_visit_named_keys(probe->sketch, note_alias, probe);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(work);
}

/* A numeric's alias has more than 15 digits. Those are rare, and only named ones are ruled out. */
static void
refuse_aliases(Probe *probe, Bytes key)
{
	int ambiguities = count_ambiguities(probe, AMBIGUITY_EQUALS_MORE, '\0');
	bool is_text = count_ambiguities(probe, AMBIGUITY_EQUALS_MORE, KEY_TEXT) > 0;
	const char *hint = is_text ? "Cast the key to text." : "Cast the key to numeric.";

	if (is_text && !sketch_is_exact(probe->sketch))
		fail(FAULT_KEY_TYPE, "key does not match the sketch's key type",
			 "A char equals every varchar that differs from it in trailing spaces, and the sketch "
			 "does not hold all its varchar keys by name.",
			 hint);
	if (probe->aliased_letters != ambiguities)
		find_aliases(probe);
	probe->aliased_letters = ambiguities;

	const KeyEntry *alias = key_table_find(&probe->aliases, fingerprint_of(probe, key));

	if (alias != NULL)
		fail(FAULT_KEY_TYPE, format_text("key \"%s\" is ambiguous", key_print(probe->type, key)),
			 format_text("As a %s it also equals \"%s\", which the sketch counts apart.",
						 is_text ? "char" : "float",
						 key_print(probe->type, key_entry_bytes(&probe->aliases, alias))),
			 hint);
}

static void
encode_and_resolve(KeyEncoder *encoder, Datum value, Writer *resolved)
{
	Probe *probe = (Probe *) encoder;
	Bytes key = key_bytes_of(probe->inner, value);

	if (memchr(probe->ambiguities, AMBIGUITY_TWO_READINGS, probe->letters) != NULL)
		key = choose_reading(probe, key);
	if (memchr(probe->ambiguities, AMBIGUITY_EQUALS_MORE, probe->letters) != NULL)
		refuse_aliases(probe, key);
	write_bytes(resolved, key.data, key.length);
}

static Probe *
create_probe(KeyUse use, Oid source, Oid collation, const Sketch *sketch, const char *key_type)
{
	Probe *probe = NEW(Probe);

	if (type_is_array_domain(source) && *key_type != KEY_ARRAY)
		fail(FAULT_KEY_TYPE, "key does not match the sketch's key type",
			 format_text("The key is of type %s, and the sketch has key type %s.",
						 format_type_be(source), key_type_name(key_type)),
			 use == KEY_FOR_PROBING
				 ? "For the count of each key in an array, use sketch_frequencies(s, keys)."
				 : "To add each key in an array, aggregate unnest(keys) and add that sketch with "
				   "+.");
	probe->sketch = sketch;
	probe->type = key_type;
	probe->letters = strlen(probe->type);
	probe->ambiguities = NEW_ARRAY(uint8_t, probe->letters);
	probe->inner = key_encoder_for(use, source, collation, probe->type, probe->ambiguities);
	probe->outer = (KeyEncoder){.path = KEY_PATH_GENERAL,
								.buffer = writer_in(pool_current()),
								.encode = encode_and_resolve,
								.target = probe->type,
								.context = CurrentMemoryContext};
	return probe;
}

static bool
is_certain(const Probe *probe)
{
	return probe->letters == 1 && probe->ambiguities[0] == AMBIGUITY_NONE;
}

KeyEncoder *
key_probe_create(Oid source, Oid collation, const Sketch *sketch)
{
	Probe *probe = create_probe(KEY_FOR_PROBING, source, collation, sketch, sketch->key_type);

	return is_certain(probe) || sketch->total == 0 ? probe->inner : &probe->outer;
}

KeyEncoder *
key_probe_for_type(Oid source, Oid collation, const char *key_type)
{
	Probe *probe = create_probe(KEY_FOR_PROBING, source, collation, NULL, key_type);

	return is_certain(probe) ? probe->inner : NULL;
}

Bytes
key_for_adding(const Sketch *sketch, Oid source, Oid collation, Datum value, const char **key_type)
{
	Probe *probe =
		create_probe(KEY_FOR_ADDING, source, collation, sketch,
					 *sketch->key_type != '\0'
						 ? sketch->key_type
						 : key_type_of(source, collation, (NullableDatum){.value = value}));
	Bytes key = key_encode(&probe->outer, value);
	char *needed = pstrdup(probe->type);

	for (size_t i = 0; i < probe->letters; i++)
		if (probe->ambiguities[i] == AMBIGUITY_NEEDS_WIDER)
			needed[i] = key_code_family(needed[i]);
	*key_type = key_type_unify(probe->type, needed);
	return key;
}
