#include "fixture.h"

#include "core/random.h"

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

KeyHash
fixture_hash(const Sketch *sketch, uint64_t key)
{
	uint8_t name[sizeof(key)];

	store_u64(name, key);
	return hash_key((Bytes){name, sizeof(name)}, sketch->shape.seed);
}

void
fixture_add(Sketch *sketch, uint64_t key, int64_t weight)
{
	uint8_t name[sizeof(key)];

	store_u64(name, key);
	sketch_add(sketch, fixture_hash(sketch, key), (Bytes){name, sizeof(name)}, weight);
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

bool
fixture_equal(Sketch *a, Sketch *b)
{
	Essence left = format_essence(fixture_store(a)), right = format_essence(fixture_store(b));

	return bytes_compare(left.summary, right.summary) == 0 &&
		   bytes_compare(left.counters, right.counters) == 0;
}
