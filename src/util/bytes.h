/* Writing and reading little-endian byte strings. Every read is checked against the end. */
#ifndef SKETCHFREQ_UTIL_BYTES_H
#define SKETCHFREQ_UTIL_BYTES_H

#include <string.h>

#include "util/runtime.h"

typedef struct Bytes
{
	const uint8_t *data;
	size_t length;
} Bytes;

/* Starts zeroed. Stays in the pool that was current at its first write. */
typedef struct Writer
{
	uint8_t *data;
	size_t length;
	size_t capacity;
} Writer;

typedef struct Reader
{
	const uint8_t *next;
	const uint8_t *end;
	const char *subject; /* what is being read, for errors */
} Reader;

#if __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
#define LITTLE_ENDIAN_BITS(bits, value) (value)
#else
#define LITTLE_ENDIAN_BITS(bits, value) __builtin_bswap##bits(value)
#endif

#define DEFINE_LOAD_AND_STORE(bits)                                                                \
	static inline uint##bits##_t load_u##bits(const uint8_t *from)                                 \
	{                                                                                              \
		uint##bits##_t value;                                                                      \
		memcpy(&value, from, sizeof(value));                                                       \
		return LITTLE_ENDIAN_BITS(bits, value);                                                    \
	}                                                                                              \
	static inline void store_u##bits(uint8_t *to, uint##bits##_t value)                            \
	{                                                                                              \
		value = LITTLE_ENDIAN_BITS(bits, value);                                                   \
		memcpy(to, &value, sizeof(value));                                                         \
	}

DEFINE_LOAD_AND_STORE(16)
DEFINE_LOAD_AND_STORE(32)
DEFINE_LOAD_AND_STORE(64)

static inline Bytes
bytes_of_text(const char *text)
{
	return (Bytes){(const uint8_t *) text, strlen(text)};
}

int bytes_compare(Bytes a, Bytes b);
char *bytes_to_text(Bytes bytes);

Writer writer_in(MemoryPool *pool);
/* Appends `length` bytes for the caller to fill. */
uint8_t *write_space(Writer *writer, size_t length);
void write_bytes(Writer *writer, const void *data, size_t length);
void write_u8(Writer *writer, uint8_t value);
void write_u32(Writer *writer, uint32_t value);
void write_u64(Writer *writer, uint64_t value);
void write_varint(Writer *writer, uint64_t value);
void write_string(Writer *writer, Bytes bytes);

/* A section starts with its length in four bytes, which end_section() fills in. */
size_t begin_section(Writer *writer);
void end_section(Writer *writer, size_t start);

static inline Bytes
written_bytes(const Writer *writer)
{
	return (Bytes){writer->data, writer->length};
}

static inline Reader
reader_of(Bytes bytes, const char *subject)
{
	return (Reader){bytes.data, bytes.data + bytes.length, subject};
}

static inline size_t
reader_remaining(const Reader *reader)
{
	return (size_t) (reader->end - reader->next);
}

_Noreturn void reader_reject(const Reader *reader, const char *detail);
_Noreturn void reader_reject_number(const Reader *reader, const char *field, uint64_t value,
									int64_t low, int64_t high);
uint8_t read_u8(Reader *reader);
uint32_t read_u32(Reader *reader);
uint64_t read_u64(Reader *reader);
uint64_t read_long_varint(Reader *reader);
void read_end(const Reader *reader);

static inline Bytes
read_bytes(Reader *reader, size_t length)
{
	Bytes bytes = {reader->next, length};

	if (UNLIKELY(length > reader_remaining(reader)))
		reader_reject(reader, "The value is cut short.");
	reader->next += length;
	return bytes;
}

static inline uint64_t
read_varint(Reader *reader)
{
	const uint8_t *next = reader->next;

	if (LIKELY(next < reader->end && next[0] < 0x80))
		return *reader->next++;
	if (reader_remaining(reader) < 2 || (uint8_t) (next[1] - 1) >= 0x7F)
		return read_long_varint(reader);
	reader->next += 2;
	return (next[0] & 0x7FU) | (uint64_t) next[1] << 7;
}

/* A varint that must lie in low..high; `field` names it in the error. */
static inline int64_t
read_bounded(Reader *reader, const char *field, int64_t low, int64_t high)
{
	uint64_t value = read_varint(reader);

	if (UNLIKELY(value > INT64_MAX || (int64_t) value < low || (int64_t) value > high))
		reader_reject_number(reader, field, value, low, high);
	return (int64_t) value;
}

static inline Bytes
read_string(Reader *reader)
{
	return read_bytes(reader, read_varint(reader));
}

/* Small distances in either direction, modulo 2^64, become small numbers. */
static inline uint64_t
zigzag(uint64_t distance)
{
	return distance << 1 ^ -(distance >> 63);
}

static inline uint64_t
unzigzag(uint64_t code)
{
	return code >> 1 ^ -(code & 1);
}

#endif
