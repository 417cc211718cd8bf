#include "format/format.h"

#include <stdlib.h>

#include "format/counters.h"
#include "summary/heavy.h"
#include "summary/key_type.h"

#define SIGNATURE "SF"
#define DIGEST_OFFSET 4
#define HASH_LAYOUT 0 /* the one in util/hash.h */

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

static Checksum
checksum_of(const Sketch *sketch)
{
	Checksum checksum = sketch->checksum;

	if (sketch_is_exact(sketch))
		FOR_EACH_ENTRY (entry, &sketch->listed)
			checksum += checksum_term(entry->hash.check, entry->count);
	return checksum;
}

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
	write_string(writer, bytes_of_text(key_type_family(sketch->key_type)));
	write_varint(writer, (uint64_t) sketch->total);
	write_u64(writer, checksum_reduce(checksum_of(sketch)));
}

static void
write_listed(Writer *writer, const Sketch *sketch)
{
	uint32_t count;
	HeavyKey *keys = heavy_ranked(sketch, &count);
	int64_t most_unlisted = sketch->most_unlisted;

	for (uint32_t i = count; i < sketch->listed.count; i++)
		most_unlisted = GREATER(most_unlisted, keys[i].upper_bound);
	if (!sketch_is_exact(sketch))
		write_varint(writer, (uint64_t) LESSER(most_unlisted, sketch->total));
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

	size_t section = begin_section(writer);

	write_summary(writer, sketch);
	end_section(writer, section);
	section = begin_section(writer);
	for (int row = 0; row < sketch->shape.depth && !sketch_is_exact(sketch); row++)
		pack_row(writer, &sketch->rows[row]);
	end_section(writer, section);

	write_string(writer, bytes_of_text(sketch->key_type));
	if (sketch->shape.model != NULL)
		write_string(writer, bytes_of_text(sketch->shape.model->name));
	if (sketch->filter != NULL)
		filter_write(writer, sketch);
	if (sketch->log != NULL)
		key_log_write(writer, sketch->log, sketch->key_type);
	if (!sketch_is_exact(sketch))
		write_sample(writer, &sketch->sample);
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
	sketch_settle(sketch);
	if (!sketch_is_exact(sketch) || sketch->listed.count <= sketch->shape.topk)
	{
		write_value(writer, sketch);
		return;
	}

	/* Expand a copy, or each finished group would hold its counters until the query ends. */
	Sketch *copy = sketch_copy(sketch);

	if (sketch_is_exact(copy))
		sketch_expand(copy);
	sketch_settle(copy);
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

/* Empty unless the rows alone decide them. */
static Bytes
comparable_counters(Bytes value)
{
	Reader reader = reader_of(value, "sketch");
	const SketchKind *kind = read_header(&reader);
	Reader summary = read_section(&reader);

	return read_bytes(&reader, read_shape(&summary, kind).buckets == 0 ? read_u32(&reader) : 0);
}

/* The list and the filter depend on the rows' order, and the form and the sample on removals. */
int
format_compare(Bytes a, Bytes b)
{
	Bytes ours = comparable_counters(a), theirs = comparable_counters(b);
	int order = THREE_WAY(format_kind(a)->id, format_kind(b)->id);

	if (order == 0)
		order = bytes_compare(format_essence(a), format_essence(b));
	if (order == 0 && ours.length > 0 && theirs.length > 0)
		order = bytes_compare(ours, theirs);
	return THREE_WAY(order, 0);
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

/* The three parts of a value. */
typedef struct Parts
{
	Reader summary;
	Reader counters;
	Reader rest;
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

	const char *key_type = read_key_type(summary, rest);

	if (shape.model != NULL)
	{
		model.name = bytes_to_text(read_string(rest));
		if (*model.name == '\0' ||
			(kind->can.stores_table ? !kind->check_table(model.table) : model.table.length > 0))
			reader_reject(rest, "What it holds of its model is malformed.");
	}

	Sketch *sketch = sketch_create(&shape, key_type, pool_current());

	sketch->total =
		read_bounded(summary, "total", 0, *key_type != '\0' ? sketch->largest_total : 0);
	return sketch;
}

Sketch *
format_read_summary(Bytes value)
{
	Parts parts;

	return read_summary(value, &parts);
}

/* Validation must not read the catalog, which may be empty during a restore. */
static int64_t
largest_count(const Sketch *sketch, uint64_t address)
{
	return sketch_is_exact(sketch) || sketch->shape.kind->can.runs_model
			   ? sketch->total
			   : sketch_bound_at(sketch, address);
}

static void
read_listed(Reader *reader, Sketch *sketch)
{
	int64_t unclaimed = sketch->total;

	if (!sketch_is_exact(sketch))
		sketch->most_unlisted = read_bounded(reader, "bound on unlisted keys", 0, sketch->total);
	for (int64_t left = read_bounded(reader, "number of listed keys", 0,
									 sketch->total > 0 ? sketch->shape.topk : 0);
		 left > 0; left--)
	{
		Bytes name = read_string(reader);
		KeyHash hash = hash_key(name, sketch->shape.seed);
		int64_t bound = largest_count(sketch, hash.address);

		key_validate(sketch->key_type, name);
		if (key_table_find(&sketch->listed, hash) != NULL)
			reader_reject(reader, "It lists a key twice.");

		KeyEntry *entry = key_table_insert(&sketch->listed, hash, name);

		entry->count = read_bounded(reader, "count of a listed key", sketch_is_exact(sketch),
									LESSER(bound, unclaimed));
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

		int64_t bound = largest_count(sketch, address);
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
	int64_t light_total = sketch->total - (sketch->filter != NULL ? sketch->filter->total : 0);

	for (int row = 0; row < sketch->shape.depth; row++)
	{
		int64_t sum = unpack_row(reader, &sketch->rows[row]);
		bool holds_all =
			sketch_has_whole_counters(sketch) && sketch->rows[row].ceiling == NEVER_SATURATES;

		if (holds_all ? sum != light_total : sum > light_total * sketch->shape.kind->cell_scale)
			reader_reject(reader, "Its counters do not add up to its total.");
	}
}

Sketch *
format_read(Bytes value)
{
	Parts parts;
	Sketch *sketch = read_summary(value, &parts);
	uint64_t checksum = read_u64(&parts.summary);

	if (sketch->total > 0 && reader_remaining(&parts.counters) > 0)
	{
		sketch_expand(sketch);
		sketch->checksum = checksum;
		if (sketch->filter != NULL)
			filter_read(&parts.rest, sketch);
		if (sketch->log != NULL)
			key_log_read(&parts.rest, sketch->log, sketch->key_type, sketch->shape.seed);
		read_counters(&parts.counters, sketch);
		read_sample(&parts.rest, sketch);
	}
	read_listed(&parts.rest, sketch);
	if (checksum_reduce(checksum_of(sketch)) != checksum)
		reader_reject(&parts.rest, "Its checksum does not match its keys.");
	read_end(&parts.summary);
	read_end(&parts.counters);
	read_end(&parts.rest);
	return sketch;
}
