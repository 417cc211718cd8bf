#include "models/flore/common/keys.h"

#include "shape/key_type.h"

static uint32_t
slot_count(uint32_t key_count)
{
	uint32_t slots = 2;

	while (slots < 2 * key_count)
		slots *= 2;
	return slots;
}

void
flore_store_keys(Model *model, const Fingerprint *keys, uint32_t count)
{
	size_t slots = slot_count(count);
	uint8_t *index = NEW_ARRAY(uint8_t, slots * sizeof(uint32_t));
	Writer hashes = {0}, checks = {0};

	for (uint32_t position = 0; position < count; position++)
	{
		size_t slot = keys[position].hash & (slots - 1);

		check_interrupts_at(position);
		while (load_u32(index + slot * sizeof(uint32_t)) != 0)
			slot = (slot + 1) & (slots - 1);
		store_u32(index + slot * sizeof(uint32_t), position + 1);
		write_u64(&hashes, keys[position].hash);
		write_u64(&checks, keys[position].check);
	}
	model_set_blob(model, "key_addresses", written_bytes(&hashes));
	model_set_blob(model, "key_checks", written_bytes(&checks));
	model_set_blob(model, "key_index", (Bytes){index, slots * sizeof(uint32_t)});
	pool_free(hashes.data);
	pool_free(checks.data);
	pool_free(index);
}

Bytes
flore_blob(const Model *model, const char *name)
{
	Reader reader = model_blob(model, name);

	return read_bytes(&reader, reader_remaining(&reader));
}

const char *
flore_text(const Model *model, const char *name)
{
	Bytes text = flore_blob(model, name);

	for (size_t i = 0; i < text.length; i++)
		if (text.data[i] < ' ' || text.data[i] > '~')
			model_reject(model, format_text("Its part \"%s\" is malformed.", name));
	return bytes_to_text(text);
}

FloreKeys
flore_open_keys(const Model *model)
{
	Bytes hashes = flore_blob(model, "key_addresses"), checks = flore_blob(model, "key_checks");
	Bytes slots = flore_blob(model, "key_index");
	size_t count = hashes.length / sizeof(uint64_t);

	if (count > FLORE_MAX_KEYS || hashes.length % sizeof(uint64_t) != 0 ||
		checks.length != hashes.length ||
		slots.length != slot_count((uint32_t) count) * sizeof(uint32_t))
		model_reject(model, "Its list of keys is malformed.");
	return (FloreKeys){(uint32_t) count, hashes.data, checks.data, slots.data,
					   slot_count((uint32_t) count) - 1};
}

void
flore_check_key_count(size_t count)
{
	if (count > FLORE_MAX_KEYS)
		fail(FAULT_LIMIT, "history has too many keys for one model",
			 format_text("A model may know at most %d keys.", FLORE_MAX_KEYS),
			 "Train on a shorter history, with no base.");
}

void
flore_check_key_type(const Model *model, const char *key_type)
{
	const char *trained_type = flore_text(model, "key_type");

	if (*trained_type == '\0' || !key_type_is_valid(trained_type))
		model_reject(model, "Its key type is malformed.");
	if (*key_type != '\0' && strcmp(key_type_family(trained_type), key_type_family(key_type)) != 0)
		fail(FAULT_KEY_TYPE,
			 format_text("model \"%s\" belongs to keys of another type", model->name),
			 format_text("It was trained on %s keys, and this sketch has %s keys.",
						 key_type_name(trained_type), key_type_name(key_type)),
			 "Train a model on this sketch's own history.");
}
