/* The exact form: any keys come back from it, whatever the order, the split and the memory. */
#include "answer/answers.h"
#include "check.h"
#include "exact/codecs.h"
#include "fixture.h"
#include "sketch/builder.h"
#include "truth.h"

static void
columns_come_back(void)
{
	for (uint64_t round = 0; round < 300; round++)
	{
		Random random = random_seeded(round);
		size_t count = (size_t) random_log_between(&random, 1, 5000);
		int64_t room = INT64_MAX / (int64_t) count, sum = 0;
		int64_t step = round % 3 == 0 ? (int64_t) random_log_between(&random, 1, 1e6) : 1;
		int64_t least = round % 2 == 0 ? 0 : (int64_t) random_below(&random, (uint64_t) room / 2);
		int64_t most = (room - least) / step >> random_below(&random, 63);
		int64_t *values = NEW_ARRAY(int64_t, count), *spoilt = NEW_ARRAY(int64_t, count);
		Writer writer = {0};

		describe_case("round %d, %zu values", (int) round, count);
		for (size_t i = 0; i < count; i++)
			sum += spoilt[i] = values[i] =
				least + step * (int64_t) (random_below(&random, (uint64_t) most + 1) >>
										  random_below(&random, 8));
		write_column(&writer, spoilt, count);

		Reader reader = reader_of(written_bytes(&writer), "column"), again = reader;

		CHECK_EQUAL(read_column(&reader, spoilt, count, least, sum), sum);
		CHECK_EQUAL(reader_remaining(&reader), 0);
		CHECK(memcmp(values, spoilt, count * sizeof(int64_t)) == 0);
		if (sum > 0)
			CHECK_FAILS(FAULT_DAMAGED_VALUE, read_column(&again, spoilt, count, 0, sum - 1));
		release_all_memory();
	}
}

static void
texts_come_back_and_repeats_cost_little(void)
{
	for (uint64_t round = 0; round < 120; round++)
	{
		Random random = random_seeded(round);
		size_t length = round < 3 ? round : (size_t) random_log_between(&random, 1, 40000);
		size_t period = (size_t) random_log_between(&random, 1, 2.0 * (double) length + 2);
		uint8_t *text = NEW_ARRAY(uint8_t, length + STRING_STRIDE),
				*back = NEW_ARRAY(uint8_t, length + STRING_STRIDE);
		Writer writer = {0};

		describe_case("%zu bytes that repeat after %zu", length, period);
		for (size_t i = 0; i < length; i++)
			text[i] =
				i >= period ? text[i - period] : (uint8_t) random_below(&random, 2 + round * 2);
		write_lz77(&writer, (Bytes){text, length});

		Reader reader = reader_of(written_bytes(&writer), "text");

		read_lz77(&reader, back, length, false);
		CHECK_EQUAL(reader_remaining(&reader), 0);
		CHECK(memcmp(text, back, length) == 0);
		CHECK(writer.length <= LESSER(length, 3 * period) + 100);
		release_all_memory();
	}
}

static void
long_arrays_are_sorted(void)
{
	size_t count = 300000;
	Pair *pairs = NEW_ARRAY(Pair, count);
	uint64_t *halves = NEW_ARRAY(uint64_t, count), sum = 0;
	Random random = random_seeded(1);

	for (size_t i = 0; i < count; i++)
	{
		uint64_t key = random_bits(&random) >> random_below(&random, 60);

		pairs[i] = (Pair){key, (int64_t) ~key};
		sum += halves[i] = key;
	}
	sort_pairs(pairs, count);
	sort_by_high_half(halves, count);
	for (size_t i = 0; i < count; i++)
	{
		CHECK(i == 0 ||
			  (pairs[i - 1].key <= pairs[i].key && halves[i - 1] >> 32 <= halves[i] >> 32));
		CHECK(pairs[i].key == ~(uint64_t) pairs[i].value && pairs[i].key >> 32 == halves[i] >> 32);
		sum -= halves[i];
	}
	CHECK_EQUAL(sum, 0);
}

/* Key i of a pattern that leads to one of the integer table's places, or to an edge of the range.
 */
static uint64_t
key_in_pattern(uint64_t pattern, uint64_t i)
{
	switch (pattern % 8)
	{
		case 0:
			return i;
		case 1:
			return -3 * i;
		case 2:
			return i * 3600000000;
		case 3:
			return scramble(i);
		case 4:
			return (uint64_t) (int64_t) (int32_t) (i * 2654435761U);
		case 5:
			return i % 2 == 0 ? INT64_MAX - i : (uint64_t) INT64_MIN + i - 1;
		case 6:
			return (uint64_t) INT64_MIN + i;
		default:
			return i % 100 == 0 ? scramble(i) : INT64_MAX - i;
	}
}

static void
check_holds(Sketch *sketch, uint64_t pattern, const int64_t *counts, size_t keys)
{
	size_t present = 0;

	for (size_t i = 0; i < keys; i += 1 + keys / 20)
		CHECK_EQUAL(
			exact_count(sketch->exact, fixture_key_bytes(sketch, key_in_pattern(pattern, i))),
			counts[i]);
	exact_expect_probes(sketch->exact, SIZE_MAX);
	for (size_t i = 0; i < keys + 50; i++)
	{
		CHECK_EQUAL(
			exact_count(sketch->exact, fixture_key_bytes(sketch, key_in_pattern(pattern, i))),
			i < keys ? counts[i] : 0);
		present += i < keys && counts[i] > 0;
	}
	CHECK_EQUAL(sketch->exact->run.key_count, present);
}

static bool
always(MemoryPool *pool, size_t bytes)
{
	(void) pool, (void) bytes;
	return true;
}

static void
any_keys_come_back_however_short_memory_is(void)
{
	for (uint64_t round = 0; round < 40; round++)
	{
		Random random = random_seeded(round);
		bool are_names = round % 5 == 4;
		uint64_t pattern = are_names ? 0 : round;
		size_t keys = (size_t) random_log_between(&random, 300, are_names ? 8000 : 30000);
		Sketch *sketch = fixture_typed(&cms_kind, "exact=on", are_names ? "y" : "i");
		int64_t *counts = NEW_ARRAY(int64_t, keys);

		describe_case("round %d, %zu keys", (int) round, keys);
		for (size_t row = 0; row < 2 * keys; row++)
		{
			size_t i = round % 3 == 0 ? row % keys : random_below(&random, keys);
			int64_t weight = row % 50 == 0 ? 3000000000 << random_below(&random, 2) : 1;

			if (row == 10 && round / 8 % 2 == 0)
				fixture_builder(sketch)->is_short_of_memory = always;
			if (row % 7 == 6 && counts[i] > 0)
				fixture_remove(sketch, key_in_pattern(pattern, i), -(weight = -counts[i]));
			else
				fixture_add(sketch, key_in_pattern(pattern, i), weight);
			counts[i] += weight;
		}
		check_holds(fixture_reread(sketch), pattern, counts, keys);
		release_all_memory();
	}
}

static void
store_without_absent_key(const char *key_type)
{
	Sketch *sketch = fixture_typed(&cms_kind, "", key_type);

	fixture_add(sketch, 1, 5);
	fixture_remove(sketch, 2, 1);
	fixture_store(sketch);
}

static void
taking_out_an_absent_key_is_refused(void)
{
	CHECK_FAILS(FAULT_OVERFLOW, store_without_absent_key("i"));
	CHECK_FAILS(FAULT_OVERFLOW, store_without_absent_key("y"));
}

typedef struct Design
{
	const SketchKind *kind;
	const char *wide;
	const char *folded; /* a whole fraction of it */
} Design;

static const Design designs[] = {
	{&cms_kind, "size=1536", "size=384 depth=3"},
	{&cms_kind, "size=3MB", "size=1MB"},
	{&tower_kind, "size=1200", "size=300"},
	{&tower_kind, "size=2000000", "size=2000"},
	{&lego_kind, "size=400kB", "size=200kB"},
	{&meta_kind, "size=54kB", "size=18kB"},
	{&cms_kind, "size=2560 filter_size=512", "size=1024 filter_size=0"},
	{&flore_kind, "size=5120 filter_size=512 bloom_size=2560", "size=3584"},
};

static void
check_same_counters(Sketch *a, Sketch *b)
{
	CHECK(fixture_equal(a, b));
	a = fixture_copy(fixture_reread(a));
	b = fixture_copy(fixture_reread(b));
	if (sketch_is_exact(a))
		fixture_expand(a);
	if (sketch_is_exact(b))
		fixture_expand(b);
	for (int row = 0; row < a->shape.depth && a->counters->filter == NULL; row++)
		for (uint32_t column = 0; column < a->counters->rows[row].width; column++)
			CHECK_EQUAL(cells_at(fixture_counters(a), row, column),
						cells_at(fixture_counters(b), row, column));
}

/* Row by row into counters, as version 1.0.0 did. */
static Sketch *
one_pass(const Fixture *stream, const SketchKind *kind, const char *options, const char *key_type)
{
	Sketch *sketch = fixture_typed(kind, options, key_type);

	fixture_expand(sketch);
	for (size_t row = 0; row < stream->row_count; row++)
		fixture_add(sketch, stream->rows[row], 1);
	return sketch;
}

static Sketch *
in_parts_of_any_form(const Fixture *stream, const Design *design, const char *key_type,
					 Random *random)
{
	size_t count = 1 + random_below(random, 6);
	Sketch *parts[6] = {0};

	for (size_t i = 0; i < count; i++)
		parts[i] = fixture_typed(design->kind,
								 format_text("%s topk=8 exact=%s", design->wide,
											 random_below(random, 3) ? "auto" : "off"),
								 key_type);
	for (size_t row = stream->row_count; row-- > 0;)
		fixture_add(parts[random_below(random, 1 + random_below(random, count))], stream->rows[row],
					1);
	for (; count > 1; count--)
		fixture_merge(parts[random_below(random, count - 1)], random_below(random, 2)
																  ? fixture_reread(parts[count - 1])
																  : parts[count - 1]);
	return parts[0];
}

static void
any_order_split_and_mix_of_forms_gives_the_counters_of_one_pass(void)
{
	size_t exact = 0, rounds = 4 * COUNT_OF(designs);

	for (uint64_t round = 0; round < rounds; round++)
	{
		Random random = random_seeded(round);
		const Design *design = &designs[round % COUNT_OF(designs)];
		const char *key_type = round / COUNT_OF(designs) % 2 == 0 ? "i" : "y";
		Fixture stream = fixture_zipf((size_t) random_log_between(&random, 5, 800), 300, round);

		describe_case("round %d: %s, %s", (int) round, design->kind->prefix, design->wide);

		Sketch *merged = fixture_reread(in_parts_of_any_form(&stream, design, key_type, &random));

		exact += sketch_is_exact(merged);
		check_truth(merged, stream.counts, stream.key_count);
		check_same_counters(merged, one_pass(&stream, design->kind,
											 format_text("%s topk=8", design->wide), key_type));
		release_all_memory();
	}
	CHECK(exact > 0 && exact < rounds);
}

static KeyTable *
all_keys(const Sketch *sketch, size_t count)
{
	KeyTable *keys = NEW(KeyTable);

	key_table_init(keys, pool_current());
	for (uint64_t key = 0; key < count; key++)
	{
		Fingerprint fingerprint = fixture_fingerprint(sketch, key);

		key_table_insert(keys, fingerprint, fixture_key_bytes(sketch, key));
	}
	return keys;
}

static void
a_resized_sketch_equals_one_built_directly(void)
{
	for (uint64_t round = 0; round < 2 * COUNT_OF(designs); round++)
	{
		const Design *design = &designs[round / 2];
		Fixture stream = fixture_zipf(400, 500, round);
		const char *lists = round % 2 == 0 ? "topk=3 sample=40" : "topk=50 sample=0";
		const char *wanted = format_text("%s %s", design->folded, lists);
		Sketch *counters = fixture_reread(
			one_pass(&stream, design->kind, format_text("%s topk=8 sample=8", design->wide), "i"));
		Sketch *exact =
			fixture_sketch(&stream, design->kind, format_text("%s exact=on", design->wide));
		Sketch *direct = one_pass(&stream, design->kind,
								  design->kind->can.logs_keys
									  ? format_text("%s filter_size=512 bloom_size=2560", wanted)
									  : wanted,
								  "i");

		if (design->kind->can.logs_keys)
			wanted = shape_to_options(&direct->shape);
		describe_case("%s from %s to %s", design->kind->prefix, design->wide, wanted);

		Sketch *folded = fixture_reread(fixture_resized(counters, wanted, NULL));

		CHECK(!sketch_is_exact(folded));
		check_truth(folded, stream.counts, stream.key_count);
		check_same_counters(folded, direct);
		check_same_counters(fixture_resized(exact, format_text("%s exact=off", wanted), NULL),
							direct);
		release_all_memory();
	}
}

static void
keys_bring_back_the_exact_form_only_with_proof(void)
{
	Fixture stream = fixture_zipf(2000, 500, 1);
	Sketch *roomy = fixture_reread(one_pass(&stream, &cms_kind, "keys=2000", "i"));
	Sketch *crowded = fixture_reread(one_pass(&stream, &cms_kind, "size=256", "i"));
	Sketch *exact =
		fixture_reread(fixture_resized(roomy, "exact=on seed=7 size=1MB", all_keys(roomy, 2100)));

	CHECK(sketch_is_exact(exact));
	CHECK(fixture_equal(exact, fixture_sketch(&stream, &cms_kind, "seed=7 size=1MB")));
	CHECK_FAILS(FAULT_INVALID_ARGUMENT, fixture_resized(roomy, "seed=7", NULL));
	CHECK_FAILS(FAULT_INVALID_ARGUMENT, fixture_resized(roomy, "seed=7", all_keys(roomy, 1990)));
	CHECK_FAILS(FAULT_INVALID_ARGUMENT, fixture_resized(crowded, "seed=7", all_keys(roomy, 2000)));
}

static void
converting_names_the_true_top_keys(void)
{
	for (size_t design = 0; design < COUNT_OF(designs); design++)
	{
		Fixture stream = fixture_zipf(900, 2000, design);
		Sketch *sketch = fixture_typed(
			designs[design].kind, format_text("%s topk=20 exact=off", designs[design].wide), "i");

		describe_case("%s, %s", designs[design].kind->prefix, designs[design].wide);
		for (size_t row = 0; row < stream.row_count; row++)
			fixture_add(sketch, stream.rows[row], 1);

		TopKeys top = top_keys(fixture_reread(sketch), 20);

		CHECK_EQUAL(top.count, 20);
		CHECK(top.bounds.most_unnamed <= top.bounds.least_returned);
		for (size_t i = 0; i < top.count; i++)
		{
			CHECK_EQUAL(load_u64(top.keys[i].key_bytes.data), i);
			CHECK(top.keys[i].lower_bound == stream.counts[i] &&
				  top.keys[i].upper_bound == stream.counts[i]);
		}
		release_all_memory();
	}
}

int
main(void)
{
	RUN(columns_come_back);
	RUN(texts_come_back_and_repeats_cost_little);
	RUN(long_arrays_are_sorted);
	RUN(any_keys_come_back_however_short_memory_is);
	RUN(taking_out_an_absent_key_is_refused);
	RUN(any_order_split_and_mix_of_forms_gives_the_counters_of_one_pass);
	RUN(a_resized_sketch_equals_one_built_directly);
	RUN(keys_bring_back_the_exact_form_only_with_proof);
	RUN(converting_names_the_true_top_keys);
	return finish_tests();
}
