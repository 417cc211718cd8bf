#include "format/format.h"

#include "format/counters.h"
#include "sketch/convert.h"
#include "counters/owed.h"
#include "format/keys.h"

#define SIGNATURE "SF"
#define VERSION_OFFSET 2
#define DIGEST_OFFSET 4
#define HASH_LAYOUT 0 /* the one in util/hash.h */

/* The flags hold the option `exact`, and then those of format/counters.h. */
#define FLAG_EXACT_MODE 3

#define ALL_FLAGS 15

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

/* All sketches without rows have one summary, whatever keys they once had, so that they are equal.
 */
static void
write_summary(Writer *writer, const Sketch *sketch)
{
	const Shape *shape = &sketch->shape;

	write_varint(writer, HASH_LAYOUT);
	write_varint(writer, (uint64_t) shape->depth);
	write_varint(writer, shape->width);
	write_varint(writer, shape->buckets);
	write_varint(writer, shape->bloom_size);
	write_varint(writer, shape->topk);
	write_varint(writer, shape->sample);
	write_varint(writer, shape->seed);
	if (shape->model != NULL)
	{
		write_u64(writer, shape->model->digest);
		write_string(writer, shape->model->table);
	}
	write_string(writer, bytes_of_text(sketch->total > 0 ? key_type_family(sketch->key_type) : ""));
	write_varint(writer, (uint64_t) sketch->total);
	write_u64(writer, sketch_checksum(sketch));
}

static _Noreturn void
refuse_size(const Sketch *sketch, size_t bytes)
{
	fail(FAULT_LIMIT, "sketch is too large to store",
		 format_text("It takes %zu bytes, and the limit is %s.", bytes,
					 size_to_text(MAX_STORED_BYTES)),
		 sketch->shape.exact == EXACT_ON
			 ? "Build it with exact=auto, or keep the keys in several sketches."
			 : "Use a smaller topk or shorter keys.");
}

void
format_write_as_it_is(Writer *writer, const Sketch *sketch)
{
	size_t start = writer->length;
	Writer rest = {0};
	int flags = (int) sketch->shape.exact;

	if (sketch_is_exact(sketch) && sketch->exact->run.bytes.length > MAX_STORED_BYTES)
		refuse_size(sketch, sketch->exact->run.bytes.length);
	write_bytes(writer, SIGNATURE, 2);
	write_u8(writer, FORMAT_VERSION);
	write_u8(writer, sketch->shape.kind->id);
	write_u64(writer, 0);

	size_t section = begin_section(writer);

	write_summary(writer, sketch);
	end_section(writer, section);
	section = begin_section(writer);
	if (!sketch_is_exact(sketch))
		flags |= write_counters(writer, &rest, sketch->counters);
	end_section(writer, section);
	write_string(writer, bytes_of_text(sketch->key_type));
	if (sketch->shape.model != NULL)
		write_string(writer, bytes_of_text(sketch->shape.model->name));
	write_varint(writer, (uint64_t) flags);
	write_bytes(writer, rest.data, rest.length);
	pool_free(rest.data);
	if (sketch_is_exact(sketch))
		write_keys(writer, sketch->exact);
	if (writer->length - start > MAX_STORED_BYTES)
		refuse_size(sketch, writer->length - start);
	format_seal(writer->data + start, writer->length - start);
}

void
format_write(Writer *writer, const Sketch *sketch)
{
	if (!sketch_is_exact(sketch) ||
		run_is_stored_exactly(&sketch->shape, sketch->key_type, &sketch->exact->run))
	{
		format_write_as_it_is(writer, sketch);
		return;
	}

	Sketch *converted =
		sketch_of_counters(convert_to_counters(sketch, sketch->shape.topk, pool_current()));

	format_write_as_it_is(writer, converted);
	sketch_free(converted);
}

static const SketchKind *
read_header(Reader *reader)
{
	if (reader_remaining(reader) < 2 || memcmp(read_bytes(reader, 2).data, SIGNATURE, 2) != 0)
		reader_reject(reader, "The value does not start as a sketch does.");

	uint8_t version = read_u8(reader);
	const SketchKind *kind = kind_by_id(read_u8(reader));

	if (version < 1 || version > FORMAT_VERSION)
		reader_reject(reader,
					  format_text("It has format version %d, and this release reads 1 to %d.",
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

int
format_version(Bytes value)
{
	format_kind(value);
	return value.data[VERSION_OFFSET];
}

static Reader
read_section(Reader *reader)
{
	return reader_of(read_bytes(reader, read_u32(reader)), reader->subject);
}

/* All but the model. */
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
	shape.buckets = (uint32_t) read_bounded(
		reader, "number of filter buckets", 0,
		kind->options & ACCEPTS(FILTER) ? (MAX_SKETCH_SIZE - shape_size(&shape)) / BUCKET_SIZE : 0);
	shape.bloom_size =
		(uint32_t) read_bounded(reader, "Bloom filter's size", 0,
								kind->can.logs_keys ? MAX_SKETCH_SIZE - shape_size(&shape) : 0);
	shape.topk = (uint32_t) read_bounded(reader, "topk", 0, MAX_TOPK);
	shape.sample = (uint32_t) read_bounded(reader, "sample", 0, MAX_SAMPLE);
	shape.seed = (uint64_t) read_bounded(reader, "seed", 0, INT64_MAX);
	return shape;
}

Bytes
format_identity_bytes(Bytes value)
{
	Reader reader = reader_of(value, "sketch");

	read_header(&reader);
	return read_bytes(&reader, read_u32(&reader));
}

/*
 * Only the summary is the same for the same rows in any order, form and version. Different rows
 * have the same checksum with probability 2^-61.
 */
int
format_compare(Bytes a, Bytes b)
{
	int order = THREE_WAY(format_kind(a)->id, format_kind(b)->id);

	return order != 0
			   ? order
			   : THREE_WAY(bytes_compare(format_identity_bytes(a), format_identity_bytes(b)), 0);
}

static const char *
read_key_type(Reader *reader)
{
	Bytes spelling = read_string(reader);
	const char *type = bytes_to_text(spelling);

	if (strlen(type) != spelling.length || (*type != '\0' && !key_type_is_valid(type)))
		reader_reject(reader, "Its key type is malformed.");
	return type;
}

/* The three sections of a value, and how they are written. */
typedef struct Sections
{
	Reader summary;
	Reader counters;
	Reader rest;
	int version;
	int64_t flags;
} Sections;

static Summary
read_summary(Bytes value, Sections *sections)
{
	Reader *summary = &sections->summary, *rest = &sections->rest;

	*rest = reader_of(value, "sketch");

	const SketchKind *kind = read_header(rest);

	if (value.length > MAX_STORED_BYTES ||
		load_u64(value.data + DIGEST_OFFSET) != digest_of(value.data, value.length))
		reader_reject(rest, "Its digest does not match: the value was cut short or changed.");
	*summary = read_section(rest);
	sections->counters = read_section(rest);

	Shape shape = read_shape(summary, kind);
	ModelBinding model = {0};

	if (kind->can.needs_model)
	{
		model.digest = read_u64(summary);
		model.table = read_string(summary);
		shape.model = &model;
	}

	Bytes family = read_string(summary);
	const char *key_type = read_key_type(rest);

	if (shape.model != NULL)
	{
		model.name = bytes_to_text(read_string(rest));
		if (*model.name == '\0' ||
			(kind->can.stores_table ? !kind->check_table(model.table) : model.table.length > 0))
			reader_reject(rest, "What it holds of its model is malformed.");
	}

	sections->version = format_version(value);
	sections->flags = sections->version > 1 ? read_bounded(rest, "set of flags", 0, ALL_FLAGS) : 0;
	shape.exact = (ExactMode) (sections->flags & FLAG_EXACT_MODE);
	if (shape.exact > EXACT_ON)
		reader_reject(rest, "Its option exact is malformed.");

	int64_t total =
		read_bounded(summary, "total", 0, *key_type != '\0' ? shape_largest_total(&shape) : 0);

	if (bytes_compare(family,
					  bytes_of_text(total > 0 || sections->version == 1 ? key_type_family(key_type)
																		: "")) != 0)
		reader_reject(rest, "Its key type is malformed.");
	shape.model = binding_copy(shape.model, pool_current());
	return (Summary){shape, key_type, total};
}

Summary
format_read_summary(Bytes value)
{
	Sections sections;

	return read_summary(value, &sections);
}

static Sketch *
read_value(Bytes value, bool checks_keys)
{
	Sections sections;
	Summary summary = read_summary(value, &sections);
	uint64_t checksum = read_u64(&sections.summary);
	Sketch *sketch;

	if (checksum >= CHECKSUM_PRIME)
		reader_reject(&sections.rest, "Its checksum does not match its keys.");
	if (reader_remaining(&sections.counters) > 0 || (sections.flags & ~FLAG_EXACT_MODE) != 0)
	{
		if (summary.shape.exact == EXACT_ON || summary.total == 0)
			reader_reject(&sections.rest, "It has counters where it can have none.");
		sketch = sketch_of_counters(read_counters(&sections.counters, &sections.rest,
												  (int) sections.flags, &summary.shape,
												  summary.key_type, summary.total));
		sketch->counters->checksum = checksum;
	}
	else
	{
		sketch = read_keys(&sections.rest, sections.version, &summary.shape, summary.key_type,
						   summary.total);
		sketch->exact->knows_checksum = true;
		sketch->exact->checksum = checksum;
	}
	pool_free(summary.shape.model);
	read_end(&sections.summary);
	read_end(&sections.counters);
	read_end(&sections.rest);
	if (checks_keys && sketch_is_exact(sketch))
		check_keys(&sections.rest, sketch->exact, checksum);
	return sketch;
}

static Sketch *
paid_up(Sketch *sketch)
{
	if (!sketch_is_exact(sketch) && !owed_pay(sketch->counters))
		reader_reject(&(Reader){.subject = "sketch"}, "It takes out rows that it does not hold.");
	return sketch;
}

void
format_check(Bytes value)
{
	sketch_free(read_value(value, true));
}

Sketch *
format_open_for_arithmetic(Bytes value)
{
	Sketch *sketch = read_value(value, false);

	if (!sketch->shape.kind->can.runs_model || bound_model_exists(sketch->shape.model))
		return paid_up(sketch);
	sketch->shape.lacks_model = true;
	if (!sketch_is_exact(sketch))
		sketch->counters->shape.lacks_model = true;
	return sketch;
}

Sketch *
format_read(Bytes value)
{
	return paid_up(read_value(value, true));
}

Sketch *
format_open(Bytes value)
{
	return paid_up(read_value(value, false));
}
