/* Opening a stored sketch of any format. */
#include "counters/owed.h"
#include "format/counters.h"
#include "format/envelope.h"
#include "format/keys.h"

static Reader
read_section(Reader *reader)
{
	return reader_of(read_bytes(reader, read_u32(reader)), reader->subject);
}

static Bytes
read_identity_bytes(Envelope *envelope)
{
	return envelope->version < 3 ? read_bytes(&envelope->head, read_u32(&envelope->head))
								 : read_string(&envelope->head);
}

Bytes
format_identity_bytes(Bytes start)
{
	Envelope envelope = envelope_peek(start);

	return read_identity_bytes(&envelope);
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

static const char *
read_key_type(Reader *reader)
{
	Bytes spelling = read_string(reader);
	const char *type = bytes_to_text(spelling);

	if (strlen(type) != spelling.length || (*type != '\0' && !key_type_is_valid(type)))
		reader_reject(reader, "Its key type is malformed.");
	return type;
}

/* A value whose head has been read as far as its contents. */
typedef struct Opening
{
	Envelope envelope;
	Summary summary;
	uint64_t checksum;
	int flags;
	Reader cells; /* before format 3 */
} Opening;

static void
read_flags(Opening *opening)
{
	Reader *head = &opening->envelope.head;
	Shape *shape = &opening->summary.shape;
	int version = opening->envelope.version;

	if (version > 1)
		opening->flags = (int) read_bounded(head, "set of flags", 0,
											version == 2 ? FLAGS_OF_FORMAT_2 : ALL_FLAGS);
	if (reader_remaining(&opening->cells) > 0)
		opening->flags |= FLAG_HAS_COUNTERS;
	shape->exact = (ExactMode) (opening->flags & FLAG_EXACT_MODE);
	shape->is_sum = (opening->flags & FLAG_IS_SUM) != 0;
	if (version > 2)
		shape->allowance =
			read_bounded(head, "allowance", 0, shape->exact == EXACT_AUTO ? MAX_SKETCH_SIZE : 0);
	if (shape->exact > EXACT_ON)
		reader_reject(head, "Its option exact is malformed.");
	opening->summary.is_exact = (opening->flags & FLAG_HAS_COUNTERS) == 0;
	if (opening->summary.is_exact
			? (opening->flags & (COUNTERS_ARE_SPARSE | COUNTERS_OWE_ROWS)) != 0
			: shape->exact == EXACT_ON || opening->summary.total == 0)
		reader_reject(head, "It has counters where it can have none.");
}

static bool
is_family_of(Bytes family, const char *key_type)
{
	size_t i = 0;

	while (i < family.length && key_type[i] != '\0' &&
		   family.data[i] == (uint8_t) key_code_family(key_type[i]))
		i++;
	return i == family.length && key_type[i] == '\0';
}

static void
read_head(Bytes start, Opening *opening)
{
	*opening = (Opening){.envelope = envelope_open(start)};

	Reader identity = reader_of(read_identity_bytes(&opening->envelope), "sketch"),
		   *head = &opening->envelope.head;
	const SketchKind *kind = opening->envelope.kind;
	Summary *summary = &opening->summary;

	summary->version = opening->envelope.version;
	if (summary->version < 3)
		opening->cells = read_section(head);
	summary->shape = read_shape(&identity, kind);
	summary->key_type = read_key_type(head);
	if (kind->can.needs_model)
	{
		ModelBinding model = {.digest = read_u64(&identity)};

		model.table = read_string(&identity);
		model.name = bytes_to_text(read_string(head));
		if (*model.name == '\0' ||
			(kind->can.stores_table ? !kind->check_table(model.table) : model.table.length > 0))
			reader_reject(head, "What it holds of its model is malformed.");
		summary->shape.model = binding_copy(&model, pool_current());
	}

	Bytes family = read_string(&identity);

	summary->total =
		read_bounded(&identity, "total", 0,
					 *summary->key_type != '\0' ? shape_largest_total(&summary->shape) : 0);
	if (!is_family_of(family, summary->total > 0 || summary->version == 1 ? summary->key_type : ""))
		reader_reject(head, "Its key type is malformed.");
	if ((opening->checksum = read_u64(&identity)) >= CHECKSUM_PRIME)
		reader_reject(head, "Its checksum does not match its keys.");
	read_end(&identity);
	read_flags(opening);
}

Summary
format_read_summary(Bytes start)
{
	Opening opening;

	read_head(start, &opening);
	return opening.summary;
}

static Sketch *
read_counter_form(Opening *opening, Bytes body, LazyBytes *lazy)
{
	const Summary *summary = &opening->summary;
	Reader rest = opening->envelope.head;

	if (lazy != NULL)
	{
		read_end(&rest);
		lazy->load(lazy, 0, body.length);
		rest = reader_of(body, "sketch");
	}

	Reader cells = summary->version < 3 ? opening->cells : read_section(&rest);
	Counters *counters = read_counters(&cells, &rest, opening->flags, &summary->shape,
									   summary->key_type, summary->total);

	read_end(&cells);
	read_end(&rest);
	pool_free(lazy);
	counters->checksum = opening->checksum;
	return sketch_of_counters(counters);
}

static Sketch *
read_exact_form(Opening *opening, Bytes body, LazyBytes *lazy)
{
	const Summary *summary = &opening->summary;
	Reader *head = &opening->envelope.head;
	Run run = read_keys(head, summary, body, lazy);

	read_end(head);
	if (run.total != summary->total)
		reader_reject(head, "Its keys do not add up to its total.");

	Sketch *sketch = sketch_of_run(&summary->shape, summary->key_type, run, pool_current());

	sketch->exact->knows_checksum = true;
	sketch->exact->checksum = opening->checksum;
	return sketch;
}

static Sketch *
read_value(const StoredValue *value)
{
	Opening opening;
	Bytes body;

	read_head(value->start, &opening);

	LazyBytes *lazy = envelope_body(&opening.envelope, value, &body);
	Sketch *sketch =
		(opening.summary.is_exact ? read_exact_form : read_counter_form)(&opening, body, lazy);

	if (opening.summary.shape.model != NULL)
		pool_free(opening.summary.shape.model);
	return sketch;
}

static Sketch *
read_whole_value(Bytes value)
{
	return read_value(&(StoredValue){.start = value, .length = value.length});
}

static Sketch *
checked(Sketch *sketch)
{
	if (sketch_is_exact(sketch))
		format_check_keys(sketch->exact);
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
	sketch_free(checked(read_whole_value(value)));
}

Sketch *
format_open_for_arithmetic(Bytes value)
{
	Sketch *sketch = read_whole_value(value);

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
	return paid_up(checked(read_whole_value(value)));
}

Sketch *
format_open(Bytes value)
{
	return paid_up(read_whole_value(value));
}

Sketch *
format_open_in_slices(const StoredValue *value)
{
	return paid_up(read_value(value));
}
