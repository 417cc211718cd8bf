/*
 * A trained model: named matrices, named byte strings, and its stored form, which docs/format.md
 * describes. Reading checks the digest, the sizes and that every weight is finite; asking for a
 * tensor checks its shape. So code that gets its tensors here cannot be led astray by a bad row.
 */
#ifndef SKETCHFREQ_NN_MODEL_H
#define SKETCHFREQ_NN_MODEL_H

#include "util/bytes.h"

#define MODEL_FORMAT_VERSION 1
#define MAX_MODEL_PARTS 256
#define MAX_MODEL_BYTES ((size_t) 500 << 20)
#define ANY_SIZE (-1)

typedef struct Tensor
{
	const char *name;
	int rows;
	int columns;
	float *values;	 /* row by row */
	float *gradient; /* NULL unless an optimiser is training it */
} Tensor;

typedef struct Blob
{
	const char *name;
	Bytes bytes;
} Blob;

typedef struct Model Model;

struct Model
{
	const char *kind;
	const char *name; /* in the catalog, for errors; not stored */
	uint64_t digest;  /* of the stored form; set by model_write() and model_read() */
	int tensor_count;
	int blob_count;
	Tensor tensors[MAX_MODEL_PARTS];
	Blob blobs[MAX_MODEL_PARTS];
};

/* Everything here allocates in the current pool and copies the names and bytes that it is given. */
Model *model_create(const char *kind);
Model *model_copy(const Model *source);

/* A tensor of zeros. It takes the place of one with the same name. */
Tensor *model_set_tensor(Model *model, const char *name, int rows, int columns);
void model_set_blob(Model *model, const char *name, Bytes bytes);

/* NULL if there is none. */
const Tensor *model_find_tensor(const Model *model, const char *name);
/* Fails unless it is there with this shape. Either size may be ANY_SIZE. */
const Tensor *model_tensor(const Model *model, const char *name, int rows, int columns);
/* Fails unless it is there. The reader's errors name the model. */
Reader model_blob(const Model *model, const char *name);
_Noreturn void model_reject(const Model *model, const char *detail);

/* Appends the stored form. Fails if a weight is not finite. */
void model_write(Writer *writer, Model *model);
/* Keeps no pointer into `stored`. */
Model *model_read(Bytes stored, const char *name);
/* Sets the digest of a stored form whose other bytes are in place. */
void model_seal(uint8_t *stored, size_t length);
/* The digest that a stored form says it has, unchecked; 0 if it is too short to say. */
uint64_t model_claimed_digest(Bytes stored);
/* Sixteen hexadecimal digits. */
const char *digest_to_text(uint64_t digest);
size_t model_weight_count(const Model *model);

static inline size_t
tensor_size(const Tensor *tensor)
{
	return (size_t) tensor->rows * (size_t) tensor->columns;
}

#endif
