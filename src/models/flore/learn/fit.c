#include "models/flore/learn/fit.h"

#include "models/flore/forecast/table.h"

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

double
flow_step(Loop *loop, void *state)
{
	Fit *fit = state;
	const Examples *examples = &fit->dataset->training;
	const Example *batch[BATCH_EXAMPLES];

	INVARIANT(examples->count > 0);
	for (int i = 0; i < BATCH_EXAMPLES; i++)
		batch[i] = &examples->items[random_below(&fit->dataset->random, examples->count)];
	return tape_backward(loop->tape, flow_loss(loop->tape, &fit->flow, batch, BATCH_EXAMPLES));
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
