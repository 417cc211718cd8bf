#include "format/envelope.h"

#define SIGNATURE "SF"
#define DIGEST_OFFSET 4
#define FIRST_VERSION_WITH_BODY 3
#define CHUNK_BYTES 4096
#define MOST_CHUNKS_AHEAD 256

static size_t
chunk_count(size_t bytes)
{
	return (bytes + CHUNK_BYTES - 1) / CHUNK_BYTES;
}

static uint64_t
digest_of_chunk(Bytes body, size_t chunk)
{
	return XXH3_64bits(body.data + chunk * CHUNK_BYTES,
					   LESSER(body.length - chunk * CHUNK_BYTES, CHUNK_BYTES));
}

static uint64_t
digest_of_start(const uint8_t *value, size_t length)
{
	return XXH3_64bits_withSeed(value + FORMAT_HEADER_BYTES, length - FORMAT_HEADER_BYTES,
								load_u32(value));
}

static _Noreturn void
refuse_damage(void)
{
	reader_reject(&(Reader){.subject = "sketch"},
				  "Its digest does not match: the value was cut short or changed.");
}

/* All but where the head and the digests are, which follow. */
static Envelope
read_header(Reader *reader, size_t *head_length)
{
	size_t length = reader_remaining(reader);

	if (length < 2 || memcmp(read_bytes(reader, 2).data, SIGNATURE, 2) != 0)
		reader_reject(reader, "The value does not start as a sketch does.");

	Envelope envelope = {.version = read_u8(reader)};

	envelope.kind = kind_by_id(read_u8(reader));
	if (envelope.version < 1 || envelope.version > FORMAT_VERSION)
		reader_reject(reader,
					  format_text("It has format version %d, and this release reads 1 to %d.",
								  envelope.version, FORMAT_VERSION));
	if (envelope.kind == NULL)
		reader_reject(reader, "It is of a type that this release does not know.");
	read_u64(reader);
	*head_length = reader_remaining(reader);
	if (envelope.version >= FIRST_VERSION_WITH_BODY)
	{
		*head_length = (size_t) read_bounded(reader, "length of the head", 0, MAX_STORED_BYTES);
		envelope.body_length =
			(size_t) read_bounded(reader, "length of the body", 0, MAX_STORED_BYTES);
	}
	envelope.body_start =
		length - reader_remaining(reader) + *head_length + 8 * chunk_count(envelope.body_length);
	return envelope;
}

Envelope
envelope_peek(Bytes start)
{
	Reader reader = reader_of(start, "sketch");
	size_t head_length;
	Envelope envelope = read_header(&reader, &head_length);

	if (envelope.body_start > start.length)
		refuse_damage();
	envelope.head = reader_of(read_bytes(&reader, head_length), "sketch");
	envelope.digests = read_bytes(&reader, 8 * chunk_count(envelope.body_length));
	return envelope;
}

Envelope
envelope_open(Bytes start)
{
	Envelope envelope = envelope_peek(start);

	if (envelope.body_start + envelope.body_length > MAX_STORED_BYTES ||
		load_u64(start.data + DIGEST_OFFSET) != digest_of_start(start.data, envelope.body_start))
		refuse_damage();
	return envelope;
}

size_t
format_bytes_before_body(Bytes start)
{
	Reader reader = reader_of(start, "sketch");
	size_t head_length;
	Envelope envelope = read_header(&reader, &head_length);

	return envelope.version >= FIRST_VERSION_WITH_BODY ? envelope.body_start : SIZE_MAX;
}

const SketchKind *
format_kind(Bytes start)
{
	Reader reader = reader_of(start, "sketch");

	return read_header(&reader, &(size_t){0}).kind;
}

void
format_seal(uint8_t *value, size_t length)
{
	Envelope envelope = envelope_peek((Bytes){value, length});
	Bytes body = {value + envelope.body_start,
				  LESSER(envelope.body_length, length - envelope.body_start)};
	uint8_t *digests = value + envelope.body_start - envelope.digests.length;

	for (size_t chunk = 0; chunk < chunk_count(body.length); chunk++)
		store_u64(digests + 8 * chunk, digest_of_chunk(body, chunk));
	store_u64(value + DIGEST_OFFSET, digest_of_start(value, envelope.body_start));
}

void
envelope_write(Writer *writer, const SketchKind *kind, Bytes head, Bytes body)
{
	size_t start = writer->length;

	write_bytes(writer, SIGNATURE, 2);
	write_u8(writer, FORMAT_VERSION);
	write_u8(writer, kind->id);
	write_u64(writer, 0);
	write_varint(writer, head.length);
	write_varint(writer, body.length);
	write_bytes(writer, head.data, head.length);
	write_space(writer, 8 * chunk_count(body.length));
	write_bytes(writer, body.data, body.length);
	format_seal(writer->data + start, writer->length - start);
}

typedef struct Body
{
	LazyBytes lazy;
	StoredValue value;
	size_t start; /* in the value */
	Bytes bytes;
	uint8_t *fetched; /* the same place, unless the value is in memory */
	const uint8_t *digests;
	size_t next_chunk; /* after the latest fetch, and how many that took beyond its need */
	size_t chunks_ahead;
	bool is_loaded[];
} Body;

/* A fetch costs as much as a few chunks do, so a reader that goes straight on gets ever more at
 * once. */
static size_t
fetch_chunks(Body *body, size_t first, size_t end)
{
	body->chunks_ahead = first > 0 && first == body->next_chunk
							 ? LESSER(4 * body->chunks_ahead + 8, MOST_CHUNKS_AHEAD)
							 : 0;
	body->next_chunk = end = LESSER(end + body->chunks_ahead, chunk_count(body->bytes.length));

	size_t offset = first * CHUNK_BYTES;

	body->value.fetch(body->value.source, body->start + offset,
					  LESSER(end * CHUNK_BYTES, body->bytes.length) - offset,
					  body->fetched + offset);
	return end;
}

static void
load_chunks(LazyBytes *lazy, size_t start, size_t stop)
{
	Body *body = (Body *) lazy;
	size_t chunk = start / CHUNK_BYTES, end = chunk_count(stop);

	while (chunk < end && body->is_loaded[chunk])
		chunk++;
	if (chunk < end && body->fetched != NULL)
		end = fetch_chunks(body, chunk, end);
	for (; chunk < end; chunk++)
		if (!(body->is_loaded[chunk] =
				  digest_of_chunk(body->bytes, chunk) == load_u64(body->digests + 8 * chunk)))
			refuse_damage();
}

LazyBytes *
envelope_body(const Envelope *envelope, const StoredValue *value, Bytes *bytes)
{
	if (envelope->body_start + envelope->body_length != value->length)
		refuse_damage();
	*bytes = (Bytes){value->start.data + envelope->body_start, envelope->body_length};
	if (envelope->body_length == 0)
		return NULL;

	size_t head_size = sizeof(Body) + chunk_count(envelope->body_length);
	bool is_in_memory = value->start.length == value->length;
	Body *body = memset(RAW_ARRAY(uint8_t, head_size + (is_in_memory ? 0 : envelope->body_length)),
						0, head_size);

	if (!is_in_memory)
		bytes->data = body->fetched = (uint8_t *) body + head_size;
	body->lazy.load = load_chunks;
	body->value = *value;
	body->start = envelope->body_start;
	body->bytes = *bytes;
	body->digests = envelope->digests.data;
	return &body->lazy;
}
