#include "pg/keys/parts.h"

#include "shape/key_type.h"
#include "util/options.h"

void
key_check_length(size_t length)
{
	if (length > MAX_KEY_BYTES)
		fail(FAULT_LIMIT, "key is too long",
			 format_text("It takes at least %zu bytes, and the limit is %s.", length,
						 size_to_text(MAX_KEY_BYTES)),
			 "Count a digest of it instead, such as md5(k::text).");
}

size_t
key_part_begin(Writer *key)
{
	key_check_length(key->length);
	return begin_section(key);
}

void
key_write_dimensions(Writer *key, int count, const int *lengths, const int *lower_bounds)
{
	for (int i = 0; i < count; i++)
		if (lengths[i] == 0)
			count = 0;
	write_varint(key, (uint64_t) count);
	for (int i = 0; i < count; i++)
	{
		write_u32(key, (uint32_t) lengths[i]);
		write_u32(key, (uint32_t) lower_bounds[i]);
	}
}
