/*
 * Adam (Kingma and Ba, 2015) moves each weight by its gradient's running mean over the root of its
 * running mean square, so a step is about as long as the rate, whatever the gradient's scale. The
 * rate climbs and falls once (Smith and Topin, 2019), which suits short trainings.
 *
 * Gradients are zero between steps, and one that is not finite never reaches a weight or a moment.
 */
#include "nn/adam.h"

#include <math.h>

#include "util/vector.h"

#define MEAN_DECAY 0.9F
#define SQUARE_DECAY 0.999F
#define ROOT_FLOOR 1e-8F
/* Added to every gradient, so that an idle weight's moments never sink into slow subnormals. */
#define GRADIENT_FLOOR 1e-16F
#define CLIMB_SHARE 0.1
#define LEAST_RATE_SHARE 0.002
#define PARTIAL_SUMS 16

typedef struct Moments
{
	float *gradient;
	float *mean;
	float *square;
	double pace;
} Moments;

struct Adam
{
	Model *model;
	double clip;
	int64_t steps;
	int tensor_count;
	Moments moments[MAX_MODEL_PARTS];
};

Adam *
adam_create(Model *model, double clip)
{
	Adam *adam = NEW(Adam);

	adam->model = model;
	adam->clip = clip;
	adam->tensor_count = model->tensor_count;
	for (int i = 0; i < model->tensor_count; i++)
	{
		size_t size = tensor_size(&model->tensors[i]);
		float *space = NEW_ARRAY(float, 3 * size);

		adam->moments[i] = (Moments){space, space + size, space + 2 * size, 1};
		model->tensors[i].gradient = space;
	}
	return adam;
}

void
adam_free(Adam *adam)
{
	for (int i = 0; i < adam->tensor_count; i++)
	{
		pool_free(adam->moments[i].gradient);
		adam->model->tensors[i].gradient = NULL;
	}
	pool_free(adam);
}

void
adam_set_pace(Adam *adam, const char *prefix, double pace)
{
	for (int i = 0; i < adam->tensor_count; i++)
	{
		Tensor *tensor = &adam->model->tensors[i];

		if (strncmp(tensor->name, prefix, strlen(prefix)) != 0)
			continue;
		adam->moments[i].pace = pace;
		tensor->gradient = pace > 0 ? adam->moments[i].gradient : NULL;
	}
}

static VECTORIZED double
sum_of_squares(const float *values, size_t count)
{
	double sums[PARTIAL_SUMS] = {0}, sum = 0;
	size_t done = 0;

	for (; done + PARTIAL_SUMS <= count; done += PARTIAL_SUMS)
		for (size_t i = 0; i < PARTIAL_SUMS; i++)
			sums[i] += (double) values[done + i] * values[done + i];
	for (; done < count; done++)
		sum += (double) values[done] * values[done];
	for (size_t i = 0; i < PARTIAL_SUMS; i++)
		sum += sums[i];
	return sum;
}

static VECTORIZED void
update(const Tensor *tensor, const Moments *moments, float shrink, float rate)
{
	float *restrict values = tensor->values, *restrict gradients = moments->gradient;
	float *restrict mean = moments->mean, *restrict square = moments->square;
	size_t size = tensor_size(tensor);

	for (size_t i = 0; i < size; i++)
	{
		float gradient = shrink * gradients[i] + GRADIENT_FLOOR;

		mean[i] = MEAN_DECAY * mean[i] + (1 - MEAN_DECAY) * gradient;
		square[i] = SQUARE_DECAY * square[i] + (1 - SQUARE_DECAY) * gradient * gradient;
		values[i] -= rate * mean[i] / (sqrtf(square[i]) + ROOT_FLOOR);
	}
}

double
adam_step(Adam *adam, double rate)
{
	const Tensor *tensors = adam->model->tensors;
	double length = 0;

	for (int i = 0; i < adam->tensor_count; i++)
		if (tensors[i].gradient != NULL)
			length += sum_of_squares(tensors[i].gradient, tensor_size(&tensors[i]));
	length = sqrt(length);
	adam->steps += isfinite(length) ? 1 : 0;

	double shrink = adam->clip > 0 && length > adam->clip ? adam->clip / length : 1;
	/* Both moments start at zero, which this undoes. */
	double correction = sqrt(1 - pow(SQUARE_DECAY, (double) adam->steps)) /
						(1 - pow(MEAN_DECAY, (double) adam->steps));

	for (int i = 0; i < adam->tensor_count; i++)
	{
		if (tensors[i].gradient == NULL)
			continue;
		check_interrupts();
		if (isfinite(length))
			update(&tensors[i], &adam->moments[i], (float) shrink,
				   (float) (rate * correction * adam->moments[i].pace));
		memset(tensors[i].gradient, 0, tensor_size(&tensors[i]) * sizeof(float));
	}
	return length;
}

double
one_cycle(int64_t step, int64_t steps)
{
	double done = ((double) step + 0.5) / (double) steps;
	double share = done < CLIMB_SHARE
					   ? done / CLIMB_SHARE
					   : (1 + cos(M_PI * (done - CLIMB_SHARE) / (1 - CLIMB_SHARE))) / 2;

	return GREATER(share, LEAST_RATE_SHARE);
}
