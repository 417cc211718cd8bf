#include "models/flore/learn/fit.h"

#include "models/flore/forecast/table.h"

#define GRADIENT_CLIP 1.0

Model *
model_with_flow_of(const Model *source)
{
	Model *model = model_create(source->kind);
	Random unused = {0};

	(void) flow_of(source); /* checks the shapes */
	flow_create(model, &unused);
	for (Tensor *tensor = model->tensors; tensor < model->tensors + model->tensor_count; tensor++)
		memcpy(tensor->values, model_find_tensor(source, tensor->name)->values,
			   tensor_size(tensor) * sizeof(float));
	return model;
}

Fit
fit_start(const TrainRequest *request, Model *model, double peak_rate)
{
	return (Fit){.request = request,
				 .flow = flow_of(model),
				 .peak_rate = peak_rate,
				 .adam = adam_create(model, GRADIENT_CLIP),
				 .tape = tape_create()};
}

void
fit_until(Fit *fit, Lessons *lessons, int64_t steps)
{
	const Examples *examples = &lessons->training;

	INVARIANT(examples->count > 0);
	while (fit->progress.step < steps)
	{
		const Example *batch[BATCH_EXAMPLES];

		for (int i = 0; i < BATCH_EXAMPLES; i++)
			batch[i] = &examples->items[random_below(&lessons->random, examples->count)];
		tape_reset(fit->tape);

		Node *loss = flow_loss(fit->tape, &fit->flow, batch, BATCH_EXAMPLES);

		tape_backward(fit->tape, loss);
		adam_step(fit->adam, fit->peak_rate * one_cycle(fit->progress.step, fit->request->steps));
		train_progress(fit->request, &fit->progress, loss->values[0]);
	}
}

void
fit_finish(Fit *fit)
{
	tape_free(fit->tape);
	adam_free(fit->adam);
}

double
loss_on(const Model *model, const Examples *examples)
{
	if (examples->count == 0)
		return NAN;
	if (model_has_table(model))
		return table_loss(table_of(model), examples->items, examples->count);

	Flow flow = flow_of(model);
	Tape *tape = tape_create();
	double sum = 0;

	tape_record(tape, false);
	for (size_t first = 0; first < examples->count; first += BATCH_EXAMPLES)
	{
		const Example *batch[BATCH_EXAMPLES];
		int count = (int) LESSER(examples->count - first, BATCH_EXAMPLES);

		check_interrupts();
		for (int i = 0; i < count; i++)
			batch[i] = &examples->items[first + (size_t) i];
		tape_reset(tape);
		sum += (double) flow_loss(tape, &flow, batch, count)->values[0] * count;
	}
	tape_free(tape);
	return sum / (double) examples->count;
}
