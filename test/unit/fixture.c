#include "fixture.h"

#include "shape/key_type.h"
#include "models.h"
#include "check.h"

#define LONGEST_NAME 5000

const SketchKind *const fixture_kinds[FIXTURE_KINDS] = {&cms_kind, &tower_kind};

Fixture
fixture_zipf(size_t key_count, int64_t heaviest, uint64_t seed)
{
	Fixture stream = {.key_count = key_count, .counts = NEW_ARRAY(int64_t, key_count)};
	Random random = random_seeded(seed);
	size_t filled = 0;

	for (size_t key = 0; key < key_count; key++)
	{
		stream.counts[key] = 1 + heaviest / (int64_t) (key + 1);
		stream.row_count += (size_t) stream.counts[key];
	}
	stream.rows = NEW_ARRAY(uint32_t, stream.row_count);
	for (uint32_t key = 0; key < key_count; key++)
		for (int64_t i = 0; i < stream.counts[key]; i++, filled++)
		{
			size_t place = random_below(&random, filled + 1);

			stream.rows[filled] = stream.rows[place];
			stream.rows[place] = key;
		}
	return stream;
}

Sketch *
fixture_create(const Shape *shape, const char *key_type, MemoryPool *pool)
{
	return builder_finish(builder_create(shape, key_type, pool));
}

Sketch *
fixture_empty(const SketchKind *kind, const char *options)
{
	Shape shape = shape_from_options(kind, options);

	return fixture_create(&shape, "i", pool_current());
}

Sketch *
fixture_typed(const SketchKind *kind, const char *options, const char *key_type)
{
	if (kind->options & ACCEPTS(MODEL))
		catalog_stand_in = builtin_model(kind->prefix);

	Shape shape = shape_from_options(kind, options);

	return fixture_create(&shape, key_type, pool_current());
}

/* The first 20 are zeros of each length. The others end in their number, after a run of zeros. */
Bytes
fixture_key_bytes(const Sketch *sketch, uint64_t key)
{
	static const size_t long_lengths[] = {300, 2000, 4095, 4096, 4097, LONGEST_NAME};
	static uint8_t integer[sizeof(key)], run[LONGEST_NAME];

	if (*sketch->key_type == KEY_INTEGER)
	{
		store_u64(integer, key);
		return (Bytes){integer, sizeof(integer)};
	}
	store_u32(run + LONGEST_NAME - 4, key < 20 ? 0 : (uint32_t) key);

	size_t length = key < 20		? key
					: key % 41 == 0 ? long_lengths[key / 41 % COUNT_OF(long_lengths)]
									: 4 + key % 23;

	return (Bytes){run + LONGEST_NAME - length, length};
}

Fingerprint
fixture_fingerprint(const Sketch *sketch, uint64_t key)
{
	return fingerprint_key(fixture_key_bytes(sketch, key), sketch->shape.seed);
}

void
fixture_add(Sketch *sketch, uint64_t key, int64_t weight)
{
	builder_add_unbatched(fixture_builder(sketch), fixture_key_bytes(sketch, key), weight);
}

void
fixture_remove(Sketch *sketch, uint64_t key, int64_t weight)
{
	require_held(builder_remove(fixture_builder(sketch), fixture_key_bytes(sketch, key), weight));
}

Sketch *
fixture_part(const Fixture *stream, const SketchKind *kind, const char *options, size_t part,
			 size_t parts)
{
	Sketch *sketch = fixture_empty(kind, options);

	for (size_t row = part; row < stream->row_count; row += parts)
		fixture_add(sketch, stream->rows[row], 1);
	return sketch;
}

Sketch *
fixture_sketch(const Fixture *stream, const SketchKind *kind, const char *options)
{
	return fixture_part(stream, kind, options, 0, 1);
}

Sketch *
fixture_finish(const Sketch *sketch)
{
	return builder_finish(fixture_builder(sketch));
}

Sketch *
fixture_copy(const Sketch *sketch)
{
	Sketch *copy = fixture_create(&sketch->shape, sketch->key_type, pool_current());

	fixture_merge(copy, sketch);
	return fixture_finish(copy);
}

void
fixture_free(Sketch *sketch)
{
	builder_free(fixture_builder(sketch));
}

void
fixture_merge(Sketch *target, const Sketch *source)
{
	builder_merge(fixture_builder(target), fixture_finish(source));
}

void
fixture_subtract(Sketch *target, const Sketch *source)
{
	require_held(builder_subtract(fixture_builder(target), fixture_finish(source)));
}

void
fixture_expand(Sketch *sketch)
{
	builder_convert(fixture_builder(sketch), heavy_first_length(&sketch->shape));
	cells_make_dense(sketch->counters);
}

Counters *
fixture_counters(const Sketch *sketch)
{
	INVARIANT(!sketch_is_exact(sketch));
	return sketch->counters;
}

Sketch *
fixture_resized(const Sketch *sketch, const char *options, const KeyTable *keys)
{
	Writer writer = {0};

	format_write(&writer, sketch_resized(fixture_finish(sketch), options, keys));
	return fixture_open(written_bytes(&writer));
}

bool
fixture_has_whole_counters(const Sketch *sketch)
{
	return sketch->shape.kind->can.whole_counters;
}

static void
enter_key(Bytes key_bytes, Fingerprint fingerprint, int64_t count, void *table)
{
	key_table_insert(table, fingerprint, key_bytes)->count = count;
}

const KeyTable *
fixture_named_keys(const Sketch *sketch)
{
	KeyTable *table = NEW(KeyTable);

	key_table_init(table, pool_current());
	sketch_visit_named_keys(fixture_finish(sketch), enter_key, table);
	return table;
}

static void
look_for_key(Bytes key_bytes, Fingerprint fingerprint, int64_t count, void *state)
{
	KeyEntry *wanted = state;

	(void) key_bytes;
	wanted->count += key_entry_matches(wanted, fingerprint) ? count : 0;
}

int64_t
fixture_bound(const Sketch *sketch, Fingerprint key)
{
	KeyEntry wanted = {.fingerprint = key};

	if (!sketch_is_exact(fixture_finish(sketch)))
		return counters_bound(sketch->counters, key.hash);
	sketch_visit_named_keys(sketch, look_for_key, &wanted);
	return wanted.count;
}

Recovery
fixture_recover(const Sketch *sketch, const Fingerprint *keys, size_t count, const Method *method,
				const Model *model)
{
	if (!sketch_is_exact(fixture_finish(sketch)))
		return recover(sketch->counters, keys, count, method, model);

	const KeyTable *all = fixture_named_keys(sketch);
	Recovery recovery = {.counts = NEW_ARRAY(int64_t, count), .exact = NEW_ARRAY(bool, count)};
	int64_t left = sketch->total;

	for (size_t i = 0; i < count; i++)
	{
		const KeyEntry *entry = key_table_find(all, keys[i]);

		left -= recovery.counts[i] = entry != NULL ? entry->count : 0;
		recovery.exact[i] = true;
	}
	recovery.accounts_for_all = left == 0;
	return recovery;
}

Sketch *
fixture_open(Bytes value)
{
	return builder_finish(builder_resume(format_read(value)));
}

Bytes
fixture_store(Sketch *sketch)
{
	Writer writer = {0};

	format_write(&writer, fixture_finish(sketch));
	return written_bytes(&writer);
}

Sketch *
fixture_reread(Sketch *sketch)
{
	return fixture_open(fixture_store(sketch));
}

bool
fixture_equal(Sketch *a, Sketch *b)
{
	return format_compare(fixture_store(a), fixture_store(b)) == 0;
}

void
fixture_seal(uint8_t *value, size_t length)
{
	bool is_refused;

	CATCH_FAILURE(is_refused, format_seal(value, length));
	(void) is_refused;
}
