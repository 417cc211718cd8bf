#include "core/format.h"

#include <stdlib.h>

#include "core/heavy.h"
#include "core/key_type.h"
#include "core/packing.h"

#define SIGNATURE "SF"
#define DIGEST_OFFSET 4
#define HASH_LAYOUT 0 /* the one in core/hash.h */

typedef enum Form
{
	FORM_EXACT,
	FORM_COUNTERS
} Form;

static uint64_t
digest_of(const uint8_t *value, size_t length)
{
	return XXH3_64bits_withSeed(value + FORMAT_HEADER_BYTES, length - FORMAT_HEADER_BYTES,
								load_u32(value));
}

void
format_seal(uint8_t *value, size_t length)
{
	store_u64(value + DIGEST_OFFSET, digest_of(value, length));
}

static void
write_summary(Writer *writer, const Sketch *sketch)
{
	const Shape *shape = &sketch->shape;

	write_varint(writer, HASH_LAYOUT);
	write_varint(writer, (uint64_t) shape->depth);
	write_varint(writer, shape->width);
	write_varint(writer, shape->topk);
	write_varint(writer, shape->sample);
	write_varint(writer, shape->seed);
	write_string(writer, bytes_of_text(key_type_family(sketch->key_type)));
	write_varint(writer, (uint64_t) sketch->total);
}

static void
write_listed(Writer *writer, const Sketch *sketch)
{
	uint32_t count;
	HeavyKey *keys = heavy_ranked(sketch, &count);

	write_varint(writer, count);
	for (uint32_t i = 0; i < count; i++)
	{
		write_string(writer, keys[i].name);
		write_varint(writer, (uint64_t) keys[i].lower_bound);
		if (!sketch_is_exact(sketch))
			write_varint(writer, (uint64_t) (keys[i].upper_bound - keys[i].lower_bound));
	}
	pool_free(keys);
}

static int
by_address(const void *a, const void *b)
{
	return THREE_WAY(((const KeyEntry *) a)->hash.address, ((const KeyEntry *) b)->hash.address);
}

static void
write_sample(Writer *writer, Sample *sample)
{
	sample_trim(sample);

	uint32_t count = sample->table.count;
	KeyEntry *sorted = NEW_ARRAY(KeyEntry, count);

	memcpy(sorted, sample->table.entries + 1, count * sizeof(KeyEntry));
	qsort(sorted, count, sizeof(KeyEntry), by_address);
	write_varint(writer, sample->limit);
	write_varint(writer, count);
	for (uint32_t i = 0; i < count; i++)
	{
		write_varint(writer, sorted[i].hash.address - (i > 0 ? sorted[i - 1].hash.address : 0));
		write_varint(writer, (uint64_t) sorted[i].count);
	}
	pool_free(sorted);
}

static void
write_value(Writer *writer, Sketch *sketch)
{
	size_t start = writer->length;

	write_bytes(writer, SIGNATURE, 2);
	write_u8(writer, FORMAT_VERSION);
	write_u8(writer, sketch->shape.kind->id);
	write_u64(writer, 0);
	write_u32(writer, 0);

	size_t essence = writer->length;

	write_summary(writer, sketch);
	write_varint(writer, sketch_is_exact(sketch) ? FORM_EXACT : FORM_COUNTERS);
	if (sketch_is_exact(sketch))
		write_listed(writer, sketch);
	else
	{
		write_varint(writer, checksum_reduce(sketch->checksum));
		for (int row = 0; row < sketch->shape.depth; row++)
			pack_row(writer, &sketch->rows[row]);
		write_sample(writer, &sketch->sample);
	}
	store_u32(writer->data + essence - 4, (uint32_t) (writer->length - essence));
	write_string(writer, bytes_of_text(sketch->key_type));
	if (!sketch_is_exact(sketch))
		write_listed(writer, sketch);
	if (writer->length - start > MAX_STORED_BYTES)
		fail(FAULT_LIMIT, "sketch is too large to store",
			 format_text("It takes %zu bytes, and the limit is %s.", writer->length - start,
						 size_to_text(MAX_STORED_BYTES)),
			 "Use a smaller topk or shorter keys.");
	format_seal(writer->data + start, writer->length - start);
}

void
format_write(Writer *writer, Sketch *sketch)
{
	if (!sketch_is_exact(sketch) || sketch->listed.count <= sketch->shape.topk)
	{
		write_value(writer, sketch);
		return;
	}

	/* Expand a copy, or each finished group would hold its counters until the query ends. */
	Sketch *copy = sketch_copy(sketch);

	if (sketch_is_exact(copy))
		sketch_expand(copy);
	write_value(writer, copy);
	sketch_free(copy);
}

static const SketchKind *
read_header(Reader *reader)
{
	if (reader_remaining(reader) < 2 || memcmp(read_bytes(reader, 2).data, SIGNATURE, 2) != 0)
		reader_reject(reader, "The value does not start as a sketch does.");

	uint8_t version = read_u8(reader);
	const SketchKind *kind = kind_by_id(read_u8(reader));

	if (version != FORMAT_VERSION)
		reader_reject(reader, format_text("It has format version %d, and this release reads %d.",
										  version, FORMAT_VERSION));
	if (kind == NULL)
		reader_reject(reader, "It is of a type that this release does not know.");
	read_u64(reader);
	return kind;
}

const SketchKind *
format_kind(Bytes value)
{
	Reader reader = reader_of(value, "sketch");

	return read_header(&reader);
}

Bytes
format_essence(Bytes value)
{
	Reader reader = reader_of(value, "sketch");

	read_header(&reader);
	return read_bytes(&reader, read_u32(&reader));
}

static Shape
read_shape(Reader *reader, const SketchKind *kind)
{
	bool any_depth = kind->options & ACCEPTS(DEPTH);
	Shape shape = {.kind = kind};

	read_bounded(reader, "hash layout", HASH_LAYOUT, HASH_LAYOUT);
	shape.depth = (int) read_bounded(reader, "depth", any_depth ? 1 : kind->default_depth,
									 any_depth ? MAX_DEPTH : kind->default_depth);
	shape.width = (uint32_t) read_bounded(reader, "width", 1,
										  MAX_SKETCH_SIZE / kind->column_size(shape.depth));
	shape.topk = (uint32_t) read_bounded(reader, "topk", 0, MAX_TOPK);
	shape.sample = (uint32_t) read_bounded(reader, "sample", 0, MAX_SAMPLE);
	shape.seed = (uint64_t) read_bounded(reader, "seed", 0, INT64_MAX);
	return shape;
}

static const char *
read_key_type(Reader *essence, Reader *rest)
{
	Bytes family = read_string(essence), spelling = read_string(rest);
	const char *type = bytes_to_text(spelling);

	if (strlen(type) != spelling.length || (*type != '\0' && !key_type_is_valid(type)) ||
		bytes_compare(family, bytes_of_text(key_type_family(type))) != 0)
		reader_reject(rest, "Its key type is malformed.");
	return type;
}

/* Leaves a reader on each of the value's two parts. */
static Sketch *
read_summary(Bytes value, Reader *essence, Reader *rest)
{
	*rest = reader_of(value, "sketch");

	const SketchKind *kind = read_header(rest);

	if (value.length > MAX_STORED_BYTES ||
		load_u64(value.data + DIGEST_OFFSET) != digest_of(value.data, value.length))
		reader_reject(rest, "Its digest does not match: the value was cut short or changed.");
	*essence = reader_of(read_bytes(rest, read_u32(rest)), rest->subject);

	Shape shape = read_shape(essence, kind);
	Sketch *sketch = sketch_create(&shape, read_key_type(essence, rest), pool_current());

	sketch->total = read_bounded(essence, "total", 0, *sketch->key_type != '\0' ? INT64_MAX : 0);
	return sketch;
}

Sketch *
format_read_summary(Bytes value)
{
	Reader essence, rest;

	return read_summary(value, &essence, &rest);
}

static void
read_listed(Reader *reader, Sketch *sketch)
{
	int64_t unclaimed = sketch->total;

	for (int64_t left = read_bounded(reader, "number of listed keys", 0,
									 LESSER(sketch->total, sketch->shape.topk));
		 left > 0; left--)
	{
		Bytes name = read_string(reader);
		KeyHash hash = hash_key(name, sketch->shape.seed);
		int64_t bound = sketch_is_exact(sketch) ? unclaimed : sketch_upper_bound(sketch, hash);

		key_validate(sketch->key_type, name);
		if (key_table_find(&sketch->listed, hash) != NULL)
			reader_reject(reader, "It lists a key twice.");

		KeyEntry *entry = key_table_insert(&sketch->listed, hash, name);

		entry->count = read_bounded(reader, "count of a listed key", 1, LESSER(bound, unclaimed));
		if (!sketch_is_exact(sketch))
			entry->slack = read_bounded(reader, "slack of a listed key", 0, bound - entry->count);
		unclaimed -= entry->count;
	}
	if (sketch_is_exact(sketch) && unclaimed != 0)
		reader_reject(reader, "Its keys do not add up to its total.");
}

static void
read_sample(Reader *reader, Sketch *sketch)
{
	Sample *sample = &sketch->sample;
	int64_t unclaimed = sketch->total;
	uint64_t address = 0;

	sample->limit = read_varint(reader);

	int64_t count = read_bounded(reader, "number of sampled keys", 0, sample->size);

	for (int64_t i = 0; i < count; i++)
	{
		uint64_t step = read_varint(reader);

		if ((i > 0 && step == 0) || step > sample->limit - address)
			reader_reject(reader, "Its sample is out of order.");
		address += step;

		int64_t bound = sketch->shape.kind->upper_bound(sketch, address);
		int64_t weight =
			read_bounded(reader, "count of a sampled key", 1, LESSER(bound, unclaimed));

		sample_add(sample, address, weight);
		unclaimed -= weight;
	}
	if (sample_is_complete(sample) && unclaimed != 0)
		reader_reject(reader, "Its sample does not add up to its total.");
}

static void
read_counters(Reader *reader, Sketch *sketch)
{
	sketch_expand(sketch);
	sketch->checksum = (Checksum) read_bounded(reader, "checksum", 0, CHECKSUM_PRIME - 1);
	for (int row = 0; row < sketch->shape.depth; row++)
	{
		int64_t sum = unpack_row(reader, &sketch->rows[row]);

		if (sketch->rows[row].ceiling == NEVER_SATURATES ? sum != sketch->total
														 : sum > sketch->total)
			reader_reject(reader, "Its counters do not add up to its total.");
	}
}

Sketch *
format_read(Bytes value)
{
	Reader essence, rest;
	Sketch *sketch = read_summary(value, &essence, &rest);

	if (read_bounded(&essence, "form", FORM_EXACT,
					 sketch->total > 0 ? FORM_COUNTERS : FORM_EXACT) == FORM_EXACT)
		read_listed(&essence, sketch);
	else
	{
		read_counters(&essence, sketch);
		read_sample(&essence, sketch);
		read_listed(&rest, sketch);
	}
	read_end(&essence);
	read_end(&rest);
	return sketch;
}
