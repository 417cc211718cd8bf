#include "util/bytes.h"

#define FIRST_POOLED_BYTES 32
#define LONGEST_VARINT 10

int
bytes_compare(Bytes a, Bytes b)
{
	size_t shared = LESSER(a.length, b.length);
	int order = shared > 0 ? memcmp(a.data, b.data, shared) : 0;

	return order != 0 ? order : THREE_WAY(a.length, b.length);
}

char *
bytes_to_text(Bytes bytes)
{
	char *text = NEW_ARRAY(char, bytes.length + 1);

	if (bytes.length > 0)
		memcpy(text, bytes.data, bytes.length);
	return text;
}

Writer
writer_in(MemoryPool *pool)
{
	return (Writer){.data = pool_alloc(pool, FIRST_POOLED_BYTES), .capacity = FIRST_POOLED_BYTES};
}

uint8_t *
write_space(Writer *writer, size_t length)
{
	size_t needed = writer->length + length;

	if (writer->data == NULL || needed > writer->capacity)
	{
		writer->capacity = GREATER(GREATER(needed, 2 * writer->capacity), 128);
		writer->data = writer->data == NULL ? RAW_ARRAY(uint8_t, writer->capacity)
											: pool_resize(writer->data, writer->capacity);
	}
	writer->length = needed;
	return writer->data + needed - length;
}

void
write_bytes(Writer *writer, const void *data, size_t length)
{
	uint8_t *space = write_space(writer, length);

	if (length > 0)
		memcpy(space, data, length);
}

void
write_u8(Writer *writer, uint8_t value)
{
	*write_space(writer, 1) = value;
}

void
write_u32(Writer *writer, uint32_t value)
{
	store_u32(write_space(writer, 4), value);
}

void
write_u64(Writer *writer, uint64_t value)
{
	store_u64(write_space(writer, 8), value);
}

void
write_varint(Writer *writer, uint64_t value)
{
	uint8_t *next = write_space(writer, LONGEST_VARINT);

	for (; value >= 0x80; value >>= 7)
		*next++ = (uint8_t) (value | 0x80);
	*next++ = (uint8_t) value;
	writer->length = (size_t) (next - writer->data);
}

void
write_string(Writer *writer, Bytes bytes)
{
	write_varint(writer, bytes.length);
	write_bytes(writer, bytes.data, bytes.length);
}

size_t
begin_section(Writer *writer)
{
	write_u32(writer, UINT32_MAX);
	return writer->length;
}

void
end_section(Writer *writer, size_t start)
{
	store_u32(writer->data + start - 4, (uint32_t) (writer->length - start));
}

void
reader_reject(const Reader *reader, const char *detail)
{
	fail(FAULT_DAMAGED_VALUE, format_text("invalid %s", reader->subject), detail, NULL);
}

uint8_t
read_u8(Reader *reader)
{
	return read_bytes(reader, 1).data[0];
}

uint32_t
read_u32(Reader *reader)
{
	return load_u32(read_bytes(reader, 4).data);
}

uint64_t
read_u64(Reader *reader)
{
	return load_u64(read_bytes(reader, 8).data);
}

uint64_t
read_long_varint(Reader *reader)
{
	uint64_t value = 0;

	for (int shift = 0;; shift += 7)
	{
		uint64_t byte = read_u8(reader);

		if ((shift == 63 && byte > 1) || (shift > 0 && byte == 0))
			reader_reject(reader, "A number is malformed.");
		value |= (byte & 0x7F) << shift;
		if (byte < 0x80)
			return value;
	}
}

void
reader_reject_number(const Reader *reader, const char *field, uint64_t value, int64_t low,
					 int64_t high)
{
	reader_reject(reader,
				  format_text("Its %s is %llu, but must be from %lld to %lld.", field,
							  (unsigned long long) value, (long long) low, (long long) high));
}

void
read_end(const Reader *reader)
{
	if (reader->next != reader->end)
		reader_reject(reader, "The value has bytes past its end.");
}
