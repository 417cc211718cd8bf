/* The stored form of a sketch, past its digest: what the validator accepts must be safe to use. */
#include "fuzz.h"

#include "answer/answers.h"
#include "exact/cursor.h"
#include "shape/key_type.h"
#include "sketch/builder.h"

#define MOST_FUZZED_KEYS 10000

static const SketchKind *const kinds[] = {&cms_kind, &tower_kind, &lego_kind, &meta_kind,
										  &flore_kind};

static void
seed_key_type(const char *key_type, const char *name, size_t length)
{
	Sketch *sketch = fixture_typed(&cms_kind, "size=64", key_type);
	Bytes key = {(const uint8_t *) name, length};

	builder_add(fixture_builder(sketch), key, 3);
	add_seed(fixture_store(sketch));
}

/* Enough keys for the entropy coder, for matches among names, and for a second segment. */
static void
seed_exact_forms(void)
{
	static const uint64_t key_counts[] = {2, 70, 400, BLOCK_KEYS + 3};

	for (size_t i = 0; i < 2 * COUNT_OF(key_counts) - 1; i++)
	{
		Sketch *sketch = fixture_typed(&cms_kind, "size=512, exact=on", i % 2 == 0 ? "i" : "y");

		for (uint64_t key = 0; key < key_counts[i / 2]; key++)
			fixture_add(sketch, key * (key_counts[i / 2] > 400 ? 1 : key),
						1 + (int64_t) (300 / (key + 1)));
		add_seed(fixture_store(sketch));
	}
}

static void
seed_forms(const SketchKind *kind, const char *layout)
{
	const char *options = format_text("%s, exact=off", layout);
	Sketch *named = fixture_typed(kind, options, "y"), *empty = fixture_typed(kind, options, "");

	for (uint64_t key = 1; key < 40; key++)
		fixture_add(named, key, (int64_t) key);
	add_seed(fixture_store(named));
	add_seed(fixture_store(empty));
	add_seed(fixture_store(skewed_sketch(kind, options, 3, 1)));
	add_seed(fixture_store(skewed_sketch(kind, options, 150, 1)));
	add_seed(
		fixture_store(skewed_sketch(kind, options, 20, shape_largest_total(&empty->shape) / 100)));
}

/* Enough keys for an index, of types that are stored as scaled integers. */
static void
seed_measurements(const char *key_type)
{
	Sketch *sketch = fixture_typed(&cms_kind, "size=512, exact=on", key_type);
	uint8_t room[8];

	for (int i = 0; i < (*key_type == KEY_DOUBLE ? 2500 : 60); i++)
	{
		int number = (int) (scramble((uint64_t) i) % 10000000);
		uint8_t address[] = {2, i % 20 == 0 ? 24 : 32, 0, 4, 10, number >> 16, number >> 8, number};

		builder_add(fixture_builder(sketch),
					*key_type == KEY_INET ? (Bytes){address, sizeof(address)}
					: *key_type == KEY_DOUBLE
						? bytes_of_ordinal(key_type, ordinal_of_double(number / 1e3), room)
						: bytes_of_text(format_text("%d.%d5", number, i)),
					1 + number % 100);
	}
	add_seed(fixture_store(sketch));
}

void
fuzz_seeds(void)
{
	for (size_t i = 0; i < COUNT_OF(kinds); i++)
	{
		int64_t size = GREATER(kinds[i]->column_size(kinds[i]->default_depth), 512);

		seed_forms(kinds[i], format_text("size=%d, topk=4, sample=8", (int) size));
		if (kinds[i]->options & ACCEPTS(FILTER))
			seed_forms(kinds[i],
					   format_text("size=%d, topk=3, sample=0, filter=1", (int) size + 1100));
	}
	seed_forms(&cms_kind, "size=64, depth=1, topk=0, sample=200");
	seed_forms(&flore_kind, "size=512, topk=4, sample=8, track_keys=off");
	seed_forms(&flore_kind, "size=512, topk=4, sample=8, filter=0");
	seed_forms(&flore_kind, "size=2kB, topk=4, sample=32");
	seed_forms(&cms_kind, "size=20kB, topk=2, sample=2");
	seed_forms(&tower_kind, "size=20kB, topk=2, sample=2");
	seed_exact_forms();
	seed_measurements("f");
	seed_measurements("x");
	seed_measurements("n");
	seed_key_type("d", "\377\377\1\2", 4);
	seed_key_type("(bt)", "\1\0\0\0\1\2\0\0\0ab", 11);
	seed_key_type("[b", "\1\2\0\0\0\1\0\0\0\1\0\0\0\1\377\377\377\377", 18);
}

/* A tracking view probes and sums its parts before it checks their keys. */
static void
use_unchecked(const Sketch *sketch)
{
	Builder *sum = builder_create(&sketch->shape, sketch->key_type, pool_current());
	const Run *run = &sketch->exact->run;

	REQUIRE(run_count(run, (Key){.ordinal = ordinal_of(9), .string = bytes_of_text("m")}) >= 0);
	for (int i = 0; i < 8; i++)
		builder_merge(sum, sketch);
	format_write(&(Writer){0}, builder_finish(sum));
}

static Sketch *
read_fuzzed(uint8_t *data, size_t size)
{
	Bytes value = {data, size};

	format_seal(data, size);

	Summary summary = format_read_summary(value);

	if (shape_size(&summary.shape) > LARGEST_FUZZED_SIZE)
		fail(FAULT_LIMIT, "sketch is too large to fuzz", NULL, NULL);
	catalog_stand_in = sound_model(format_kind(value)->prefix);

	const Sketch *unchecked = format_open(value);

	if (sketch_is_exact(unchecked) && unchecked->exact->run.key_count > MOST_FUZZED_KEYS)
		fail(FAULT_LIMIT, "sketch is too large to fuzz", NULL, NULL);
	if (sketch_is_exact(unchecked))
		ATTEMPT(use_unchecked(unchecked));
	return fixture_open(value);
}

static void
describe(const Sketch *sketch)
{
	TopKeys top = top_keys(sketch, 300);
	const HeavyKey *keys = top.keys;

	for (size_t i = 0; i < top.count; i++)
		REQUIRE(0 <= keys[i].lower_bound && keys[i].lower_bound <= keys[i].frequency &&
				keys[i].frequency <= keys[i].upper_bound && keys[i].upper_bound <= sketch->total);
	shape_to_options(&sketch->shape);
	if (*sketch->key_type != '\0')
		key_type_name(sketch->key_type);
}

static void
measure(const Sketch *sketch)
{
	const Distribution *distribution = distribution_of(sketch);

	REQUIRE(distribution_distinct(distribution) >= 0);
	REQUIRE(isfinite(distribution_entropy(distribution)));
}

/* What is written must be safe to read, though a forged value's offspring may be refused. */
static void
store(Sketch *sketch)
{
	describe(fixture_reread(sketch));
}

static void
merge_with(Bytes value, const Sketch *other)
{
	Sketch *sketch = fixture_open(value);

	fixture_merge(sketch, other);
	store(sketch);
}

static void
subtract_from(Bytes value, const Sketch *other)
{
	Sketch *sketch = fixture_open(value);

	fixture_subtract(sketch, other);
	store(sketch);
}

static void
add_and_remove(Bytes value)
{
	Sketch *sketch = fixture_open(value);

	if (*sketch->key_type == '\0')
		builder_widen_key_type(fixture_builder(sketch), "i");
	for (uint64_t key = 0; key < 40; key++)
		fixture_add(sketch, 7 * key, 1 + (int64_t) key % 3);
	store(sketch);
	for (uint64_t key = 0; key < 8; key++)
		fixture_remove(sketch, key, 1);
	store(sketch);
}

static void
use_beside_sound_sketch(Bytes value, const Sketch *sketch)
{
	Sketch *sound = fixture_create(&sketch->shape, sketch->key_type, pool_current());

	for (uint64_t key = 0; key < 10 && *sketch->key_type != '\0'; key++)
		fixture_add(sound, key, 1);

	Bytes stored = fixture_store(sound);

	ATTEMPT(merge_with(value, sound));
	ATTEMPT(merge_with(stored, sketch));
	ATTEMPT(subtract_from(value, fixture_open(stored)));
	ATTEMPT(subtract_from(stored, sketch));
	heavy_changers(sketch, fixture_open(stored), 10);
}

/* Every way of reading a key must agree with the others. */
static void
probe_exact_form(Sketch *sketch)
{
	const KeyTable *index = fixture_named_keys(sketch);

	REQUIRE(index->count == sketch->exact->run.key_count);
	for (uint32_t i = 1; i <= index->count; i += 1 + index->count / 3)
		REQUIRE(exact_count(sketch->exact, key_entry_bytes(index, &index->entries[i])) ==
				index->entries[i].count);
	exact_expect_probes(sketch->exact, SIZE_MAX);
	FOR_EACH_ENTRY (entry, index)
		REQUIRE(exact_count(sketch->exact, key_entry_bytes(index, entry)) == entry->count);
}

static void
resize(Bytes value)
{
	const Sketch *sketch = fixture_open(value);
	Shape half = sketch->shape;

	half.width /= half.width % 2 == 0 ? 2 : 1;
	half.topk = 3;
	half.exact = EXACT_OFF;
	store(fixture_resized(sketch, shape_to_options(&half), NULL));
}

void
fuzz_input(Bytes input)
{
	const Sketch *sketch = read_fuzzed((uint8_t *) input.data, input.length);
	bool failed;

	CATCH_FAILURE(failed, format_compare(input, input));
	REQUIRE(!failed);
	ATTEMPT(describe(sketch));
	ATTEMPT(store(fixture_open(input)));
	ATTEMPT(merge_with(input, sketch));
	ATTEMPT(subtract_from(input, sketch));
	ATTEMPT(add_and_remove(input));
	ATTEMPT(use_beside_sound_sketch(input, sketch));
	ATTEMPT(resize(input));
	if (sketch_is_exact(sketch))
		probe_exact_form(fixture_open(input));
	ATTEMPT(measure(sketch));
	FOR_EACH_METHOD (method, sketch->shape.kind)
		ATTEMPT(use_method(sketch, method, model_for(sketch->shape.kind, method)));
}

static int64_t
any_magnitude(Random *random, int64_t most)
{
	return most >> random_below(random, 64 - (uint64_t) __builtin_clzll((uint64_t) most | 1));
}

/* Keeps the row's sum. */
static void
move_weight(CounterRow *row, Random *random)
{
	int64_t *cells = row->cells;
	uint64_t to = random_below(random, row->width), from = random_below(random, row->width);

	for (int64_t left = any_magnitude(random, row->width);
		 left > 0 && row->ceiling == NEVER_SATURATES; left--, from = (from + 1) % row->width)
	{
		int64_t weight = any_magnitude(random, cells[from]);

		cells[from] -= weight;
		cells[to] += weight;
	}
}

/* Makes the parts of a sketch disagree in ways that no stream of rows could. */
static void
forge(Sketch *sketch, Random *random)
{
	int64_t weight = any_magnitude(random, shape_largest_total(&sketch->shape) - sketch->total);
	uint64_t key = random_below(random, 300);
	uint64_t way = sketch_is_exact(sketch) ? 0 : random_below(random, 6);

	if (!sketch_is_exact(sketch))
		cells_make_dense(fixture_counters(sketch));
	if (way == 0)
		fixture_add(sketch, key, weight);
	else if (way == 1)
		move_weight(&sketch->counters->rows[random_below(random, (uint64_t) sketch->shape.depth)],
					random);
	else if (way == 2 && !sketch->shape.kind->can.runs_model)
	{
		sketch->counters->total = sketch->total += weight;
		sketch->shape.kind->add(fixture_counters(sketch), fixture_fingerprint(sketch, key).hash,
								weight);
	}
	else if (way == 3)
		sketch->counters->total = sketch->total += weight;
	else if (way == 4)
		sample_lower_limit(&sketch->counters->sample,
						   sketch->counters->sample.limit >> random_below(random, 64));
	else
		key_table_clear(random_below(random, 2) ? &sketch->counters->listed
												: &sketch->counters->sample.table);
}

static size_t
replace_with_forgery(uint8_t *data, size_t size, size_t room, Random *random)
{
	Sketch *sketch = read_fuzzed(data, size);

	for (uint64_t left = 1 + random_below(random, 3); left > 0; left--)
		forge(sketch, random);
	return replace_input(data, room, fixture_store(sketch));
}

/* Changed bytes alone seldom leave packed counters that add up to the total. */
size_t
LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t room, unsigned seed)
{
	Random random = random_seeded(seed);
	volatile size_t length = 0;

	if (random_below(&random, 8) == 0)
		ATTEMPT(length = replace_with_forgery(data, size, room, &random));
	release_all_memory();
	return length > 0 ? length : LLVMFuzzerMutate(data, size, room);
}
