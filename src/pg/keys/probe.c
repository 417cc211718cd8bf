/*
 * Settles the doubts of convert.h by looking at the sketch. Each concerns a key and its narrow
 * form: text without its trailing spaces, a double as a real, or a numeric as a double.
 *
 * After a merge of char with text keys, or real with double, a text probe could mean either form.
 * It means the one that the sketch holds, and is an error where that does not decide it.
 *
 * A char probe equals every varchar key that narrows to it, and a float every such numeric. Those
 * are its twins. One lookup cannot count them, so a probe that has one is an error.
 */
#include "pg/keys/probe.h"

#include "utils/memutils.h"

#include "summary/named.h"
#include "pg/keys/describe.h"
#include "pg/keys/parts.h"
#include "pg/keys/text.h"

typedef struct Probe
{
	KeyEncoder outer; /* first, so that a pointer to it leads here */
	KeyEncoder *inner;
	const Sketch *sketch;
	const char *type;
	uint8_t *doubts; /* a row's show only once it has been encoded */
	size_t letters;
	KeyTable twinned;	/* the narrow form of each named key that differs from it */
	int twinned_doubts; /* how many letters that was made for */
} Probe;

static void
narrow_scalar(char code, Bytes key, Writer *narrow)
{
	if (key_code_family(code) == KEY_TEXT)
	{
		while (key.length > 0 && key.data[key.length - 1] == ' ')
			key.length--;
		write_bytes(narrow, key.data, key.length);
	}
	else if (code == KEY_NUMERIC)
	{
		const char *decimal = short_decimal_of(strtod(bytes_to_text(key), NULL));

		key_parse(&code, decimal != NULL ? decimal : bytes_to_text(key), narrow);
	}
	else
	{
		double number = key_read_double(key), rounded = (float) number;

		/* What a real would overflow or underflow has only the one reading. */
		key_write_double(isinf(rounded) || rounded == 0 ? number : rounded, narrow);
	}
}

static void narrow_at(const Probe *probe, Doubt doubt, const char *type, Bytes key, Writer *narrow);

static void
narrow_part(const Probe *probe, Doubt doubt, const char *type, Reader *reader, Writer *narrow)
{
	size_t start = key_part_begin(narrow);
	Bytes part;

	if (!key_read_part(reader, &part))
		return;
	narrow_at(probe, doubt, type, part, narrow);
	end_section(narrow, start);
}

static void
narrow_at(const Probe *probe, Doubt doubt, const char *type, Bytes key, Writer *narrow)
{
	Reader reader = reader_of(key, "sketch");

	if (*type == KEY_ROW)
		for (const char *field = type + 1; *field != KEY_ROW_END; field = key_type_end(field))
			narrow_part(probe, doubt, field, &reader, narrow);
	else if (*type == KEY_ARRAY)
	{
		int dimensions, lengths[MAX_KEY_DIMENSIONS], lower_bounds[MAX_KEY_DIMENSIONS];
		size_t left = key_read_dimensions(&reader, &dimensions, lengths, lower_bounds);

		key_write_dimensions(narrow, dimensions, lengths, lower_bounds);
		for (; left > 0; left--)
			narrow_part(probe, doubt, type + 1, &reader, narrow);
	}
	else if (probe->doubts[type - probe->type] == doubt)
		narrow_scalar(*type, key, narrow);
	else
		write_bytes(narrow, key.data, key.length);
}

/* The key, narrowed wherever its type has this doubt. */
static Bytes
narrowed(const Probe *probe, Doubt doubt, Bytes key)
{
	Writer narrow = writer_in(pool_current());

	narrow_at(probe, doubt, probe->type, key, &narrow);
	return written_bytes(&narrow);
}

static int
count_doubts(const Probe *probe, Doubt doubt, char family)
{
	int count = 0;

	for (size_t i = 0; i < probe->letters; i++)
		count += probe->doubts[i] == doubt &&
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
	return sketch_upper_bound(probe->sketch, fingerprint_of(probe, key)) > 0;
}

/*
 * A double that is exactly a real counts as one. But 'a' among text keys is no answer to 'a ', and
 * the sketch cannot tell it from 'a' among char keys.
 */
static Bytes
choose_reading(const Probe *probe, Bytes wide)
{
	Bytes narrow = narrowed(probe, DOUBT_TWO_READINGS, wide);
	bool is_single = count_doubts(probe, DOUBT_TWO_READINGS, '\0') == 1;
	bool is_text = count_doubts(probe, DOUBT_TWO_READINGS, KEY_TEXT) > 0;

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
find_twinned(Probe *probe)
{
	MemoryContext work =
		AllocSetContextCreate(CurrentMemoryContext, "twin keys", ALLOCSET_DEFAULT_SIZES);
	MemoryContext scratch = AllocSetContextCreate(work, "twin key", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(work);
	const KeyTable *named = sketch_named_keys(probe->sketch);

	key_table_init(&probe->twinned, pool_of(probe->outer.context));
	MemoryContextSwitchTo(scratch);
	FOR_EACH_ENTRY (entry, named)
	{
		Bytes name = key_entry_name(named, entry);
		Bytes narrow = narrowed(probe, DOUBT_EQUALS_MORE, name);
		Fingerprint fingerprint = fingerprint_of(probe, narrow);

		if (bytes_compare(narrow, name) != 0 &&
			key_table_find(&probe->twinned, fingerprint) == NULL)
			key_table_insert(&probe->twinned, fingerprint, name);
		MemoryContextReset(scratch);
		check_interrupts();
	}
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(work);
}

/* A numeric's twin has more than 15 digits. Those are rare, and only named ones are ruled out. */
static void
refuse_twins(Probe *probe, Bytes key)
{
	int doubts = count_doubts(probe, DOUBT_EQUALS_MORE, '\0');
	bool is_text = count_doubts(probe, DOUBT_EQUALS_MORE, KEY_TEXT) > 0;
	const char *hint = is_text ? "Cast the key to text." : "Cast the key to numeric.";

	if (is_text && !sketch_is_exact(probe->sketch))
		fail(FAULT_KEY_TYPE, "key does not match the sketch's key type",
			 "A char equals every varchar that differs from it in trailing spaces, and the sketch "
			 "does not hold all its varchar keys by name.",
			 hint);
	if (probe->twinned_doubts != doubts)
		find_twinned(probe);
	probe->twinned_doubts = doubts;

	const KeyEntry *twin = key_table_find(&probe->twinned, fingerprint_of(probe, key));

	if (twin != NULL)
		fail(FAULT_KEY_TYPE, format_text("key \"%s\" is ambiguous", key_print(probe->type, key)),
			 format_text("As a %s it also equals \"%s\", which the sketch counts apart.",
						 is_text ? "char" : "float",
						 key_print(probe->type, key_entry_name(&probe->twinned, twin))),
			 hint);
}

static void
encode_and_settle(KeyEncoder *encoder, Datum value, Writer *settled)
{
	Probe *probe = (Probe *) encoder;
	Bytes key = key_bytes(probe->inner, value);

	if (memchr(probe->doubts, DOUBT_TWO_READINGS, probe->letters) != NULL)
		key = choose_reading(probe, key);
	if (memchr(probe->doubts, DOUBT_EQUALS_MORE, probe->letters) != NULL)
		refuse_twins(probe, key);
	write_bytes(settled, key.data, key.length);
}

static Probe *
create_probe(KeyUse use, Oid source, Oid collation, const Sketch *sketch)
{
	Probe *probe = NEW(Probe);

	probe->sketch = sketch;
	probe->type = sketch->key_type;
	probe->letters = strlen(probe->type);
	probe->doubts = NEW_ARRAY(uint8_t, probe->letters);
	probe->inner = key_encoder_for(use, source, collation, probe->type, probe->doubts);
	probe->outer = (KeyEncoder){.path = KEY_PATH_GENERAL,
								.buffer = writer_in(pool_current()),
								.encode = encode_and_settle,
								.target = probe->type,
								.context = CurrentMemoryContext};
	return probe;
}

KeyEncoder *
key_probe_create(Oid source, Oid collation, const Sketch *sketch)
{
	Probe *probe = create_probe(KEY_FOR_PROBING, source, collation, sketch);
	bool is_certain = probe->letters == 1 && probe->doubts[0] == DOUBT_NONE;

	return is_certain || sketch->total == 0 ? probe->inner : &probe->outer;
}

Bytes
key_for_adding(Sketch *sketch, Oid source, Oid collation, Datum value)
{
	if (*sketch->key_type == '\0')
		sketch->key_type = key_type_of(source, collation, (NullableDatum){.value = value});

	Probe *probe = create_probe(KEY_FOR_ADDING, source, collation, sketch);
	Bytes key = key_encode(&probe->outer, value);
	char *needed = pstrdup(probe->type);

	for (size_t i = 0; i < probe->letters; i++)
		if (probe->doubts[i] == DOUBT_NEEDS_WIDER)
			needed[i] = key_code_family(needed[i]);
	sketch->key_type = key_type_unify(sketch->key_type, needed);
	return key;
}
