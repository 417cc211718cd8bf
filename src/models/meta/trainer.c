/*
 * Training Meta-Sketch (Cao, Feng and Xie, AAAI 2023). A task fills one brick and queries some of
 * its keys: basic tasks draw the counts from a synthetic law, and adaptive ones from a user's
 * counts.
 *
 * There are three phases. The first trains every part through the write and the read. No gradient
 * leads from sparsemax's shares to the even split, so in the second the decoder learns to read
 * both, and the encoder keeps the one with the lower error. The third trains the decoder alone, on
 * the rounded encoder that sketches will use, which also makes a task far cheaper.
 *
 * The paper's loss has MSE, in which a task's heaviest keys drown out the rest. This one has AAE
 * and ARE, each relative to the error of the bound or of a constant answer. Some adaptive tasks are
 * synthetic, so that an adapted model still copes with other streams.
 */
#include <stdlib.h>

#include "models/meta/balance.h"
#include "models/meta/type.h"
#include "models/meta/networks.h"
#include "train/loop.h"
#include "train/tasks.h"
#include "util/select.h"

#define TASKS_PER_STEP 4
#define QUERIES 192
#define HEAVY_QUERIES 16
#define MAX_TASK_KEYS 32768 /* with counts of their own; any more repeat those */
#define MAX_LOAD (24 * MAX_TASK_KEYS)
#define MAX_JOINT_KEYS 12000
#define POOL_KEYS (32 * MAX_TASK_KEYS)
#define VALIDATION_TASKS 200
#define CONTEST_TASKS 40
#define VALIDATION_KEYS 2000
#define VALIDATION_STREAM 0x5A17DA7E

#define JOINT_SHARE 0.04 /* of the steps */
#define CONTEST_SHARE 0.04
#define FRESH_RATE 3e-3
#define ADAPTING_RATE 1.5e-3
#define ENCODER_PACE 0.02
#define MATRIX_PACE 0.02
#define PLACE_GAIN_PACE 1
#define SLOT_GAIN_PACE 30
/* Among tasks on real counts, so that an adapted model still copes with other streams. */
#define SYNTHETIC_SHARE 0.15
#define GIANT_CHANCE 0.4
#define RELATIVE_LOSS_SHARE 0.3
#define CROWDING_SHARE 3
#define LEAST_ERROR 0.05 /* as a share of the median count */
#define LOSS_SCALES "loss_scales"

enum
{
	OPTION_LEARN_ENCODER,
	OPTION_COUNT
};

static const OptionSpec option_specs[OPTION_COUNT] = {
	[OPTION_LEARN_ENCODER] = {.name = "learn_encoder",
							  .type = OPTION_SWITCH,
							  .least = 0,
							  .most = 1},
};

typedef struct Task
{
	int load; /* keys in the brick */
	int key_count;
	int64_t counts[MAX_TASK_KEYS];
	double median;
	int queries[QUERIES];
	double importance[QUERIES]; /* against that of a key picked at random */
} Task;

typedef struct Training
{
	const TrainRequest *request;
	Model *model;
	Random random;
	int64_t joint_end; /* the steps at which the first two phases end */
	int64_t contest_end;
	Task task;
	const Model *rival; /* the base, while it is adapted with its encoder fixed; else NULL */
	MetaBalance balance;
	/* Each task takes a run of these keys. They have footprints once the encoder is fixed. */
	uint64_t hashes[POOL_KEYS];
	MetaFootprint *footprints[2]; /* by whether the split is even */
} Training;

/* Means over tasks of logarithms. */
typedef struct Validation
{
	double error;
	double bound_error;
} Validation;

/* Keys in the brick: mostly where decoding pays, and at times far to either side. */
static double
random_load(const TrainRequest *request, bool synthetic, Random *random)
{
	double choice = random_share(random);

	/* The user's keys in a few bricks, unless that is no load at all or a hopeless one. */
	if (!synthetic && choice < 0.6)
	{
		double most = CLAMP(1.3 * (double) request->count_count, 1500, 40000);

		return random_log_between(random, most / (choice < 0.3 ? 2 : 12), most);
	}
	return random_share(random) < 0.65 ? random_log_between(random, 400, 15000)
									   : random_log_between(random, 20, MAX_LOAD);
}

static void
draw_task(Task *task, const TrainRequest *request, bool synthetic, int most_keys, Random *random)
{
	CountLaw law =
		synthetic ? law_synthetic(random) : law_of_counts(request->counts, request->count_count);
	double load = random_load(request, synthetic, random);

	task->load = (int) LESSER(load, most_keys);
	task->key_count = LESSER(task->load, MAX_TASK_KEYS);
	law_draw_many(&law, random, task->counts, (size_t) task->key_count);
	if (synthetic)
		counts_add_giants(task->counts, (size_t) task->key_count, GIANT_CHANCE, random);
	/* No sketch holds more than this total. */
	counts_to_units(task->counts, (size_t) task->key_count, INT64_MAX / META_SCALE / task->load);
	task->median = (double) counts_median(task->counts, (size_t) task->key_count);
}

/* A few heavy keys can hold most of the error, so the heaviest of each stripe is always asked. */
static void
pick_queries(Task *task)
{
	for (int i = 0; i < QUERIES; i++)
	{
		int key = i % task->key_count;

		for (int other = key; i < HEAVY_QUERIES && other < task->key_count; other += HEAVY_QUERIES)
			key = task->counts[other] > task->counts[key] ? other : key;
		task->queries[i] = key;
		task->importance[i] = i < HEAVY_QUERIES ? (double) QUERIES / task->key_count : 1;
		task->importance[i] = CLAMP(task->importance[i], 0.05, 1);
	}
}

/*
 * What each query's absolute error counts for in each loss. The better of two simple answers, the
 * bound and the median count, has an absolute loss of 1, so that no task drowns out the rest.
 */
static Node *
loss_weights(Tape *tape, const Task *task, const Node *read)
{
	Node *weights = tape_constant(tape, QUERIES, META_LOSSES, NULL);
	double median = task->median, of_bound = 0, of_median = 0;

	for (int i = 0; i < QUERIES; i++)
	{
		const float *row = node_row(read, i);
		double count = (double) task->counts[task->queries[i]];

		of_bound += task->importance[i] * row[META_EXCESS_COLUMN];
		of_median += task->importance[i] * fabs(LESSER(median, row[META_BOUND_COLUMN]) - count);
	}

	double scale = 1 / (LESSER(of_bound, of_median) + LEAST_ERROR * median * QUERIES);

	for (int i = 0; i < QUERIES; i++)
	{
		double weight = scale * task->importance[i];
		/* Capped, or a few tiny counts among large ones would be all that matters. */
		double relative = LESSER(median / (double) task->counts[task->queries[i]], 4);

		node_row(weights, i)[META_ABSOLUTE_LOSS] = (float) weight;
		node_row(weights, i)[META_RELATIVE_LOSS] =
			(float) (RELATIVE_LOSS_SHARE * weight * relative);
	}
	return weights;
}

static MetaEncoding
fixed_encoding(Tape *tape, MetaFootprint *footprints, int count)
{
	Node *shares = tape_constant(tape, count, META_KEY_CELLS, NULL);

	for (int key = 0; key < count; key++)
		for (int i = 0; i < META_KEY_CELLS; i++)
			node_row(shares, key)[i] = footprints[key].shares[i];
	return (MetaEncoding){footprints, shares, tape_scalar(tape, 0)};
}

/* The cells of the keys that repeat the others' counts. They are never queried. */
static const double *
crowd_of(Tape *tape, const Task *task, const MetaFootprint *footprints)
{
	double *cells = TAPE_ARRAY(tape, double, META_BRICK_CELLS);

	for (int key = task->key_count; key < task->load; key++)
#pragma GCC unroll 8
		for (int i = 0; i < META_KEY_CELLS; i++)
			cells[meta_cell_index(&footprints[key], i)] +=
				(double) task->counts[key % MAX_TASK_KEYS] * footprints[key].shares[i];
	return cells;
}

/* Adds one new task's gradient to the model's, and returns its loss. */
static double
learn_from_task(Training *training, Tape *tape, bool even, float share)
{
	Task *task = &training->task;
	const Model *model = training->model;
	bool joint = training->footprints[even] == NULL;
	bool synthetic = training->request->source == SOURCE_SYNTHETIC ||
					 random_share(&training->random) < SYNTHETIC_SHARE;
	size_t first = random_below(&training->random, POOL_KEYS - MAX_LOAD);
	MetaSurvey survey = {0};

	draw_task(task, training->request, synthetic, joint ? MAX_JOINT_KEYS : MAX_LOAD,
			  &training->random);
	pick_queries(task);
	tape_reset(tape);

	MetaEncoding encoding =
		joint ? meta_encode_on_tape(tape, model, training->hashes + first, task->key_count)
			  : fixed_encoding(tape, training->footprints[even] + first, task->key_count);
	MetaStream stream = {encoding.footprints,
						 task->counts,
						 task->queries,
						 QUERIES,
						 crowd_of(tape, task, encoding.footprints),
						 even};
	Node *read = meta_store_and_read(tape, encoding.shares, &stream, &survey);
	Node *errors = meta_errors_on_tape(tape, model, read, &survey);
	Node *weights = loss_weights(tape, task, read);
	Node *sums = nn_reduce_rows(tape, nn_multiply(tape, weights, nn_apply(tape, errors, NN_ABS)),
								QUERIES, NN_SUM);
	Node *losses[META_LOSSES];

	for (MetaLoss loss = 0; loss < META_LOSSES; loss++)
		losses[loss] = nn_slice_columns(tape, sums, (int) loss, 1);
	if (training->rival != NULL && !synthetic)
	{
		meta_balance_update(&training->balance, task->load, weights, errors,
							meta_errors_on_tape(tape, training->rival, read, &survey));
		losses[META_RELATIVE_LOSS] =
			nn_scale(tape, losses[META_RELATIVE_LOSS],
					 meta_balance_factor(&training->balance, task->load), 0);
	}

	Node *hybrid = nn_weigh_losses(
		tape, losses, tape_tensor(tape, model_tensor(model, LOSS_SCALES, 1, META_LOSSES)));
	/* Few keys say little about crowding. */
	Node *crowding = nn_scale(tape, encoding.crowding,
							  CROWDING_SHARE * (float) task->key_count / MAX_JOINT_KEYS, 0);

	tape_backward(tape, nn_scale(tape, nn_add(tape, hybrid, crowding), share, 0));
	return share * hybrid->values[0];
}

static void
set_encoder_pace(Adam *adam, double pace)
{
	adam_set_pace(adam, "encoder.", pace * ENCODER_PACE);
	adam_set_pace(adam, META_ADDRESS_MATRIX, pace * MATRIX_PACE);
	adam_set_pace(adam, META_PLACE_GAIN, pace * PLACE_GAIN_PACE);
	adam_set_pace(adam, META_SLOT_GAIN, pace * SLOT_GAIN_PACE);
}

static void
set_split(Training *training, bool even)
{
	tensor_fill(model_tensor(training->model, META_EVEN_SPLIT, 1, 1), even);
}

/* Leaves the model with this split. */
static void
encode_pool(Training *training, bool even)
{
	set_split(training, even);

	MetaEncoder *encoder = meta_encoder_prepare(training->model, vector_level());

	training->footprints[even] = NEW_ARRAY(MetaFootprint, POOL_KEYS);
	for (int first = 0; first < POOL_KEYS; first += MAX_TASK_KEYS)
	{
		train_report(training->request, "encoding keys", (size_t) first, (size_t) POOL_KEYS);
		meta_encode(encoder, training->hashes + first, MAX_TASK_KEYS,
					training->footprints[even] + first);
	}
	meta_encoder_free(encoder);
}

/* On new keys, as a query would answer. */
static Validation
validate_task(const Task *task, const Model *model, MetaEncoder *encoder, Random *random)
{
	Shape shape = {.kind = &meta_kind, .width = 1, .depth = META_ROWS};
	Counters *counters = counters_create(&shape, "", FOR_ANY_NUMBER_OF_KEYS, pool_current());
	int asked = LESSER(task->key_count, VALIDATION_KEYS);
	Fingerprint keys[VALIDATION_KEYS];
	MetaFootprint footprints[VALIDATION_KEYS];
	int64_t answers[VALIDATION_KEYS];
	/* Keeps the ratio defined where both are exact. */
	double error = 0.01 * task->median * asked, bound_error = error;

	/* Downwards, so that the keys that are asked for are the ones left in the arrays. */
	for (int key = task->key_count - 1; key >= 0; key--)
	{
		int at = key % VALIDATION_KEYS;

		keys[at] = (Fingerprint){random_bits(random), 0};
		meta_encode(encoder, &keys[at].hash, 1, &footprints[at]);
		meta_write(meta_brick(counters->rows, 0), &footprints[at], task->counts[key]);
		counters->total += task->counts[key];
	}

	Estimator *estimator = meta_estimator(view_of(counters), model);

	estimator->estimate_many(estimator, keys, (size_t) asked, answers);
	for (int key = 0; key < asked; key++)
	{
		error += (double) llabs(answers[key] - task->counts[key]);
		bound_error += (double) (meta_bound(meta_brick(counters->rows, 0), &footprints[key]) -
								 task->counts[key]);
	}
	counters_free(counters);
	return (Validation){log(error), log(bound_error)};
}

/* The tasks are the same at every call. */
static Validation
validate(Training *training, int tasks)
{
	const TrainRequest *request = training->request;
	Random random = random_seeded(VALIDATION_STREAM);
	MetaEncoder *encoder = meta_encoder_prepare(training->model, vector_level());
	Validation mean = {0};

	for (int i = 0; i < tasks; i++)
	{
		train_report(request, "validating", (size_t) i, (size_t) tasks);
		draw_task(&training->task, request, request->source == SOURCE_SYNTHETIC, MAX_TASK_KEYS,
				  &random);

		Validation one = validate_task(&training->task, training->model, encoder, &random);

		mean.error += one.error / tasks;
		mean.bound_error += one.bound_error / tasks;
	}
	meta_encoder_free(encoder);
	return mean;
}

static void
keep_better_split(Training *training)
{
	double errors[2];

	for (int even = 0; even < 2; even++)
	{
		set_split(training, even);
		errors[even] = validate(training, CONTEST_TASKS).error;
	}
	set_split(training, errors[true] < errors[false]);
}

static double
mean_cells_of_a_key(const MetaFootprint *footprints)
{
	double cells = 0;

	for (int key = 0; key < MAX_TASK_KEYS; key++)
		for (int i = 0; i < META_KEY_CELLS; i++)
			cells += footprints[key].shares[i] > 0;
	return cells / MAX_TASK_KEYS;
}

static double
learn_step(Loop *loop, void *state)
{
	Training *training = state;
	int64_t step = loop->step, joint_end = training->joint_end, contest_end = training->contest_end;
	bool joint = step < joint_end, contest = !joint && step < contest_end;
	int tasks = joint ? 1 : TASKS_PER_STEP;
	double loss = 0;

	if (step <= joint_end)
		meta_constrain(training->model);
	/* The encoder has a cycle of its own, so that it has converged when it is fixed. */
	set_encoder_pace(loop->adam, joint ? one_cycle(step, joint_end) : 0);
	if (step == contest_end && contest_end > joint_end)
		keep_better_split(training);
	for (int i = 0; i < tasks; i++)
	{
		bool even = contest ? i % 2 == 1 : meta_splits_evenly(training->model);

		if (!joint && training->footprints[even] == NULL)
			encode_pool(training, even);
		loss += learn_from_task(training, loop->tape, even, 1.0F / (float) tasks);
	}
	return loss;
}

static void
run_steps(Training *training, bool learn_encoder)
{
	const TrainRequest *request = training->request;
	Loop loop =
		loop_start(request, training->model, request->base != NULL ? ADAPTING_RATE : FRESH_RATE);

	adam_set_pace(loop.adam, META_EVEN_SPLIT, 0);
	if (learn_encoder)
	{
		training->joint_end = (int64_t) (JOINT_SHARE * (double) request->steps);
		training->contest_end =
			training->joint_end + (int64_t) (CONTEST_SHARE * (double) request->steps);
	}
	else if (request->source == SOURCE_COUNTS)
	{
		training->rival = request->base;
		adam_set_pace(loop.adam, LOSS_SCALES, 0);
	}
	loop_run(&loop, request->steps, learn_step, training);
}

static TrainResult
train(const TrainRequest *request)
{
	Training *training = NEW(Training);

	training->request = request;
	training->random = random_seeded(request->seed);
	training->model =
		request->base != NULL ? model_copy(request->base) : meta_fresh_model(&training->random);
	if (request->base == NULL)
		tensor_fill(model_set_tensor(training->model, LOSS_SCALES, 1, META_LOSSES), 1);
	for (int i = 0; i < POOL_KEYS; i++)
		training->hashes[i] = random_bits(&training->random);

	bool even = meta_splits_evenly(training->model);
	Validation before = validate(training, VALIDATION_TASKS);

	/* A base may come from anywhere. The even split has no shares left to learn. */
	tensor_fill(model_set_tensor(training->model, META_EVEN_SPLIT, 1, 1), even);
	run_steps(training, !even && option_or(&request->options[OPTION_LEARN_ENCODER], true));
	even = meta_splits_evenly(training->model);

	Validation after = validate(training, VALIDATION_TASKS);

	return (TrainResult){
		training->model,
		"AAE as a share of the upper bound's",
		exp(after.error - after.bound_error),
		exp(before.error - before.bound_error),
		{{"cells_per_key", mean_cells_of_a_key(training->footprints[even])}, {"even_split", even}},
	};
}

const Trainer meta_trainer = {
	.kind = META_KIND,
	.builtins = {"meta_v2", "meta_v1"},
	.fixed_default = "meta_v1",
	.specs = option_specs,
	.spec_count = OPTION_COUNT,
	.default_steps = {[SOURCE_SYNTHETIC] = 80000, [SOURCE_COUNTS] = 8000},
	.train = train,
};
