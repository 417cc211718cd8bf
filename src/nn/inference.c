/*
 * Running a network on a few rows. Each layer's weights are padded with zeros to whole vectors, so
 * the kernels need no code for a remainder, and a block of rows goes through all the layers while
 * it is in the cache. The kernel is chosen once, by what the processor has.
 */
#include "nn/inference.h"

#define WIDEST_LANES ((size_t) 16)
#define TILE_SUMS 8				 /* independent sums, enough to hide a multiply-add's latency */
#define BLOCK_ROWS ((size_t) 32) /* taken through all the layers together */

typedef struct PackedLayer
{
	size_t inputs;
	size_t outputs;
	size_t stride; /* the outputs, padded */
	float *weights;
	float *bias;
	float slope;		 /* below zero; the kernels apply the rectifiers */
	Activation leftover; /* any other activation */
} PackedLayer;

typedef void LayerKernel(const PackedLayer *layer, const float *inputs, size_t stride, size_t rows,
						 float *outputs);

struct Inference
{
	LayerKernel *kernel;
	int layer_count;
	PackedLayer layers[MAX_LAYERS];
	float *scratch[2];
	float storage[];
};

#define KERNEL(name) portable_##name
#define LANES 4
#define TARGET
#include "nn/layer_kernel.h"

#ifdef __x86_64__
#define KERNEL(name) avx2_##name
#define LANES 8
#define TARGET __attribute__((target("avx2,fma")))
#include "nn/layer_kernel.h"

#define KERNEL(name) avx512_##name
#define LANES 16
#define TARGET __attribute__((target("avx512f,avx512dq,avx512vl,fma")))
#include "nn/layer_kernel.h"

static LayerKernel *const kernels[] = {portable_run, avx2_run, avx512_run};
#else
static LayerKernel *const kernels[] = {portable_run};
#endif

static size_t
padded(int width)
{
	return ((size_t) width + WIDEST_LANES - 1) / WIDEST_LANES * WIDEST_LANES;
}

/* Returns the end of what it took from `space`. */
static float *
pack_layer(PackedLayer *packed, const Layer *layer, float *space)
{
	bool rectifies = layer->activation == NN_RELU || layer->activation == NN_LEAKY_RELU;

	packed->inputs = (size_t) layer->weights->rows;
	packed->outputs = (size_t) layer->weights->columns;
	packed->stride = padded(layer->weights->columns);
	packed->slope = layer->activation == NN_LEAKY_RELU ? LEAKY_SLOPE : (float) !rectifies;
	packed->leftover = rectifies ? NN_IDENTITY : layer->activation;
	packed->bias = space;
	packed->weights = space + packed->stride;
	memcpy(packed->bias, layer->bias->values, packed->outputs * sizeof(float));
	for (size_t input = 0; input < packed->inputs; input++)
		memcpy(packed->weights + input * packed->stride,
			   layer->weights->values + input * packed->outputs, packed->outputs * sizeof(float));
	return packed->weights + packed->inputs * packed->stride;
}

Inference *
inference_prepare_at(const Network *network, VectorLevel level)
{
	size_t floats = WIDEST_LANES, widest = 0;

	for (int i = 0; i < network->layer_count; i++)
	{
		const Tensor *weights = network->layers[i].weights;

		floats += ((size_t) weights->rows + 1) * padded(weights->columns);
		widest = GREATER(widest, padded(weights->columns));
	}
	floats += 2 * BLOCK_ROWS * widest;

	Inference *inference = pool_alloc(pool_current(), sizeof(Inference) + floats * sizeof(float));
	float *space =
		inference->storage + -((uintptr_t) inference->storage / sizeof(float)) % WIDEST_LANES;

	inference->kernel = kernels[level];
	inference->layer_count = network->layer_count;
	for (int i = 0; i < network->layer_count; i++)
		space = pack_layer(&inference->layers[i], &network->layers[i], space);
	inference->scratch[0] = space;
	inference->scratch[1] = space + BLOCK_ROWS * widest;
	return inference;
}

Inference *
inference_prepare(const Network *network)
{
	return inference_prepare_at(network, vector_level());
}

void
inference_free(Inference *inference)
{
	pool_free(inference);
}

static void
run_block(Inference *inference, const float *inputs, size_t rows, float *outputs)
{
	const PackedLayer *last = &inference->layers[inference->layer_count - 1];
	size_t stride = inference->layers[0].inputs;

	for (int i = 0; i < inference->layer_count; i++)
	{
		const PackedLayer *layer = &inference->layers[i];
		float *results = inference->scratch[i % 2];

		inference->kernel(layer, inputs, stride, rows, results);
		for (size_t row = 0; layer != last && layer->leftover != NN_IDENTITY && row < rows; row++)
			activate(layer->leftover, results + row * layer->stride, layer->outputs);
		inputs = results;
		stride = layer->stride;
	}
	for (size_t row = 0; row < rows; row++)
		if (last->outputs == 1)
			outputs[row] = inputs[row * stride];
		else
			memcpy(outputs + row * last->outputs, inputs + row * stride,
				   last->outputs * sizeof(float));
	activate(last->leftover, outputs, rows * last->outputs);
}

void
inference_run(Inference *inference, const float *inputs, size_t rows, float *outputs)
{
	size_t input_width = inference->layers[0].inputs;
	size_t output_width = inference->layers[inference->layer_count - 1].outputs;

	for (size_t first = 0; first < rows; first += BLOCK_ROWS)
		run_block(inference, inputs + first * input_width, LESSER(rows - first, BLOCK_ROWS),
				  outputs + first * output_width);
}
