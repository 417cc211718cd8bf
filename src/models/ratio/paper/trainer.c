/*
 * Training RatioSketch (Wang, Fan and others, AAAI 2026). The loss is the paper's equation 12: the
 * log-weighted ratio loss of the listed keys, the loss of the rest, and the load loss, under
 * learned weights. Each task's part is taken relative to what simple answers achieve on it, so that
 * light and crowded sketches count alike.
 *
 * Unlike the paper's, the loss of unlisted keys is weighted by the bound, which makes it the error
 * in the count. Undercounting costs extra where the bound is mostly exact.
 */
#include "models/ratio/method.h"

#include <stdlib.h>

#include "models/ratio/paper/networks.h"
#include "models/ratio/paper/tasks.h"
#include "train/loop.h"

#define TASKS_PER_STEP 4
#define HEAVY_QUERIES 8
#define LISTED_QUERIES 12
#define QUERIES RATIO_BLOCK_KEYS
#define STEP_QUERIES (TASKS_PER_STEP * QUERIES)
#define VALIDATION_TASKS 400
#define VALIDATION_STREAM 0x5A17DA7E

#define FRESH_RATE 4e-3
#define ADAPTING_RATE 1e-3
/* Among tasks on real counts, so that an adapted model still copes with other streams. */
#define SYNTHETIC_SHARE 0.15
/* Before the learned weights: the head and the load count for less than the tail. */
#define SIDE_LOSS_SHARE 0.1F
#define LEAST_ERROR 0.05 /* as a share of the median count */
#define LARGE_LOSS 10.0F
#define LOSS_SCALES "loss_scales"

typedef enum Loss
{
	LOSS_HEAD,
	LOSS_TAIL,
	LOSS_LOAD,
	LOSS_COUNT
} Loss;

/* The queries of one step's tasks. */
typedef struct Batch
{
	Survey surveys[TASKS_PER_STEP];
	float loads[TASKS_PER_STEP];
	int owners[STEP_QUERIES];
	float features[STEP_QUERIES][RATIO_KEY_FEATURES];
	float offsets[STEP_QUERIES];	/* log(bound / typical counter) */
	float overshoots[STEP_QUERIES]; /* 1 - count / bound */
	float cautions[STEP_QUERIES];	/* what taking off too much costs on top */
	float weights[2][STEP_QUERIES]; /* in the head's loss and in the tail's */
} Batch;

/*
 * Scales the weights so that the better of two simple answers has a loss of 1: the bound, and the
 * median count. Where both are nearly perfect, a floor keeps the task from drowning out the rest.
 */
static void
normalize_weights(float *weights, const int64_t *bounds, const int64_t *counts, int64_t median)
{
	double of_bound = 0, of_median = 0, floor = 0;

	for (int i = 0; i < QUERIES; i++)
	{
		double weight = weights[i] / (double) bounds[i];

		of_bound += weight * (double) (bounds[i] - counts[i]);
		of_median += weight * (double) llabs(LESSER(median, bounds[i]) - counts[i]);
		floor += weight * LEAST_ERROR * (double) median;
	}
	for (int i = 0; floor > 0 && i < QUERIES; i++)
		weights[i] /= (float) (LESSER(of_bound, of_median) + floor);
}

/* The heaviest key among every HEAVY_QUERIES-th from `first`. */
static size_t
heaviest_key(const RatioTask *task, size_t first)
{
	size_t heaviest = first % task->key_count;

	for (size_t i = first; i < task->key_count; i += HEAVY_QUERIES)
		heaviest = task->counts[i] > task->counts[heaviest] ? i : heaviest;
	return heaviest;
}

/*
 * Rare heavy keys can hold most of the error, so each task asks for some. `shares` says how much
 * each query counts in the tail, against one that was picked at random.
 */
static void
pick_queries(const RatioTask *task, Fingerprint *keys, float *shares, Random *random)
{
	const KeyTable *listed = &task->counters->listed;

	for (size_t i = 0; i < QUERIES; i++)
	{
		shares[i] = i < HEAVY_QUERIES ? LESSER((float) QUERIES / (float) task->key_count, 1) : 1;
		if (i < HEAVY_QUERIES)
			keys[i] = task->keys[heaviest_key(task, i)];
		else if (i < HEAVY_QUERIES + LISTED_QUERIES && listed->count > 0)
			keys[i] = listed->entries[1 + random_below(random, listed->count)].fingerprint;
		else
			keys[i] = task->keys[i % task->key_count];
	}
}

static void
add_to_batch(Batch *batch, int slot, const RatioTask *task, Random *random)
{
	Survey *survey = &batch->surveys[slot];
	int first = slot * QUERIES;
	Fingerprint keys[QUERIES];
	int64_t bounds[QUERIES], counts[QUERIES];
	float shares[QUERIES], collision_chances[QUERIES], exact_share = 0;

	pick_queries(task, keys, shares, random);
	ratio_survey(view_of(task->counters), survey);
	ratio_key_features(survey, keys, QUERIES, bounds, collision_chances, batch->features[first]);
	batch->loads[slot] = (float) task->key_count / (float) task->counters->shape.width;
	for (int i = 0; i < QUERIES; i++)
	{
		bool in_head = key_table_find(&task->counters->listed, keys[i]) != NULL;
		float bound = (float) bounds[i];

		counts[i] = task->counts[keys[i].check];
		exact_share += counts[i] == bounds[i] ? 1.0F / QUERIES : 0;
		batch->owners[first + i] = slot;
		batch->offsets[first + i] = logf(bound * survey->per_unit / survey_scale(survey));
		batch->overshoots[first + i] = (float) (bounds[i] - counts[i]) / bound;
		batch->weights[LOSS_HEAD][first + i] =
			in_head ? log2f((float) counts[i] * survey->per_unit + 1) : 0;
		batch->weights[LOSS_TAIL][first + i] = in_head ? 0 : shares[i] * bound;
	}

	/* Where the bound is mostly right there is little to gain, and a wrong guess must not lose. */
	for (int i = 0; i < QUERIES; i++)
		batch->cautions[first + i] = exact_share;
	for (Loss loss = LOSS_HEAD; loss <= LOSS_TAIL; loss++)
	{
		normalize_weights(&batch->weights[loss][first], bounds, counts,
						  counts_median(task->counts, task->key_count));
		for (int i = 0; i < QUERIES; i++)
			if (collision_chances[i] < RATIO_LEAST_COLLISION_CHANCE)
				batch->weights[loss][first + i] = 0;
	}
}

static Node *
run_part(Tape *tape, const Model *model, RatioPart part, Node *input)
{
	return nn_network_of(tape, model, &ratio_specs[part], input);
}

static Node *
column(Tape *tape, const float *values, int rows)
{
	return tape_constant(tape, rows, 1, values);
}

/* The mean over tasks. One missed giant can cost thousands, so a large loss counts by its log. */
static Node *
weighted_loss(Tape *tape, Node *errors, const float *weights)
{
	Node *weighted = nn_multiply(tape, errors, column(tape, weights, STEP_QUERIES));
	Node *by_task = nn_reduce_rows(tape, weighted, QUERIES, NN_SUM);
	Node *damped = nn_apply(tape, nn_scale(tape, by_task, 1 / LARGE_LOSS, 0), NN_LOG1P);

	return nn_scale(tape, nn_mean(tape, damped), LARGE_LOSS, 0);
}

static Node *
batch_loss(Tape *tape, const Model *model, const Batch *batch)
{
	Node *counters =
		tape_constant(tape, TASKS_PER_STEP * RATIO_QUANTILES, RATIO_COUNTER_FEATURES, NULL);
	Node *shapes = tape_constant(tape, TASKS_PER_STEP, RATIO_SHAPE_FEATURES, NULL);

	for (int slot = 0; slot < TASKS_PER_STEP; slot++)
	{
		const Survey *survey = &batch->surveys[slot];

		memcpy(node_row(counters, slot * RATIO_QUANTILES), survey->counter_features,
			   sizeof(survey->counter_features));
		memcpy(node_row(shapes, slot), survey->shape_features, sizeof(survey->shape_features));
	}

	Node *hidden = nn_reduce_rows(tape, run_part(tape, model, RATIO_COUNTER_ENCODER, counters),
								  RATIO_QUANTILES, NN_MEAN);
	Node *factors = run_part(tape, model, RATIO_GLOBAL_ENCODER, hidden);
	Node *log_load = nn_clamp(tape, run_part(tape, model, RATIO_LOAD_DECODER, hidden),
							  -RATIO_MAX_LOG_LOAD, RATIO_MAX_LOG_LOAD);
	Node *structure = nn_join_columns(
		tape, nn_scale(tape, tape_detach(tape, log_load), RATIO_LOAD_GAIN, 0), shapes);
	Node *local =
		run_part(tape, model, RATIO_LOCAL_ENCODER,
				 tape_constant(tape, STEP_QUERIES, RATIO_KEY_FEATURES, batch->features[0]));
	Node *fused = nn_join_columns(
		tape, nn_multiply(tape, local, nn_gather_rows(tape, factors, batch->owners, STEP_QUERIES)),
		nn_gather_rows(tape, structure, batch->owners, STEP_QUERIES));
	Node *logit = nn_add(tape, run_part(tape, model, RATIO_DECODER, fused),
						 column(tape, batch->offsets, STEP_QUERIES));

	/* 1 - ratio, which a float holds precisely where the ratio is nearly 1. */
	Node *overshoot = nn_apply(tape, nn_scale(tape, logit, -1, 0), NN_SIGMOID);
	Node *excess = nn_subtract(tape, overshoot, column(tape, batch->overshoots, STEP_QUERIES));
	Node *errors = nn_add(tape, nn_apply(tape, excess, NN_ABS),
						  nn_multiply(tape, nn_apply(tape, excess, NN_RELU),
									  column(tape, batch->cautions, STEP_QUERIES)));
	Node *load_share = nn_divide(tape, nn_apply(tape, log_load, NN_EXP),
								 column(tape, batch->loads, TASKS_PER_STEP));
	Node *losses[LOSS_COUNT];

	for (Loss loss = LOSS_HEAD; loss <= LOSS_TAIL; loss++)
		losses[loss] = weighted_loss(tape, errors, batch->weights[loss]);
	losses[LOSS_HEAD] = nn_scale(tape, losses[LOSS_HEAD], SIDE_LOSS_SHARE, 0);
	losses[LOSS_LOAD] =
		nn_scale(tape, nn_mean(tape, nn_apply(tape, nn_scale(tape, load_share, 1, -1), NN_ABS)),
				 SIDE_LOSS_SHARE, 0);
	return nn_weigh_losses(tape, losses,
						   tape_tensor(tape, model_tensor(model, LOSS_SCALES, 1, LOSS_COUNT)));
}

static Model *
fresh_model(const char *kind, Random *random)
{
	Model *model = model_create(kind);

	for (RatioPart part = 0; part < RATIO_PARTS; part++)
	{
		Network network = network_create(model, &ratio_specs[part], random);

		/* The factors start near 1, so that the local code gets through. */
		if (part == RATIO_GLOBAL_ENCODER)
			tensor_fill(network.layers[network.layer_count - 1].bias, 1);
	}
	tensor_fill(model_set_tensor(model, LOSS_SCALES, 1, LOSS_COUNT), 1);
	return model;
}

/* The geometric mean over tasks of the model's AAE against the bound's, as a query would answer. */
static double
validation_error(const Model *model, const TrainRequest *request, RatioTask *task)
{
	Random random = random_seeded(VALIDATION_STREAM);
	int64_t *answers = NEW_ARRAY(int64_t, RATIO_TASK_KEYS);
	double log_sum = 0;

	for (int i = 0; i < VALIDATION_TASKS; i++)
	{
		train_report(request, "validating", (size_t) i, VALIDATION_TASKS);
		ratio_task_draw(task, request, request->source == SOURCE_SYNTHETIC, &random);

		Estimator *estimator = ratio_paper_estimator(view_of(task->counters), model);
		/* Keeps the ratio defined where both are exact. */
		double error =
			0.01 * (double) counts_median(task->counts, task->key_count) * (double) task->key_count;
		double bound_error = error;

		estimator->estimate_many(estimator, task->keys, task->key_count, answers);
		for (size_t key = 0; key < task->key_count; key++)
		{
			error += (double) llabs(answers[key] - task->counts[key]);
			bound_error +=
				(double) (counters_bound(task->counters, task->keys[key].hash) - task->counts[key]);
		}
		log_sum += log(error / bound_error);
	}
	return exp(log_sum / VALIDATION_TASKS);
}

typedef struct Training
{
	Model *model;
	Random random;
	RatioTask task;
	Batch batch;
} Training;

static double
learn_step(Loop *loop, void *state)
{
	Training *training = state;
	Random *random = &training->random;

	for (int slot = 0; slot < TASKS_PER_STEP; slot++)
	{
		bool synthetic =
			loop->request->source == SOURCE_SYNTHETIC || random_share(random) < SYNTHETIC_SHARE;

		ratio_task_draw(&training->task, loop->request, synthetic, random);
		add_to_batch(&training->batch, slot, &training->task, random);
	}
	return tape_backward(loop->tape, batch_loss(loop->tape, training->model, &training->batch));
}

TrainResult
ratio_paper_train(const TrainRequest *request)
{
	Training *training = NEW(Training);

	training->random = random_seeded(request->seed);

	Model *model = training->model = request->base != NULL
										 ? model_copy(request->base)
										 : fresh_model(request->trainer->kind, &training->random);
	TrainResult result = {model, "AAE as a share of min's",
						  .base_error = validation_error(model, request, &training->task)};
	Loop loop = loop_start(request, model, request->base != NULL ? ADAPTING_RATE : FRESH_RATE);

	loop_run(&loop, request->steps, learn_step, training);
	result.validation_error = validation_error(model, request, &training->task);
	return result;
}
