/* Training the paper's model on a history of sketches, afresh or from an earlier model. */
#include "models/flore/paper/trainer.h"

#include "models/flore/paper/decoder.h"
#include "models/flore/paper/snapshots.h"
#include "models/flore/paper/losses.h"
#include "train/loop.h"

#define DEFAULT_REFINEMENT 5
#define PEAK_RATE 1e-3

/* A segment's row takes part in few steps, and the shared weights of a base should move little. */
#define SEGMENT_PACE 10
#define FINE_TUNING_PACE 0.3

#define BATCH_ROWS 128
#define LEAST_BATCH_SNAPSHOTS 8
#define MOST_BATCH_SNAPSHOTS 32

/* Counting back from the latest, which is too precious to hold out. */
#define FIRST_HELD_OUT 2
#define HELD_OUT_SPACING 8

static const char *const loss_names[LOSS_COUNT] = {
	[LOSS_CONSISTENCY] = "consistency_loss",	 [LOSS_RECONSTRUCTION] = "reconstruction_loss",
	[LOSS_INVERTIBILITY] = "invertibility_loss", [LOSS_ORTHOGONALITY] = "orthogonality_loss",
	[LOSS_SPARSITY] = "sparsity_loss",
};

typedef struct Training
{
	Snapshots snapshots;
	Model *model;
	const FloreNetwork *flow;
	const float *levels;
	Random random;
	double losses[LOSS_COUNT]; /* of the last step */
} Training;

static const Snapshot *
snapshot_at_age(const Snapshots *snapshots, int age)
{
	return &snapshots->items[snapshots->count - 1 - age];
}

static bool
is_held_out(const Snapshots *snapshots, int age)
{
	return age % HELD_OUT_SPACING == FIRST_HELD_OUT && age + 1 < snapshots->count;
}

static bool
holds_any_out(const Snapshots *snapshots)
{
	return is_held_out(snapshots, FIRST_HELD_OUT);
}

/* The model is for what comes next, so later snapshots are drawn more often. */
static const Snapshot *
draw_snapshot(Training *training)
{
	int age;

	do
	{
		double share = random_share(&training->random);

		age = (int) (share * share * training->snapshots.count);
	} while (is_held_out(&training->snapshots, age));
	return snapshot_at_age(&training->snapshots, age);
}

static Batch
draw_batch(Training *training, Tape *tape)
{
	int segment_count = training->snapshots.segment_count;
	int count = CLAMP(BATCH_ROWS / segment_count, LEAST_BATCH_SNAPSHOTS, MOST_BATCH_SNAPSHOTS);
	int run = LESSER(segment_count, BATCH_ROWS / count);
	Batch batch = {.all = &training->snapshots,
				   .levels = training->levels,
				   .snapshot_count = count,
				   .run = run,
				   .snapshots = TAPE_ARRAY(tape, const Snapshot *, count),
				   .segments = TAPE_ARRAY(tape, int, count *run),
				   .noise_seed = random_bits(&training->random)};

	for (int i = 0; i < count; i++)
	{
		int first = (int) random_below(&training->random, (uint64_t) segment_count);

		batch.snapshots[i] = draw_snapshot(training);
		for (int j = 0; j < run; j++)
			batch.segments[i * run + j] = (first + j) % segment_count;
	}
	return batch;
}

static double
learn_step(Loop *loop, void *state)
{
	Training *training = state;
	Batch batch = draw_batch(training, loop->tape);
	Node *losses[LOSS_COUNT], *loss = flore_losses(loop->tape, training->flow, &batch, losses);

	for (int i = 0; i < LOSS_COUNT; i++)
		training->losses[i] = losses[i]->values[0];
	return tape_backward(loop->tape, loss);
}

static void
fit(Training *training, const TrainRequest *request)
{
	Loop loop = loop_start(request, training->model, PEAK_RATE);

	adam_set_pace(loop.adam, "", request->base != NULL ? FINE_TUNING_PACE : 1);
	adam_set_pace(loop.adam, FLORE_SEGMENTS_TENSOR, SEGMENT_PACE);
	adam_set_pace(loop.adam, FLORE_LEVELS_TENSOR, 0);
	loop_run(&loop, request->steps, learn_step, training);
}

/* Of the network alone, as a share of the weight; on all the snapshots if none is held out. */
static double
validation_error(const Training *training)
{
	const Snapshots *snapshots = &training->snapshots;
	FloreModel model = flore_open(training->model);
	double error = 0, total = 0;

	for (int age = 0; age < snapshots->count; age++)
	{
		if (holds_any_out(snapshots) && !is_held_out(snapshots, age))
			continue;

		const Snapshot *snapshot = snapshot_at_age(snapshots, age);
		float *weights =
			flore_predict_from(&model, snapshot->inputs, snapshot->scale, snapshot->total);

		for (uint32_t key = 0; key < snapshots->key_count; key++)
			if (snapshot->targets[key] != ABSENT_KEY)
				error += fabsf(weights[key] - from_short_float(snapshot->targets[key]));
		total += snapshot->total;
		pool_free(weights);
	}
	return total > 0 ? error / total : NAN;
}

static FloreSettings
settings_of(const TrainRequest *request, const FloreModel *base)
{
	const OptionValue *estimates = &request->options[PAPER_OPTION_ESTIMATE_UNSEEN];
	FloreSettings settings = {
		(int) option_or(&request->options[PAPER_OPTION_REFINE],
						base != NULL ? base->settings.refinement : DEFAULT_REFINEMENT),
		option_or(estimates, true) ? UNSEEN_WITHIN_TOTAL : UNSEEN_BY_MIN};

	if (option_or(estimates, false) && settings.refinement == 0)
		fail(FAULT_INVALID_ARGUMENT, "option \"estimate_unseen\" needs at least one step of EM",
			 NULL, "Set refine=1 or more, or leave estimate_unseen out.");
	return settings;
}

static void
build_model(Training *training, const TrainRequest *request, const FloreModel *base)
{
	const Snapshots *snapshots = &training->snapshots;
	Model *model = base != NULL ? model_copy(request->base) : model_create("flore");
	Tensor *levels =
		model_set_tensor(model, FLORE_LEVELS_TENSOR, snapshots->segment_count, FLORE_SEGMENT);

	if (base == NULL)
		flore_create(model, &training->random);
	flore_grow(model, snapshots->segment_count, &training->random);
	find_levels(snapshots, base, levels->values);
	flore_store_sketch(model, &request->history->shape, request->history->key_type);
	flore_store_keys(model, snapshots->keys, snapshots->key_count);
	training->model = model;
	training->flow = flore_network_of(model, snapshots->segment_count);
	training->levels = levels->values;
}

static void
add_figures(TrainResult *result, const Training *training, const FloreModel *base)
{
	const Snapshots *snapshots = &training->snapshots;
	Figure *figure = result->figures;

	*figure++ = (Figure){"snapshots", snapshots->count};
	*figure++ = (Figure){"keys", snapshots->key_count};
	*figure++ =
		(Figure){"new_keys", (double) snapshots->key_count - (base != NULL ? base->keys.count : 0)};
	*figure++ = (Figure){"segments", snapshots->segment_count};
	for (int i = 0; i < LOSS_COUNT && snapshots->count > 0; i++)
		*figure++ = (Figure){loss_names[i], training->losses[i]};
}

TrainResult
flore_train_by_paper(const TrainRequest *request)
{
	const History *history = request->history;
	Training training = {.random = random_seeded(request->seed)};
	FloreModel *base = NULL;

	if (!history->shape.kind->can.logs_keys)
		fail(
			FAULT_INVALID_ARGUMENT,
			format_text("the paper's decoder does not apply to %s", history->shape.kind->type_name),
			"It is for flore_sketch alone.",
			"Leave out decoder=paper, refine and estimate_unseen.");
	shapes_must_merge(&history->shape, &history->other_shape);
	if (request->base != NULL)
	{
		flore_check_sketch(request->base, &history->shape, history->key_type);
		base = NEW(FloreModel);
		*base = flore_open(request->base);
	}
	else if (history->keys == NULL && history->shape.bloom_size == 0)
		fail(FAULT_INVALID_ARGUMENT, "sketches built with track_keys=off do not know their keys",
			 NULL, "Give the keys too: sketch_train(name, 'flore', history, keys).");

	FloreSettings settings = settings_of(request, base);

	training.snapshots = snapshots_from_history(history, base);
	if (training.snapshots.key_count == 0)
		fail(FAULT_INVALID_ARGUMENT, "there are no keys to train on", NULL, NULL);
	build_model(&training, request, base);
	flore_store_settings(training.model, settings);

	TrainResult result = {.model = training.model,
						  .metric = holds_any_out(&training.snapshots)
										? "distance from EM's counts over the total, held out"
										: "distance from EM's counts over the total, not held out",
						  .base_error = validation_error(&training)};

	if (training.snapshots.count > 0)
		fit(&training, request);
	else
		notify(format_text("model \"%s\" has learnt the keys, but no counts", request->name),
			   "Every sketch of the history holds all its counts exactly.", NULL);
	result.validation_error = validation_error(&training);
	add_figures(&result, &training, base);
	return result;
}
