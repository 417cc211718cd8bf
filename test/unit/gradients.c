/* Finite differences in single precision: several step sizes, of which one must agree. */
#include "gradients.h"

#include <math.h>

#include "check.h"
#include "nn/adam.h"

#define WEIGHTS_TRIED 24
#define RELATIVE_TOLERANCE 0.01
#define LOSS_ROUNDING 3e-7

typedef struct Probe
{
	Tape *tape;
	const Model *model;
	LossFunction *loss;
	const void *context;
	double resting_loss;
} Probe;

static double
loss_with(const Probe *probe, float *weight, float value)
{
	float kept = *weight;

	*weight = value;
	tape_reset(probe->tape);

	double loss = probe->loss(probe->tape, probe->model, probe->context)->values[0];

	*weight = kept;
	return loss;
}

static bool
slope_matches(const Probe *probe, float *weight, double gradient)
{
	static const float steps[] = {1e-2F, 2e-3F, 4e-4F};

	for (size_t i = 0; i < COUNT_OF(steps); i++)
	{
		double above =
			(loss_with(probe, weight, *weight + steps[i]) - probe->resting_loss) / steps[i];
		double below =
			(probe->resting_loss - loss_with(probe, weight, *weight - steps[i])) / steps[i];
		double tolerance = RELATIVE_TOLERANCE * fabs(gradient) +
						   LOSS_ROUNDING * GREATER(fabs(probe->resting_loss), 0.1) / steps[i];

		if (fabs((above + below) / 2 - gradient) <= tolerance ||
			fabs(above - gradient) <= tolerance || fabs(below - gradient) <= tolerance)
			return true;
	}
	return false;
}

void
check_gradients(Model *model, LossFunction *loss, const void *context)
{
	Adam *adam = adam_create(model, 0);
	Probe probe = {tape_create(), model, loss, context, 0};
	Node *resting = loss(probe.tape, model, context);
	bool moves = false;

	probe.resting_loss = resting->values[0];
	tape_backward(probe.tape, resting);
	tape_record(probe.tape, false);
	for (int i = 0; i < model->tensor_count; i++)
	{
		const Tensor *tensor = &model->tensors[i];
		size_t size = tensor_size(tensor), tried = LESSER(size, WEIGHTS_TRIED);

		for (size_t trial = 0; trial < tried; trial++)
		{
			size_t at = tried == size ? trial : (trial * 1000003 + 1) % size;

			moves |= tensor->gradient[at] != 0;
			if (!slope_matches(&probe, &tensor->values[at], tensor->gradient[at]))
				check_failed(__FILE__, __LINE__,
							 format_text("the gradient of %s[%zu] is not %g", tensor->name, at,
										 tensor->gradient[at]));
		}
	}
	CHECK(moves);
	tape_free(probe.tape);
	adam_free(adam);
}
