/*
 * One dense layer in vectors of LANES floats. inference.c includes this once for each instruction
 * set, with KERNEL(name) giving the functions their names and TARGET their attributes.
 *
 * Every output is summed over its inputs in the same order, whatever the size of its tile.
 */
typedef float KERNEL(Floats) __attribute__((vector_size(LANES * 4), aligned(4), may_alias));
typedef int32_t KERNEL(Mask) __attribute__((vector_size(LANES * 4)));

/* Outputs from `first` on, `vectors` vectors of them, for `rows` rows. Both are constants. */
static ALWAYS_INLINE TARGET void
KERNEL(tile)(const PackedLayer *layer, const float *inputs, size_t stride, float *outputs,
			 size_t first, size_t rows, size_t vectors)
{
	KERNEL(Floats) sums[TILE_SUMS];
	const float *weights = layer->weights + first;

#pragma GCC unroll 8
	for (size_t i = 0; i < rows * vectors; i++)
		sums[i] = ((const KERNEL(Floats) *) (layer->bias + first))[i % vectors];
#pragma GCC unroll 4
	for (size_t input = 0; input < layer->inputs; input++, weights += layer->stride)
	{
#pragma GCC unroll 8
		for (size_t i = 0; i < rows * vectors; i++)
			sums[i] += ((const KERNEL(Floats) *) weights)[i % vectors] *
					   inputs[i / vectors * stride + input];
	}
#pragma GCC unroll 8
	for (size_t i = 0; i < rows * vectors; i++)
	{
		KERNEL(Mask) positive = sums[i] > 0;
		KERNEL(Mask) kept = (KERNEL(Mask)) sums[i] & positive;
		KERNEL(Mask) damped = (KERNEL(Mask))(sums[i] * layer->slope) & ~positive;

		((KERNEL(Floats) *) (outputs + i / vectors * layer->stride + first))[i % vectors] =
			(KERNEL(Floats))(kept | damped);
	}
}

static TARGET void
KERNEL(run)(const PackedLayer *layer, const float *inputs, size_t stride, size_t rows,
			float *outputs)
{
	size_t vectors = (layer->outputs + LANES - 1) / LANES;

	for (; rows >= TILE_SUMS; rows -= TILE_SUMS)
	{
		size_t vector = 0;

		/* Two vectors wide, a tile loads each input once for two multiply-adds. */
		for (; vector + 2 <= vectors; vector += 2)
			for (size_t row = 0; row < TILE_SUMS; row += TILE_SUMS / 2)
			{
				const float *from = inputs + row * stride;
				float *to = outputs + row * layer->stride;

				KERNEL(tile)(layer, from, stride, to, vector * LANES, TILE_SUMS / 2, 2);
			}
		if (vector < vectors)
			KERNEL(tile)(layer, inputs, stride, outputs, vector * LANES, TILE_SUMS, 1);
		inputs += TILE_SUMS * stride;
		outputs += TILE_SUMS * layer->stride;
	}
	for (; rows > 0; rows--, inputs += stride, outputs += layer->stride)
	{
		size_t vector = 0;

		for (; vector + 4 <= vectors; vector += 4)
			KERNEL(tile)(layer, inputs, stride, outputs, vector * LANES, 1, 4);
		for (; vector + 2 <= vectors; vector += 2)
			KERNEL(tile)(layer, inputs, stride, outputs, vector * LANES, 1, 2);
		if (vector < vectors)
			KERNEL(tile)(layer, inputs, stride, outputs, vector * LANES, 1, 1);
	}
}

#undef KERNEL
#undef LANES
#undef TARGET
