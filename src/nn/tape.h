/*
 * Reverse-mode differentiation over float matrices. Each operation of nn/operations.h computes its
 * value at once and leaves a node on the tape; tape_backward() walks them in reverse.
 *
 * Gradients are kept only for what depends on a tensor that is being trained, so the same forward
 * function serves for a loaded model.
 */
#ifndef SKETCHFREQ_NN_TAPE_H
#define SKETCHFREQ_NN_TAPE_H

#include "nn/model.h"

typedef struct Tape Tape;
typedef struct Node Node;

/* Adds the node's gradient, taken through its operation, to each input's that is not NULL. */
typedef void Backward(const Node *node);

struct Node
{
	int rows;
	int columns;
	float *values;	 /* row by row */
	float *gradient; /* NULL for a constant */
	Node *inputs[3];
	Backward *backward;
	const void *context; /* whatever else `backward` needs */
	Node *previous;
};

/* The tape grows in the pool that is current now, up to the needs of its largest step. */
Tape *tape_create(void);
void tape_free(Tape *tape);
/* Ends the life of every node and of all that tape_alloc() gave. */
void tape_reset(Tape *tape);
/* While this is off, tensors count as constants: for validation. It starts on. */
void tape_record(Tape *tape, bool recording);
/* Adds the gradient of a 1 by 1 loss to the tensors' gradients, and returns the loss. Once for each
 * reset. */
float tape_backward(Tape *tape, Node *loss);

/* Zeroed, and aligned for any vector. */
void *tape_alloc(Tape *tape, size_t size);
void *tape_copy(Tape *tape, const void *data, size_t size);
#define TAPE_ARRAY(tape, type, count) ((type *) tape_alloc(tape, sizeof(type) * (size_t) (count)))

/* Copies the values. With NULL they are zeros, for the caller to fill. */
Node *tape_constant(Tape *tape, int rows, int columns, const float *values);
Node *tape_scalar(Tape *tape, float value);
/* Shares the tensor's values and gradient. */
Node *tape_tensor(Tape *tape, const Tensor *tensor);
/* The same values as a constant. */
Node *tape_detach(Tape *tape, const Node *input);

/*
 * The result of an operation, as zeros for the caller to fill. Unused inputs are NULL. This is all
 * that a model needs to add an operation of its own; `backward` runs only if an input has a
 * gradient.
 */
Node *tape_node(Tape *tape, int rows, int columns, Backward *backward, Node *first, Node *second,
				Node *third);
/* Fails unless the shapes of an operation's inputs fit. */
void require_shapes(bool fit, const char *operation, const Node *first, const Node *second);

static inline size_t
node_size(const Node *node)
{
	return (size_t) node->rows * (size_t) node->columns;
}

static inline float *
node_row(const Node *node, int row)
{
	return node->values + (size_t) row * (size_t) node->columns;
}

static inline float *
gradient_row(const Node *node, int row)
{
	return node->gradient + (size_t) row * (size_t) node->columns;
}

#endif
