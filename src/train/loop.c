#include "train/loop.h"

#define GRADIENT_CLIP 1.0
#define REPORTS 10

Loop
loop_start(const TrainRequest *request, Model *model, double peak_rate)
{
	return (Loop){.request = request,
				  .peak_rate = peak_rate,
				  .adam = adam_create(model, GRADIENT_CLIP),
				  .tape = tape_create()};
}

static void
report(Loop *loop)
{
	const TrainRequest *request = loop->request;
	bool ends_a_tenth =
		loop->step * REPORTS / request->steps > (loop->step - 1) * REPORTS / request->steps;

	if (request->progress == NULL || !(progress_is_due(request->progress) || ends_a_tenth))
		return;
	notify(format_text("training model \"%s\": step %lld of %lld, loss %.4g", request->name,
					   (long long) loop->step, (long long) request->steps,
					   loop->loss_sum / (double) (loop->step - loop->reported_step)),
		   NULL, NULL);
	loop->reported_step = loop->step;
	loop->loss_sum = 0;
}

void
loop_run(Loop *loop, int64_t end, Step *step, void *state)
{
	while (loop->step < end)
	{
		tape_reset(loop->tape);
		loop->loss_sum += step(loop, state);
		adam_step(loop->adam, loop->peak_rate * one_cycle(loop->step++, loop->request->steps));
		report(loop);
	}
	if (end == loop->request->steps)
	{
		tape_free(loop->tape);
		adam_free(loop->adam);
	}
}
