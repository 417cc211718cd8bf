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
#include "answer/answers.h"

#include <math.h>

#include "decode/statistics/remainder.h"
#include "counters/light.h"
#include "exact/pair.h"

/* A listed key is there on its merits if it is this much above the last one, or a mean counter. */
#define ABOVE_LAST_LISTED 1.5
#define ABOVE_MEAN_COUNTER 8.0

#define MOST_PRODUCT ((WideInt) INT64_MAX * INT64_MAX)

typedef struct Side
{
	const Counters *counters;
	Remainder *remainder;
	double foot; /* a listed count is used only above this */
} Side;

static _Noreturn void
refuse(const char *detail, const char *hint)
{
	fail(FAULT_UNSUPPORTED, "cannot estimate the inner product of these sketches", detail, hint);
}

static double
foot_of_list(const Counters *counters)
{
	double foot = ABOVE_MEAN_COUNTER * (double) counters->total / counters->shape.width;

	FOR_EACH_ENTRY (entry, &counters->listed)
		foot = fmin(foot, ABOVE_LAST_LISTED * ((double) entry->count + (double) entry->slack));
	return foot;
}

static Side
side_of(const Counters *counters)
{
	if (!counters_are_whole(counters))
		refuse(format_text("The cells of a %s are not plain sums of counts.",
						   counters->shape.kind->type_name),
			   "Build the sketches with cms_agg(), or with exact=on.");

	Side side = {counters, remainder_of(counters->rows, counters->shape.depth, counters->sparse),
				 foot_of_list(counters)};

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
add_keys_of(KeyTable *keys, const Side *side)
{
	const Counters *counters = side->counters;

	FOR_EACH_ENTRY (entry, &counters->listed)
		if (named_count(side, entry) > 0)
			key_table_ensure(keys, entry->fingerprint, key_entry_bytes(&counters->listed, entry));
	if (counters->filter != NULL)
		FOR_EACH_RESIDENT (resident, counters->filter)
			key_table_ensure(keys, resident->fingerprint,
							 resident_bytes(counters->filter, resident));
}

/* The least that the key's count can be. */
static int64_t
known_count(const Side *side, Fingerprint key)
{
	int64_t named = named_count(side, key_table_find(&side->counters->listed, key));
	int64_t seated = resident_count(side->counters, key.hash);

	return GREATER(named, seated);
}

/* Takes what is known of these keys out of the side's counters. */
static void
skim(const Side *side, const KeyTable *keys)
{
	FOR_EACH_ENTRY (key, keys)
		remainder_take_out(side->remainder, key->fingerprint.hash,
						   known_count(side, key->fingerprint) -
							   resident_count(side->counters, key->fingerprint.hash));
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
		FOR_EACH_ENTRY (entry, &side->counters->listed)
			if (named_count(side, entry) > 0 && !is_fully_counted(side, entry))
				return false;
	return true;
}

/* One side's counts, times what is known of the same keys on the other. */
typedef struct Product
{
	const Side *side;
	bool trusts_full_counts;
	WideInt known;
	double rest;
} Product;

static Product
product_start(const Side *side, size_t keys)
{
	remainder_calibrate(side->remainder, keys);
	return (Product){side, can_trust_full_counts(side), 0, 0};
}

static void
multiply_key(Bytes key_bytes, Fingerprint key, int64_t other, void *state)
{
	Product *product = state;
	const Side *side = product->side;

	key = fingerprint_key(key_bytes, side->counters->shape.seed);

	/* The limit only keeps the arithmetic in range, should a sketch contradict itself. */
	product->known =
		LESSER(product->known + (WideInt) known_count(side, key) * other, MOST_PRODUCT);
	if (other > 0 && !(product->trusts_full_counts &&
					   is_fully_counted(side, key_table_find(&side->counters->listed, key))))
		product->rest += (double) other * remainder_of_key(side->remainder, key.hash);
}

static Product
times_known(const Side *side, const Side *other, const KeyTable *keys)
{
	Product product = product_start(side, keys->count);

	FOR_EACH_ENTRY (key, keys)
	{
		check_interrupts_at(key->fingerprint.hash);
		multiply_key(key_entry_bytes(keys, key), key->fingerprint,
					 known_count(other, key->fingerprint), &product);
	}
	return product;
}

static Product
of_two_counters(const Counters *a, const Counters *b)
{
	if (a->shape.seed != b->shape.seed)
		refuse("Their counters were filled with different seeds.",
			   "Build both with the same seed.");

	Side left = side_of(a), right = side_of(b);
	KeyTable keys;
	double both_rests;

	key_table_init(&keys, pool_current());
	add_keys_of(&keys, &left);
	add_keys_of(&keys, &right);
	skim(&left, &keys);
	skim(&right, &keys);
	if (!remainder_product(left.remainder, right.remainder, &both_rests))
		refuse(format_text("The %s and the %s have no row of unsaturated counters in common.",
						   a->shape.kind->type_name, b->shape.kind->type_name),
			   "Build both as the same type.");

	Product product = times_known(&left, &right, &keys);

	return (Product){.known = product.known,
					 .rest = product.rest + times_known(&right, &left, &keys).rest + both_rests};
}

static Product
of_counters_and_keys(const Counters *counters, const Sketch *exact)
{
	Side side = side_of(counters);
	size_t key_count = exact->exact->run.key_count;
	KeyTable keys;

	key_table_init(&keys, pool_current());
	add_keys_of(&keys, &side);
	skim(&side, &keys);
	exact_expect_probes(exact->exact, keys.count);
	FOR_EACH_ENTRY (key, &keys)
		key_count += exact_count(exact->exact, key_entry_bytes(&keys, key)) == 0;

	Product product = product_start(&side, key_count);

	sketch_visit_named_keys(exact, multiply_key, &product);
	return (Product){.known = product.known, .rest = product.rest};
}

static WideInt
of_exact_forms(const ExactCounts *a, const ExactCounts *b)
{
	WideInt sum = 0;
	PairCursor pair;
	Key key;
	int64_t in_a, in_b;

	for (pair_open(&pair, &a->run, &b->run); pair_next(&pair, &key, &in_a, &in_b);)
		sum += (WideInt) in_a * in_b;
	pair_close(&pair);
	return sum;
}

WideInt
inner_product(const Sketch *a, const Sketch *b)
{
	WideInt most = (WideInt) a->total * b->total;

	key_type_unify(a->key_type, b->key_type);
	if (most == 0)
		return 0;
	if (sketch_is_exact(a) && sketch_is_exact(b))
		return of_exact_forms(a->exact, b->exact);

	Product product = sketch_is_exact(a)   ? of_counters_and_keys(b->counters, a)
					  : sketch_is_exact(b) ? of_counters_and_keys(a->counters, b)
										   : of_two_counters(a->counters, b->counters);

	return LESSER(product.known, most) + (WideInt) CLAMP(round(product.rest), -0x1p126, 0x1p126);
}
