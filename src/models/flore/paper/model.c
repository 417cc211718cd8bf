/* Writing and checking the parts of a FLORE model that are not weights. */
#include "models/flore/paper/model.h"

#include "shape/shape_text.h"

void
flore_store_settings(Model *model, FloreSettings settings)
{
	Writer writer = {0};

	write_varint(&writer, (uint64_t) settings.refinement);
	write_varint(&writer, settings.unseen);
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
flore_check_sketch(const Model *model, const Shape *shape, const char *key_type)
{
	if (!shape->kind->can.logs_keys ||
		bytes_compare(flore_blob(model, "shape"), shape_bytes(shape)) != 0)
		fail(FAULT_INVALID_ARGUMENT,
			 format_text("model \"%s\" belongs to sketches of another shape", model->name),
			 format_text("It was trained on a flore_sketch with %s, and this is a %s with %s.",
						 flore_text(model, "shape_text"), shape->kind->type_name,
						 shape_to_options(shape)),
			 "Train a model on sketches that were built with this one's options.");
	flore_check_key_type(model, key_type);
}

FloreModel
flore_open(const Model *model)
{
	Reader settings = model_blob(model, "settings");
	FloreModel opened = {.keys = flore_open_keys(model)};

	if (opened.keys.count == 0)
		model_reject(model, "Its list of keys is malformed.");
	opened.settings.refinement = (int) read_bounded(&settings, "refine", 0, FLORE_MAX_REFINEMENT);
	opened.settings.unseen =
		(UnseenRule) read_bounded(&settings, "estimate_unseen", 0, UNSEEN_WITHIN_TOTAL);
	read_end(&settings);

	int segment_count = flore_segment_count(opened.keys.count);

	opened.flow = flore_network_of(model, segment_count);
	opened.levels = model_tensor(model, FLORE_LEVELS_TENSOR, segment_count, FLORE_SEGMENT)->values;
	return opened;
}
