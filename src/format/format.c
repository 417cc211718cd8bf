#include "format/format.h"

#include "format/sections.h"
#include "summary/threshold.h"
#include "summary/owed.h"

#define SIGNATURE "SF"
#define VERSION_OFFSET 2
#define DIGEST_OFFSET 4
#define HASH_LAYOUT 0 /* the one in util/hash.h */

/* The flags hold the option `exact`, and then these. */
#define FLAG_EXACT_MODE 3
#define FLAG_SPARSE 4
#define FLAG_OWES 8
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
	write_u64(writer,
			  checksum_reduce(sketch_is_exact(sketch) ? exact_checksum(sketch) : sketch->checksum));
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
format_write_as_it_is(Writer *writer, Sketch *sketch)
{
	size_t start = writer->length;

	sketch_settle(sketch);
	if (sketch_is_exact(sketch) && exact_run(sketch)->bytes.length > MAX_STORED_BYTES)
		refuse_size(sketch, exact_run(sketch)->bytes.length);
	write_bytes(writer, SIGNATURE, 2);
	write_u8(writer, FORMAT_VERSION);
	write_u8(writer, sketch->shape.kind->id);
	write_u64(writer, 0);

	size_t section = begin_section(writer);

	write_summary(writer, sketch);
	end_section(writer, section);
	section = begin_section(writer);

	bool is_sparse = !sketch_is_exact(sketch) && write_counters(writer, sketch);

	end_section(writer, section);
	write_string(writer, bytes_of_text(sketch->key_type));
	if (sketch->shape.model != NULL)
		write_string(writer, bytes_of_text(sketch->shape.model->name));
	write_varint(writer, sketch->shape.exact | (is_sparse ? FLAG_SPARSE : 0) |
							 (sketch_owes(sketch) ? FLAG_OWES : 0));
	if (sketch_owes(sketch))
		write_owed(writer, sketch);
	if (sketch->filter != NULL)
		filter_write(writer, sketch);
	if (sketch->log != NULL)
		key_log_write(writer, sketch->log, sketch->key_type);
	if (sketch_is_exact(sketch))
		write_keys(writer, sketch);
	else
	{
		write_sample(writer, &sketch->sample);
		write_list(writer, sketch);
	}
	if (writer->length - start > MAX_STORED_BYTES)
		refuse_size(sketch, writer->length - start);
	format_seal(writer->data + start, writer->length - start);
}

void
format_write(Writer *writer, Sketch *sketch)
{
	sketch_settle(sketch);
	if (!sketch_is_exact(sketch) || run_is_stored_exactly(sketch, exact_run(sketch)))
	{
		format_write_as_it_is(writer, sketch);
		return;
	}

	/* A copy gives way, or each finished group would hold its counters until the query ends. */
	Sketch *copy = sketch_copy(sketch);

	sketch_give_way(copy, copy->shape.topk);
	format_write_as_it_is(writer, copy);
	sketch_free(copy);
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
format_essence(Bytes value)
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

	return order != 0 ? order : THREE_WAY(bytes_compare(format_essence(a), format_essence(b)), 0);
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

/* The three parts of a value, and how they are written. */
typedef struct Parts
{
	Reader summary;
	Reader counters;
	Reader rest;
	int version;
	int64_t flags;
} Parts;

static Sketch *
read_summary(Bytes value, Parts *parts)
{
	Reader *summary = &parts->summary, *rest = &parts->rest;

	*rest = reader_of(value, "sketch");

	const SketchKind *kind = read_header(rest);

	if (value.length > MAX_STORED_BYTES ||
		load_u64(value.data + DIGEST_OFFSET) != digest_of(value.data, value.length))
		reader_reject(rest, "Its digest does not match: the value was cut short or changed.");
	*summary = read_section(rest);
	parts->counters = read_section(rest);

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

	parts->version = format_version(value);
	parts->flags = parts->version > 1 ? read_bounded(rest, "set of flags", 0, ALL_FLAGS) : 0;
	shape.exact = (ExactMode) (parts->flags & FLAG_EXACT_MODE);
	if (shape.exact > EXACT_ON)
		reader_reject(rest, "Its option exact is malformed.");

	Sketch *sketch = sketch_create(&shape, key_type, pool_current());

	sketch->total =
		read_bounded(summary, "total", 0, *key_type != '\0' ? sketch->largest_total : 0);
	if (bytes_compare(family, bytes_of_text(sketch->total > 0 || parts->version == 1
												? key_type_family(key_type)
												: "")) != 0)
		reader_reject(rest, "Its key type is malformed.");
	return sketch;
}

Sketch *
format_read_summary(Bytes value)
{
	Parts parts;

	return read_summary(value, &parts);
}

static void
read_counter_form(Parts *parts, Sketch *sketch)
{
	bool is_sparse = (parts->flags & FLAG_SPARSE) != 0;

	if (sketch->shape.exact == EXACT_ON || sketch->total == 0)
		reader_reject(&parts->rest, "It has counters where it can have none.");
	start_counters(parts->counters, sketch, is_sparse);
	if ((parts->flags & FLAG_OWES) != 0)
		read_owed(&parts->rest, sketch);
	if (sketch->filter != NULL)
		filter_read(&parts->rest, sketch);
	if (sketch->log != NULL)
		key_log_read(&parts->rest, sketch->log, sketch->key_type, sketch->shape.seed);
	read_counters(&parts->counters, sketch, is_sparse);
	read_sample(&parts->rest, sketch);
	read_list(&parts->rest, sketch);
}

static Sketch *
read_value(Bytes value, bool checks_keys)
{
	Parts parts;
	Sketch *sketch = read_summary(value, &parts);
	uint64_t checksum = read_u64(&parts.summary);

	if (reader_remaining(&parts.counters) > 0 || (parts.flags & (FLAG_SPARSE | FLAG_OWES)) != 0)
	{
		read_counter_form(&parts, sketch);
		sketch->checksum = checksum;
	}
	else if (parts.version == 1)
		read_unpacked_keys(&parts.rest, sketch);
	else
		read_keys(&parts.rest, sketch);
	read_end(&parts.summary);
	read_end(&parts.counters);
	read_end(&parts.rest);

	bool unpacks = checks_keys && sketch_is_exact(sketch);

	if (unpacks)
		check_keys(&parts.rest, sketch);
	if (checksum != checksum_reduce(unpacks ? exact_checksum(sketch) : checksum))
		reader_reject(&parts.rest, "Its checksum does not match its keys.");
	return sketch;
}

static Sketch *
paid_up(Sketch *sketch)
{
	if (!owed_pay(sketch))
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
	((ModelBinding *) sketch->shape.model)->is_absent = true;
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
