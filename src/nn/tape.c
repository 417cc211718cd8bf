/*
 * Reverse-mode differentiation on a tape (Wengert, 1964; Linnainmaa, 1976). A node is listed after
 * its inputs, so on a walk from the last to the first, each has its whole gradient before it hands
 * any on. Nodes that lead to no trained tensor are never listed.
 *
 * All memory comes from blocks that a reset joins into one, so later steps allocate nothing.
 */
#include "nn/tape.h"

#define ALIGNMENT ((size_t) 64)
#define LEAST_BLOCK_BYTES ((size_t) 256 << 10)

typedef struct Block
{
	struct Block *previous;
	size_t capacity;
	size_t used;
} Block;

struct Tape
{
	MemoryPool *pool;
	Block *block;
	Node *last;
	bool recording;
};

static size_t
aligned(size_t size)
{
	return (size + ALIGNMENT - 1) & ~(ALIGNMENT - 1);
}

static void
add_block(Tape *tape, size_t capacity)
{
	Block *block = pool_alloc(tape->pool, sizeof(Block) + ALIGNMENT + capacity);

	*block = (Block){.previous = tape->block, .capacity = capacity};
	tape->block = block;
}

/* Returns how much they held. */
static size_t
free_blocks(Tape *tape)
{
	size_t capacity = 0;

	while (tape->block != NULL)
	{
		Block *block = tape->block;

		capacity += block->capacity;
		tape->block = block->previous;
		pool_free(block);
	}
	return capacity;
}

Tape *
tape_create(void)
{
	Tape *tape = NEW(Tape);

	tape->pool = pool_current();
	tape->recording = true;
	add_block(tape, LEAST_BLOCK_BYTES);
	return tape;
}

void
tape_free(Tape *tape)
{
	free_blocks(tape);
	pool_free(tape);
}

void
tape_reset(Tape *tape)
{
	check_interrupts();
	if (tape->block->previous != NULL)
		add_block(tape, free_blocks(tape));
	tape->block->used = 0;
	tape->last = NULL;
}

void
tape_record(Tape *tape, bool recording)
{
	tape->recording = recording;
}

void *
tape_alloc(Tape *tape, size_t size)
{
	size = aligned(size);
	if (size > tape->block->capacity - tape->block->used)
		add_block(tape, GREATER(size, LEAST_BLOCK_BYTES));

	uint8_t *start = (uint8_t *) (tape->block + 1);
	uint8_t *memory = start + (-(uintptr_t) start & (ALIGNMENT - 1)) + tape->block->used;

	tape->block->used += size;
	return memset(memory, 0, size);
}

void *
tape_copy(Tape *tape, const void *data, size_t size)
{
	void *copy = tape_alloc(tape, size);

	return size > 0 ? memcpy(copy, data, size) : copy;
}

static Node *
leaf(Tape *tape, int rows, int columns, float *values)
{
	Node *node = TAPE_ARRAY(tape, Node, 1);

	node->rows = rows;
	node->columns = columns;
	node->values = values;
	return node;
}

Node *
tape_constant(Tape *tape, int rows, int columns, const float *values)
{
	size_t size = (size_t) rows * (size_t) columns * sizeof(float);

	return leaf(tape, rows, columns,
				values != NULL ? tape_copy(tape, values, size) : tape_alloc(tape, size));
}

Node *
tape_scalar(Tape *tape, float value)
{
	return tape_constant(tape, 1, 1, &value);
}

Node *
tape_tensor(Tape *tape, const Tensor *tensor)
{
	Node *node = leaf(tape, tensor->rows, tensor->columns, tensor->values);

	node->gradient = tape->recording ? tensor->gradient : NULL;
	return node;
}

Node *
tape_detach(Tape *tape, const Node *input)
{
	return leaf(tape, input->rows, input->columns, input->values);
}

static bool
has_gradient(const Node *node)
{
	return node != NULL && node->gradient != NULL;
}

Node *
tape_node(Tape *tape, int rows, int columns, Backward *backward, Node *first, Node *second,
		  Node *third)
{
	Node *node = tape_constant(tape, rows, columns, NULL);

	node->inputs[0] = first;
	node->inputs[1] = second;
	node->inputs[2] = third;
	if (has_gradient(first) || has_gradient(second) || has_gradient(third))
	{
		node->gradient = TAPE_ARRAY(tape, float, node_size(node));
		node->backward = backward;
		node->previous = tape->last;
		tape->last = node;
	}
	return node;
}

float
tape_backward(Tape *tape, Node *loss)
{
	require_shapes(node_size(loss) == 1, "a loss", loss, loss);
	if (loss->gradient == NULL)
		return loss->values[0];
	loss->gradient[0] += 1;
	for (const Node *node = tape->last; node != NULL; node = node->previous)
	{
		INVARIANT(node->gradient != NULL);
		node->backward(node);
	}
	tape->last = NULL;
	return loss->values[0];
}

void
require_shapes(bool fit, const char *operation, const Node *first, const Node *second)
{
	if (!fit)
		fail(FAULT_DAMAGED_VALUE, format_text("matrix shapes do not fit %s", operation),
			 format_text("They are %d by %d and %d by %d.", first->rows, first->columns,
						 second->rows, second->columns),
			 NULL);
}
