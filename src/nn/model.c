/* A model's parts, and writing and checking its stored form. */
#include "nn/model.h"

#include <math.h>

#include "util/hash.h"

#define SIGNATURE "SFNN"
#define SIGNATURE_BYTES 4
#define DIGEST_OFFSET (SIGNATURE_BYTES + 1)
#define HEADER_BYTES (DIGEST_OFFSET + 8)
#define MAX_NAME_BYTES 63

static const char *
copy_text(const char *text)
{
	return bytes_to_text(bytes_of_text(text));
}

static const char *
subject_of(const char *name)
{
	return name != NULL ? format_text("model \"%s\"", name) : "model";
}

void
model_reject(const Model *model, const char *detail)
{
	Reader reader = {.subject = subject_of(model->name)};

	reader_reject(&reader, detail);
}

Model *
model_create(const char *kind)
{
	Model *model = NEW(Model);

	model->kind = copy_text(kind);
	return model;
}

Model *
model_copy(const Model *source)
{
	Model *copy = model_create(source->kind);

	copy->name = source->name != NULL ? copy_text(source->name) : NULL;
	copy->digest = source->digest;
	for (int i = 0; i < source->tensor_count; i++)
	{
		const Tensor *tensor = &source->tensors[i];

		memcpy(model_set_tensor(copy, tensor->name, tensor->rows, tensor->columns)->values,
			   tensor->values, tensor_size(tensor) * sizeof(float));
	}
	for (int i = 0; i < source->blob_count; i++)
		model_set_blob(copy, source->blobs[i].name, source->blobs[i].bytes);
	return copy;
}

/* Each gives the count if there is no such part. */
static int
tensor_index(const Model *model, const char *name)
{
	int index = 0;

	while (index < model->tensor_count && strcmp(model->tensors[index].name, name) != 0)
		index++;
	return index;
}

static int
blob_index(const Model *model, const char *name)
{
	int index = 0;

	while (index < model->blob_count && strcmp(model->blobs[index].name, name) != 0)
		index++;
	return index;
}

static void
claim_part(int index, int *count)
{
	if (index >= MAX_MODEL_PARTS)
		fail(FAULT_LIMIT, "model has too many parts",
			 format_text("It may have at most %d.", MAX_MODEL_PARTS), NULL);
	*count = GREATER(*count, index + 1);
}

Tensor *
model_set_tensor(Model *model, const char *name, int rows, int columns)
{
	int index = tensor_index(model, name);
	Tensor tensor = {.name = copy_text(name), .rows = rows, .columns = columns};

	claim_part(index, &model->tensor_count);
	tensor.values = NEW_ARRAY(float, tensor_size(&tensor));
	model->tensors[index] = tensor;
	return &model->tensors[index];
}

void
model_set_blob(Model *model, const char *name, Bytes bytes)
{
	int index = blob_index(model, name);

	claim_part(index, &model->blob_count);
	model->blobs[index] =
		(Blob){copy_text(name), {(const uint8_t *) bytes_to_text(bytes), bytes.length}};
}

const Tensor *
model_find_tensor(const Model *model, const char *name)
{
	int index = tensor_index(model, name);

	return index < model->tensor_count ? &model->tensors[index] : NULL;
}

const Tensor *
model_tensor(const Model *model, const char *name, int rows, int columns)
{
	const Tensor *tensor = model_find_tensor(model, name);

	if (tensor == NULL)
		model_reject(model, format_text("It has no tensor \"%s\".", name));
	rows = rows == ANY_SIZE ? tensor->rows : rows;
	columns = columns == ANY_SIZE ? tensor->columns : columns;
	if (tensor->rows != rows || tensor->columns != columns)
		model_reject(model, format_text("Its tensor \"%s\" is %d by %d, but must be %d by %d.",
										name, tensor->rows, tensor->columns, rows, columns));
	return tensor;
}

Reader
model_blob(const Model *model, const char *name)
{
	int index = blob_index(model, name);

	if (index == model->blob_count)
		model_reject(model, format_text("It has no part \"%s\".", name));
	return reader_of(model->blobs[index].bytes, subject_of(model->name));
}

size_t
model_weight_count(const Model *model)
{
	size_t count = 0;

	for (int i = 0; i < model->tensor_count; i++)
		count += tensor_size(&model->tensors[i]);
	return count;
}

const char *
digest_to_text(uint64_t digest)
{
	return format_text("%016llx", (unsigned long long) digest);
}

static uint64_t
digest_of(const uint8_t *stored, size_t length)
{
	return XXH3_64bits(stored + HEADER_BYTES, length - HEADER_BYTES);
}

void
model_seal(uint8_t *stored, size_t length)
{
	store_u64(stored + DIGEST_OFFSET, digest_of(stored, length));
}

uint64_t
model_claimed_digest(Bytes stored)
{
	return stored.length >= HEADER_BYTES ? load_u64(stored.data + DIGEST_OFFSET) : 0;
}

static void
write_tensor(Writer *writer, const Tensor *tensor)
{
	write_string(writer, bytes_of_text(tensor->name));
	write_varint(writer, (uint64_t) tensor->rows);
	write_varint(writer, (uint64_t) tensor->columns);

	uint8_t *space = write_space(writer, tensor_size(tensor) * sizeof(float));

	for (size_t i = 0; i < tensor_size(tensor); i++)
	{
		uint32_t bits;

		if (!isfinite(tensor->values[i]))
			fail(FAULT_OVERFLOW, "training diverged",
				 format_text("A weight in \"%s\" is not finite.", tensor->name),
				 "Train again with another seed.");
		memcpy(&bits, &tensor->values[i], sizeof(bits));
		store_u32(space + i * sizeof(bits), bits);
	}
}

void
model_write(Writer *writer, Model *model)
{
	size_t start = writer->length;

	write_bytes(writer, SIGNATURE, SIGNATURE_BYTES);
	write_u8(writer, MODEL_FORMAT_VERSION);
	write_u64(writer, 0);
	write_string(writer, bytes_of_text(model->kind));
	write_varint(writer, (uint64_t) model->tensor_count);
	for (int i = 0; i < model->tensor_count; i++)
		write_tensor(writer, &model->tensors[i]);
	write_varint(writer, (uint64_t) model->blob_count);
	for (int i = 0; i < model->blob_count; i++)
	{
		write_string(writer, bytes_of_text(model->blobs[i].name));
		write_string(writer, model->blobs[i].bytes);
	}
	if (writer->length - start > MAX_MODEL_BYTES)
		fail(FAULT_LIMIT, "model is too large",
			 format_text("It may take at most %zu bytes.", MAX_MODEL_BYTES), NULL);
	model_seal(writer->data + start, writer->length - start);
	model->digest = load_u64(writer->data + start + DIGEST_OFFSET);
}

/* Names are printable ASCII, so that they can stand in an error in any encoding. */
static const char *
read_name(Reader *reader)
{
	Bytes name = read_string(reader);
	bool valid = name.length > 0 && name.length <= MAX_NAME_BYTES;

	for (size_t i = 0; valid && i < name.length; i++)
		valid = name.data[i] >= ' ' && name.data[i] <= '~';
	if (!valid)
		reader_reject(reader, "The name of one of its parts is malformed.");
	return bytes_to_text(name);
}

static void
read_tensor(Reader *reader, Model *model)
{
	const char *name = read_name(reader);
	int rows = (int) read_bounded(reader, "number of rows", 1, MAX_MODEL_BYTES);
	int columns = (int) read_bounded(reader, "number of columns", 1, MAX_MODEL_BYTES);
	Bytes stored = read_bytes(reader, (size_t) rows * (size_t) columns * sizeof(float));

	if (model_find_tensor(model, name) != NULL)
		reader_reject(reader, format_text("It has the tensor \"%s\" twice.", name));

	Tensor *tensor = model_set_tensor(model, name, rows, columns);

	for (size_t i = 0; i < tensor_size(tensor); i++)
	{
		uint32_t bits = load_u32(stored.data + i * sizeof(bits));

		check_interrupts_at(i);
		memcpy(&tensor->values[i], &bits, sizeof(bits));
		if (!isfinite(tensor->values[i]))
			reader_reject(reader, format_text("A weight in \"%s\" is not finite.", name));
	}
}

static void
read_blob(Reader *reader, Model *model)
{
	const char *name = read_name(reader);

	if (blob_index(model, name) < model->blob_count)
		reader_reject(reader, format_text("It has the part \"%s\" twice.", name));
	model_set_blob(model, name, read_string(reader));
}

Model *
model_read(Bytes stored, const char *name)
{
	Reader reader = reader_of(stored, subject_of(name));

	if (memcmp(read_bytes(&reader, SIGNATURE_BYTES).data, SIGNATURE, SIGNATURE_BYTES) != 0)
		reader_reject(&reader, "Its weights do not begin with a model's signature.");

	int version = read_u8(&reader);

	if (version != MODEL_FORMAT_VERSION)
		reader_reject(&reader, format_text("Its format is version %d, but this release reads %d.",
										   version, MODEL_FORMAT_VERSION));

	uint64_t digest = read_u64(&reader);

	if (digest != digest_of(stored.data, stored.length))
		reader_reject(&reader, "Its weights do not match their digest.");

	Model *model = model_create(read_name(&reader));

	model->name = name != NULL ? copy_text(name) : NULL;
	model->digest = digest;
	for (int64_t left = read_bounded(&reader, "tensor count", 0, MAX_MODEL_PARTS); left > 0; left--)
		read_tensor(&reader, model);
	for (int64_t left = read_bounded(&reader, "part count", 0, MAX_MODEL_PARTS); left > 0; left--)
		read_blob(&reader, model);
	read_end(&reader);
	return model;
}
