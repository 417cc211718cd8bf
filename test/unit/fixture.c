#include "fixture.h"

#include "summary/shape/key_type.h"
#include "summary/subtract.h"
#include "models.h"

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
fixture_empty(const SketchKind *kind, const char *options)
{
	Shape shape = shape_from_options(kind, options);

	return sketch_create(&shape, "i", pool_current());
}

Sketch *
fixture_typed(const SketchKind *kind, const char *options, const char *key_type)
{
	if (kind->options & ACCEPTS(MODEL))
		catalog_stand_in = builtin_model(kind->prefix);

	Shape shape = shape_from_options(kind, options);

	return sketch_create(&shape, key_type, pool_current());
}

/* The first 20 are zeros of each length. The others end in their number, after a run of zeros. */
Bytes
fixture_name(const Sketch *sketch, uint64_t key)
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
	return fingerprint_key(fixture_name(sketch, key), sketch->shape.seed);
}

void
fixture_add(Sketch *sketch, uint64_t key, int64_t weight)
{
	Fingerprint fingerprint = fixture_fingerprint(sketch, key);

	sketch_add(sketch, fingerprint, fixture_name(sketch, key), weight);
}

void
fixture_remove(Sketch *sketch, uint64_t key, int64_t weight)
{
	Fingerprint fingerprint = fixture_fingerprint(sketch, key);

	sketch_remove(sketch, fingerprint, fixture_name(sketch, key), weight);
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

Bytes
fixture_store(Sketch *sketch)
{
	Writer writer = {0};

	format_write(&writer, sketch);
	return written_bytes(&writer);
}

Sketch *
fixture_reread(Sketch *sketch)
{
	return format_read(fixture_store(sketch));
}

bool
fixture_equal(Sketch *a, Sketch *b)
{
	return format_compare(fixture_store(a), fixture_store(b)) == 0;
}
