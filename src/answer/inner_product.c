/*
 * Most of a join, and most of the error of reading it from counters, comes from the heavy keys. So
 * each count is split into the part that the sketch knows for certain and a remainder, as in
 * skimmed sketches (Ganguly, Garofalakis and Rastogi, EDBT 2004):
 *
 *     a * b = known a * known b  +  known a * rest b  +  rest a * known b  +  rest a * rest b
 *
 * The first term is exact. The next two need the remainders of the named keys alone. The last is
 * read from the two sketches' counters, with the known parts taken out.
 *
 * To keep the sum unbiased, nothing may depend on a key's own luck in the counters. So no estimate
 * is clamped to its bounds, and keys at the foot of the list, which may be there by that luck,
 * count as unknown.
 */
#include "answer/inner_product.h"

#include <math.h>

#include "decode/statistics/remainder.h"
#include "summary/light.h"
#include "summary/named.h"
#include "summary/shape/key_type.h"

/* A listed key is there on its merits if it is this much above the last one, or a mean counter. */
#define ABOVE_LAST_LISTED 1.5
#define ABOVE_MEAN_COUNTER 8.0

typedef struct Side
{
	const Sketch *sketch;
	const KeyTable *named; /* every key of an exact form, and otherwise the list */
	Remainder *remainder;  /* NULL for an exact form */
	double foot;		   /* a listed count is used only above this */
} Side;

static _Noreturn void
refuse(const char *detail, const char *hint)
{
	fail(FAULT_UNSUPPORTED, "cannot estimate the inner product of these sketches", detail, hint);
}

static double
foot_of_list(const Sketch *sketch)
{
	double foot = ABOVE_MEAN_COUNTER * (double) sketch->total / sketch->shape.width;

	FOR_EACH_ENTRY (entry, &sketch->listed)
		foot = fmin(foot, ABOVE_LAST_LISTED * ((double) entry->count + (double) entry->slack));
	return foot;
}

static Side
side_of(const Sketch *sketch)
{
	if (sketch_is_exact(sketch))
		return (Side){sketch, sketch_named_keys(sketch), NULL, 0};
	if (!sketch_has_whole_counters(sketch))
		refuse(format_text("The cells of a %s are not plain sums of counts.",
						   sketch->shape.kind->type_name),
			   "Build the sketches with cms_agg(), or with exact=on.");

	Side side = {sketch, &sketch->listed, remainder_of(view_of(sketch)), foot_of_list(sketch)};

	if (side.remainder->depth == 0)
		refuse("One of them has a single column.", "Build it with a larger size.");
	return side;
}

static int64_t
named_count(const Side *side, const KeyEntry *entry)
{
	return entry != NULL && (double) entry->count > side->foot ? entry->count : 0;
}

static void
add_key(KeyTable *keys, Bytes name, uint64_t seed)
{
	Fingerprint fingerprint = fingerprint_key(name, seed);

	check_interrupts_at(keys->count);
	if (key_table_find(keys, fingerprint) == NULL)
		key_table_insert(keys, fingerprint, name);
}

static void
add_keys_of(KeyTable *keys, const Side *side, uint64_t seed)
{
	const Filter *filter = side->sketch->filter;

	FOR_EACH_ENTRY (entry, side->named)
		if (named_count(side, entry) > 0)
			add_key(keys, key_entry_name(side->named, entry), seed);
	if (filter != NULL)
		FOR_EACH_RESIDENT (resident, filter)
			add_key(keys, resident_name(filter, resident), seed);
}

/* The least that each key's count can be, which is also taken out of the side's counters. */
static int64_t *
skim(const Side *side, const KeyTable *keys, uint64_t seed)
{
	const Sketch *sketch = side->sketch;
	int64_t *known = NEW_ARRAY(int64_t, keys->count);

	for (uint32_t i = 0; i < keys->count; i++)
	{
		const KeyEntry *key = &keys->entries[i + 1];
		Fingerprint fingerprint =
			sketch->shape.seed == seed
				? key->fingerprint
				: fingerprint_key(key_entry_name(keys, key), sketch->shape.seed);
		int64_t named = named_count(side, key_table_find(side->named, fingerprint));
		int64_t seated = resident_count(sketch, fingerprint.hash);

		check_interrupts_at(i);
		known[i] = GREATER(named, seated);
		if (side->remainder != NULL)
			remainder_take_out(side->remainder, fingerprint.hash, known[i] - seated);
	}
	return known;
}

static bool
is_fully_counted(const Side *side, const KeyEntry *entry)
{
	return named_count(side, entry) > 0 && entry->slack == 0;
}

/*
 * A key's count is whole if it was listed from its first row, or if it had an empty counter when it
 * joined the list. The second is luck, unless counters are never empty or every key had it.
 */
static bool
can_trust_full_counts(const Side *side)
{
	if (!side->remainder->is_crowded)
		FOR_EACH_ENTRY (entry, side->named)
			if (named_count(side, entry) > 0 && !is_fully_counted(side, entry))
				return false;
	return true;
}

/* The sum of the side's remainders times the other's known counts. */
static double
rest_times_known(const Side *side, const KeyTable *keys, const int64_t *other)
{
	double sum = 0;

	if (side->remainder == NULL)
		return 0;
	remainder_calibrate(side->remainder, keys->count);

	bool trusts = can_trust_full_counts(side);

	for (uint32_t i = 0; i < keys->count; i++)
	{
		Fingerprint fingerprint = keys->entries[i + 1].fingerprint;

		check_interrupts_at(i);
		if (other[i] > 0 &&
			!(trusts && is_fully_counted(side, key_table_find(side->named, fingerprint))))
			sum += (double) other[i] * remainder_of_key(side->remainder, fingerprint.hash);
	}
	return sum;
}

static double
rest_times_rest(const Side *a, const Side *b)
{
	double product;

	if (a->remainder == NULL || b->remainder == NULL)
		return 0;
	if (!remainder_product(a->remainder, b->remainder, &product))
		refuse(format_text("The %s and the %s have no row of unsaturated counters in common.",
						   a->sketch->shape.kind->type_name, b->sketch->shape.kind->type_name),
			   "Build both as the same type.");
	return product;
}

WideInt
inner_product(const Sketch *a, const Sketch *b)
{
	uint64_t seed = sketch_is_exact(a) ? b->shape.seed : a->shape.seed;
	WideInt known = 0, most = (WideInt) a->total * b->total;
	KeyTable keys;

	key_type_unify(a->key_type, b->key_type);
	if (most == 0)
		return 0;
	if (!sketch_is_exact(b) && b->shape.seed != seed)
		refuse("Their counters were filled with different seeds.",
			   "Build both with the same seed.");

	Side left = side_of(a), right = side_of(b);

	key_table_init(&keys, pool_current());
	add_keys_of(&keys, &left, seed);
	add_keys_of(&keys, &right, seed);

	const int64_t *in_left = skim(&left, &keys, seed), *in_right = skim(&right, &keys, seed);

	/* The limits only keep the arithmetic in range, should the two contradict themselves. */
	for (uint32_t i = 0; i < keys.count; i++)
		known = LESSER(known + (WideInt) in_left[i] * in_right[i], most);

	double rest = rest_times_known(&left, &keys, in_right) +
				  rest_times_known(&right, &keys, in_left) + rest_times_rest(&left, &right);

	return known + (WideInt) CLAMP(round(rest), -0x1p126, 0x1p126);
}
