/* Writing and checking the parts of a FLORE model that are not weights. */
#include "models/flore/model.h"

#include "summary/key_type.h"
#include "summary/shape_text.h"

static uint32_t
slot_count(uint32_t key_count)
{
	uint32_t slots = 2;

	while (slots < 2 * key_count)
		slots *= 2;
	return slots;
}

void
flore_store_settings(Model *model, FloreSettings settings)
{
	Writer writer = {0};

	write_varint(&writer, (uint64_t) settings.refinement);
	write_varint(&writer, settings.estimate_unseen);
	model_set_blob(model, "settings", written_bytes(&writer));
}

static Bytes
shape_bytes(const Shape *shape)
{
	const uint64_t fields[] = {
		(uint64_t) shape->depth, shape->width,	 shape->seed,	   shape->topk,
		shape->sample,			 shape->buckets, shape->bloom_size};
	Writer writer = {0};

	for (size_t i = 0; i < COUNT_OF(fields); i++)
		write_varint(&writer, fields[i]);
	return written_bytes(&writer);
}

void
flore_store_sketch(Model *model, const Shape *shape, const char *key_type)
{
	model_set_blob(model, "shape", shape_bytes(shape));
	model_set_blob(model, "shape_text", bytes_of_text(shape_to_options(shape)));
	model_set_blob(model, "key_type", bytes_of_text(key_type));
}

void
flore_store_keys(Model *model, const KeyHash *keys, uint32_t count)
{
	size_t slots = slot_count(count);
	uint8_t *index = NEW_ARRAY(uint8_t, slots * sizeof(uint32_t));
	Writer addresses = {0}, checks = {0};

	for (uint32_t position = 0; position < count; position++)
	{
		size_t slot = keys[position].address & (slots - 1);

		check_interrupts_at(position);
		while (load_u32(index + slot * sizeof(uint32_t)) != 0)
			slot = (slot + 1) & (slots - 1);
		store_u32(index + slot * sizeof(uint32_t), position + 1);
		write_u64(&addresses, keys[position].address);
		write_u64(&checks, keys[position].check);
	}
	model_set_blob(model, "key_addresses", written_bytes(&addresses));
	model_set_blob(model, "key_checks", written_bytes(&checks));
	model_set_blob(model, "key_index", (Bytes){index, slots * sizeof(uint32_t)});
	pool_free(addresses.data);
	pool_free(checks.data);
	pool_free(index);
}

static Bytes
whole_blob(const Model *model, const char *name)
{
	Reader reader = model_blob(model, name);

	return read_bytes(&reader, reader_remaining(&reader));
}

/* Printable ASCII, so that it can stand in an error in any encoding. */
static const char *
text_blob(const Model *model, const char *name)
{
	Bytes text = whole_blob(model, name);

	for (size_t i = 0; i < text.length; i++)
		if (text.data[i] < ' ' || text.data[i] > '~')
			model_reject(model, format_text("Its part \"%s\" is malformed.", name));
	return bytes_to_text(text);
}

void
flore_check_sketch(const Model *model, const Shape *shape, const char *key_type)
{
	const char *trained_type = text_blob(model, "key_type");

	if (bytes_compare(whole_blob(model, "shape"), shape_bytes(shape)) != 0)
		fail(FAULT_INVALID_ARGUMENT,
			 format_text("model \"%s\" belongs to sketches of another shape", model->name),
			 format_text("It was trained on %s, and this sketch has %s.",
						 text_blob(model, "shape_text"), shape_to_options(shape)),
			 "Train a model on sketches that were built with this one's options.");
	if (*trained_type == '\0' || !key_type_is_valid(trained_type))
		model_reject(model, "Its key type is malformed.");
	if (*key_type != '\0' && strcmp(key_type_family(trained_type), key_type_family(key_type)) != 0)
		fail(FAULT_KEY_TYPE,
			 format_text("model \"%s\" belongs to keys of another type", model->name),
			 format_text("It was trained on %s keys, and this sketch has %s keys.",
						 key_type_name(trained_type), key_type_name(key_type)),
			 "Train a model on this sketch's own history.");
}

FloreModel
flore_open(const Model *model)
{
	Bytes addresses = whole_blob(model, "key_addresses"), checks = whole_blob(model, "key_checks");
	Bytes slots = whole_blob(model, "key_index");
	Reader settings = model_blob(model, "settings");
	size_t key_count = addresses.length / sizeof(uint64_t);
	FloreModel opened = {.addresses = addresses.data, .checks = checks.data, .slots = slots.data};

	if (key_count == 0 || key_count > FLORE_MAX_KEYS || addresses.length % sizeof(uint64_t) != 0 ||
		checks.length != addresses.length ||
		slots.length != slot_count((uint32_t) key_count) * sizeof(uint32_t))
		model_reject(model, "Its list of keys is malformed.");
	opened.key_count = (uint32_t) key_count;
	opened.slot_mask = slot_count(opened.key_count) - 1;
	opened.settings.refinement = (int) read_bounded(&settings, "refine", 0, FLORE_MAX_REFINEMENT);
	opened.settings.estimate_unseen = read_bounded(&settings, "estimate_unseen", 0, 1) != 0;
	read_end(&settings);

	int segment_count = flore_segment_count(opened.key_count);

	opened.flow = flore_network_of(model, segment_count);
	opened.levels = model_tensor(model, FLORE_LEVELS_TENSOR, segment_count, FLORE_SEGMENT)->values;
	return opened;
}
