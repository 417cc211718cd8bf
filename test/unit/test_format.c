/* The stored form: it comes back unchanged, and no damage gets past the validator to do harm. */
#include "check.h"
#include "answer/answers.h"
#include "shape/key_type.h"
#include "util/random.h"
#include "fixture.h"

typedef struct Specimen
{
	size_t keys;
	const char *options;
} Specimen;

/* Empty, exact, sparse counters, a complete sample, a partial one, each companion turned off, and a
 * filter. */
static const Specimen specimens[] = {
	{0, "size=200"},
	{5, "size=200"},
	{300, "size=200 exact=on"},
	{20, "size=20kB topk=4 sample=4 exact=off"},
	{12, "size=200 topk=4 sample=16 exact=off"},
	{60, "size=200 topk=4 sample=4 seed=9 exact=off"},
	{60, "size=200 topk=0 sample=4 exact=off"},
	{60, "size=20 topk=4 sample=0 exact=off"},
	{60, "size=600 topk=4 sample=4 filter=50 exact=off"},
};

static void
for_each_value(void (*test)(Bytes value))
{
	for (int kind = 0; kind < FIXTURE_KINDS; kind++)
		for (size_t i = 0; i < COUNT_OF(specimens); i++)
		{
			Fixture stream = fixture_zipf(specimens[i].keys, 300, i);

			describe_case("%s of %zu keys, %s", fixture_kinds[kind]->prefix, specimens[i].keys,
						  specimens[i].options);
			test(fixture_store(fixture_sketch(&stream, fixture_kinds[kind], specimens[i].options)));
			release_all_memory();
		}
}

/* In a block of just that length, so that ASan sees a read past its end. */
static uint8_t *
copy_of(Bytes value, size_t length)
{
	return memcpy(NEW_ARRAY(uint8_t, length), value.data, LESSER(length, value.length));
}

static void
check_round_trip(Bytes value)
{
	uint8_t *copy = copy_of(value, value.length);
	Sketch *sketch = fixture_open((Bytes){copy, value.length});
	Summary summary = format_read_summary(value);

	pool_free(copy);
	CHECK(bytes_compare(fixture_store(sketch), value) == 0);
	CHECK(format_kind(value) == sketch->shape.kind);
	CHECK(shapes_equal(&summary.shape, &sketch->shape));
	CHECK_EQUAL(summary.total, sketch->total);
}

static void
values_come_back_unchanged(void)
{
	for_each_value(check_round_trip);
}

static void
check_flipped_bits(Bytes value)
{
	uint8_t *copy = copy_of(value, value.length);

	for (size_t bit = 0; bit < 8 * value.length; bit++)
	{
		copy[bit / 8] ^= 1 << bit % 8;
		CHECK_FAILS(FAULT_DAMAGED_VALUE, fixture_open((Bytes){copy, value.length}));
		copy[bit / 8] ^= 1 << bit % 8;
	}
}

static void
every_flipped_bit_is_refused(void)
{
	for_each_value(check_flipped_bits);
}

static void
check_other_lengths(Bytes value)
{
	for (size_t length = 0; length < value.length + 4; length++)
	{
		uint8_t *copy = copy_of(value, length);

		fixture_seal(copy, length);
		if (length != value.length)
			CHECK_FAILS(FAULT_DAMAGED_VALUE, fixture_open((Bytes){copy, length}));
	}
}

static void
every_other_length_is_refused_even_if_resealed(void)
{
	for_each_value(check_other_lengths);
}

static void
check_usable(Sketch *sketch)
{
	TopKeys top = top_keys(sketch, 300);
	const HeavyKey *keys = top.keys;

	for (size_t i = 0; i < top.count; i++)
		CHECK(0 <= keys[i].lower_bound && keys[i].lower_bound <= keys[i].frequency &&
			  keys[i].frequency <= keys[i].upper_bound && keys[i].upper_bound <= sketch->total);
	for (uint64_t key = 0; key < 8; key++)
	{
		int64_t bound = fixture_bound(sketch, fixture_fingerprint(sketch, key));

		CHECK(bound >= 0 && bound <= sketch->total);
	}
	CHECK_EQUAL(fixture_reread(sketch)->total, sketch->total);
	if (sketch->total <= INT64_MAX / 2)
	{
		fixture_merge(sketch, fixture_copy(sketch));
		CHECK_EQUAL(fixture_reread(sketch)->total, sketch->total);
	}
}

static bool
is_accepted(Bytes value)
{
	bool refused;

	CATCH_FAILURE(refused, fixture_open(value));
	CHECK(!refused || last_failure.fault == FAULT_DAMAGED_VALUE);
	return !refused;
}

static void
check_mutations(Bytes value)
{
	static const uint8_t edges[] = {0, 1, 0x7F, 0x80, 0xFF, '(', '['};
	Random random = random_seeded(value.length);
	uint8_t *copy = copy_of(value, value.length);
	Bytes mutant = {copy, value.length};
	int accepted = 0;

	for (size_t round = 0; round < 6 * value.length + 400; round++)
	{
		memcpy(copy, value.data, value.length);
		for (size_t edit = 0; edit <= round % 3 / 2; edit++)
		{
			uint8_t *byte = &copy[random_below(&random, value.length)];
			uint64_t choice = random_below(&random, 2 * COUNT_OF(edges));

			*byte =
				choice < COUNT_OF(edges) ? edges[choice] : *byte ^ 1 << random_below(&random, 8);
		}
		fixture_seal(copy, value.length);
		if (is_accepted(mutant))
		{
			check_usable(fixture_open(mutant));
			accepted++;
		}
	}
	CHECK(accepted > 0);
}

/* Anyone can compute the digest, so it cannot be the only guard. */
static void
a_resealed_mutation_is_refused_or_usable(void)
{
	for_each_value(check_mutations);
}

static void
a_later_version_is_named(void)
{
	Bytes value = fixture_store(fixture_empty(&cms_kind, NULL));
	uint8_t *copy = copy_of(value, value.length);

	copy[2] = FORMAT_VERSION + 1;
	fixture_seal(copy, value.length);
	CHECK_FAILS(FAULT_DAMAGED_VALUE, fixture_open((Bytes){copy, value.length}));
	CHECK_CONTAINS(last_failure.detail, "version");
}

static void
an_oversized_shape_is_refused(void)
{
	Sketch *sketch = fixture_empty(&cms_kind, NULL);

	sketch->shape.width = UINT32_MAX;
	CHECK_FAILS(FAULT_DAMAGED_VALUE, fixture_reread(sketch));
	CHECK_CONTAINS(last_failure.detail, "width");
}

static void
counters_must_add_up_to_the_total(void)
{
	Sketch *sketch = fixture_empty(&cms_kind, "size=1kB topk=0");

	fixture_add(sketch, 1, 5);
	sketch = fixture_reread(sketch);
	cells_add_at(fixture_counters(sketch), 2, 0, 1);
	CHECK_FAILS(FAULT_DAMAGED_VALUE, fixture_reread(sketch));
}

static void
malformed_key_types_are_refused(void)
{
	static const char *const valid[] = {"i", "[t", "(nni)", "([i(tx))", "[(ii)", "()"};
	static const char *const invalid[] = {"", "?", "[", "(", "(i", ")", "ii", "(i))", "[)"};
	char deep[1000] = {0};

	for (size_t i = 0; i < COUNT_OF(valid); i++)
		CHECK(key_type_is_valid(valid[i]));
	for (size_t i = 0; i < COUNT_OF(invalid); i++)
		CHECK(!key_type_is_valid(invalid[i]));
	memset(deep, '[', sizeof(deep) - 2);
	deep[sizeof(deep) - 2] = 'i';
	CHECK(!key_type_is_valid(deep));
}

int
main(void)
{
	RUN(values_come_back_unchanged);
	RUN(every_flipped_bit_is_refused);
	RUN(every_other_length_is_refused_even_if_resealed);
	RUN(a_resealed_mutation_is_refused_or_usable);
	RUN(a_later_version_is_named);
	RUN(an_oversized_shape_is_refused);
	RUN(counters_must_add_up_to_the_total);
	RUN(malformed_key_types_are_refused);
	return finish_tests();
}
