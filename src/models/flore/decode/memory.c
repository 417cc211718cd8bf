#include "models/flore/decode/memory.h"

void
memory_store(Model *model, const Fingerprint *keys, uint32_t key_count, const Past *past,
			 uint64_t seed, const char *key_type)
{
	Writer periods = {0};

	INVARIANT(past->row_bytes == STORED_ROW_BYTES && past->row_count <= key_count);
	write_u64(&periods, seed);
	write_varint(&periods, (uint64_t) past->period_count);
	for (int lag = 0; lag < past->period_count; lag++)
		write_varint(&periods, (uint64_t) LESSER(past->totals[lag], 0x1p63 - 1024));
	model_set_blob(model, "periods", written_bytes(&periods));
	model_set_blob(model, "counts", (Bytes){past->rows, past->row_count * STORED_ROW_BYTES});
	model_set_blob(model, "doubts", (Bytes){past->uncertainties, past->row_count});
	model_set_blob(model, "key_type", bytes_of_text(key_type));
	flore_store_keys(model, keys, key_count);
}

Memory
memory_open(const Model *model)
{
	Reader periods = model_blob(model, "periods");
	Bytes rows = flore_blob(model, "counts"), uncertainties = flore_blob(model, "doubts");
	Memory memory = {.keys = flore_open_keys(model), .seed = read_u64(&periods)};
	Past *past = &memory.past;

	if (uncertainties.length > memory.keys.count ||
		rows.length != uncertainties.length * STORED_ROW_BYTES)
		model_reject(model, "Its keys' counts are malformed.");
	*past = (Past){.period_count = (int) read_bounded(&periods, "periods", 0, PAST_PERIODS),
				   .row_count = (uint32_t) uncertainties.length,
				   .rows = rows.data,
				   .row_bytes = STORED_ROW_BYTES,
				   .uncertainties = uncertainties.data};
	for (int lag = 0; lag < past->period_count; lag++)
		past->totals[lag] = (double) read_bounded(&periods, "total", 1, INT64_MAX);
	read_end(&periods);
	return memory;
}

void
memory_check_sketch(const Model *model, const Shape *shape, const char *key_type)
{
	Memory memory = memory_open(model);

	if (memory.keys.count == 0)
		return;
	flore_check_key_type(model, key_type);
	if (memory.seed != shape->seed)
		fail(FAULT_INVALID_ARGUMENT,
			 format_text("model \"%s\" belongs to sketches with another seed", model->name),
			 format_text("It was trained on seed=%llu, and this sketch has seed=%llu.",
						 (unsigned long long) memory.seed, (unsigned long long) shape->seed),
			 "Build the sketches of one stream with one seed. Their other options may differ.");
}
