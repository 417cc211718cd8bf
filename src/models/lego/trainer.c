/*
 * Meta-training Lego Sketch (Feng and others, ICML 2025). Each step stores a few streams in narrow
 * bricks and queries them. The loss is self-guided: a task's errors count relative to those of the
 * rule on the same task, so that crowded bricks do not drown out light ones. The scanner's
 * estimates have a loss of their own.
 *
 * The table's entries are learned within limits: the paper's wide ones, or the narrow band that
 * digits.c explains. They learn only in the first 30% of the steps.
 *
 * The paper squares AAE, ARE and MSE over the rule's. Squares let single keys rule a small task, so
 * this loss has plain AAE and ARE. Against the rule alone a crowded brick looks solved, so the
 * guide is a constant answer where that errs less.
 */
#include <stdlib.h>

#include "models/lego/decoder.h"
#include "models/lego/digits.h"
#include "models/lego/table.h"
#include "train/loop.h"

#define TASKS_PER_STEP 6
#define VALIDATION_TASKS 300
#define VALIDATION_STREAM 0x1E60

#define FRESH_RATE 3e-3
#define ADAPTING_RATE 7e-4
#define TABLE_PACE 15
#define NARROW_TABLE_PACE 0.01 /* its logarithms span a three-thousandth as much */
/* The table settles early; the rest of the steps fit the networks to it. */
#define TABLE_STEPS_SHARE 0.3
/* Among tasks on real counts, so that an adapted model still copes with other streams. */
#define SYNTHETIC_SHARE 0.15
/* The rule answers for most keys of a light brick, and is all that `min` has. */
#define RULE_LOSS_SHARE 0.15F
#define NARROW_RULE_LOSS_SHARE 1e-3F /* or its steep gradient would use up the clipping */
#define TRAIT_LOSS_SHARE 0.1F
/* Before the learned weights. With more, answers sink below the counts and the AAE suffers. */
#define ARE_LOSS_SHARE 0.05F
/* As a share of the median count. It keeps a task with next to no error from ruling its step. */
#define LEAST_ERROR 0.02
#define LOSS_SCALES "loss_scales"

typedef enum Metric
{
	METRIC_AAE,
	METRIC_ARE,
	METRICS
} Metric;

/* A task's errors are the decoder's by each metric, and then the rule's absolute error. */
#define RULE_ERROR METRICS
#define ERRORS (METRICS + 1)

enum
{
	OPTION_LEARN_TABLE,
	OPTION_NARROW_TABLE,
	OPTION_COUNT
};

static const OptionSpec option_specs[OPTION_COUNT] = {
	[OPTION_LEARN_TABLE] = {.name = "learn_table", .type = OPTION_SWITCH, .least = 0, .most = 1},
	[OPTION_NARROW_TABLE] = {.name = "narrow_table", .type = OPTION_SWITCH, .least = 0, .most = 1},
};

typedef struct Training
{
	const TrainRequest *request;
	Model *model;
	const Tensor *logarithms;
	bool narrow;
	int64_t table_steps;
	uint8_t table[LEGO_TABLE_BYTES];
	float level_features[LEGO_LEVELS][LEGO_LEVEL_FEATURES];
	Tape *tape;
	Random random;
	LegoTask tasks[TASKS_PER_STEP];
} Training;

typedef struct Validation
{
	double error; /* geometric means over the tasks, against the rule with a constant table */
	double rule_error;
	double trait_errors[LEGO_TRAITS];
} Validation;

static double
metric_weight(Metric metric, int64_t count)
{
	return metric == METRIC_ARE ? 1 / (double) count : 1;
}

/*
 * The guides: the rule's summed errors. In a crowded brick those are so large that nothing would be
 * left to learn, so the error of always answering the median count caps them.
 */
static void
find_guides(const LegoTask *task, double guides[ERRORS])
{
	double of_rule[METRICS] = {0}, of_median[METRICS] = {0};

	for (size_t key = 0; key < task->reading_count; key++)
	{
		int64_t count = task->counts[key], bound = task->readings[key].bound;

		for (Metric metric = 0; metric < METRICS; metric++)
		{
			double weight = metric_weight(metric, count);

			of_rule[metric] += weight * (double) (bound - count);
			of_median[metric] += weight * (double) llabs(LESSER(task->median_count, bound) - count);
		}
	}
	for (Metric metric = 0; metric < METRICS; metric++)
	{
		double least = LEAST_ERROR * (double) task->reading_count * (double) task->median_count *
					   metric_weight(metric, task->median_count);

		guides[metric] = LESSER(of_rule[metric], of_median[metric]) + least;
		if (metric == METRIC_AAE)
			guides[RULE_ERROR] = of_rule[metric] + least;
	}
}

static Node *
run_part(Training *training, LegoPart part, Node *input)
{
	return nn_network_of(training->tape, training->model, &lego_specs[part], input);
}

/* A row for each query, and a column for each error. */
static Node *
error_weights(Tape *tape, const LegoTask *task)
{
	Node *weights = tape_constant(tape, task->query_count, ERRORS, NULL);
	double guides[ERRORS];

	find_guides(task, guides);
	for (int query = 0; query < task->query_count; query++)
		for (int error = 0; error < ERRORS; error++)
			node_row(weights, query)[error] =
				(float) (metric_weight(error, task->counts[task->queries[query]]) *
						 task->query_weight / (guides[error] * TASKS_PER_STEP));
	return weights;
}

/* One row. */
static Node *
guided_errors(Training *training, const LegoTask *task, Node *context)
{
	Tape *tape = training->tape;
	Node *queries = lego_query(tape, tape_tensor(tape, training->logarithms), task);
	Node *rule_errors = nn_slice_columns(tape, queries, LEGO_KEY_FEATURES, 1);

	/* A narrow table's features jump as it changes, so it learns from the bound's error alone. */
	if (training->narrow)
		queries = tape_detach(tape, queries);

	Node *features = nn_slice_columns(tape, queries, 0, LEGO_KEY_FEATURES);
	Node *overshoots = nn_slice_columns(tape, queries, LEGO_KEY_FEATURES, 1);
	Node *above_one = tape_constant(tape, task->query_count, 1, NULL);

	for (int query = 0; query < task->query_count; query++)
		above_one->values[query] = (float) (task->counts[task->queries[query]] - 1);

	/* Corrections and not answers, which a float would not hold precisely for a heavy key. */
	Node *rooms = nn_add(tape, overshoots, above_one);
	Node *logits =
		nn_add(tape, run_part(training, LEGO_DECODER, nn_join_columns(tape, features, context)),
			   nn_apply(tape, nn_scale(tape, rooms, 1 / task->scan.typical_cell, 0), NN_LOG));
	Node *corrections =
		nn_multiply(tape, rooms, nn_apply(tape, nn_scale(tape, logits, -1, 0), NN_SIGMOID));
	Node *misses = nn_apply(tape, nn_subtract(tape, overshoots, corrections), NN_ABS);
	Node *errors = nn_join_columns(tape, nn_join_columns(tape, misses, misses), rule_errors);

	return nn_reduce_rows(tape, nn_multiply(tape, errors, error_weights(tape, task)),
						  task->query_count, NN_SUM);
}

static Node *
ensemble_loss(Training *training, Node *contexts)
{
	Tape *tape = training->tape;
	Node *errors = tape_constant(tape, 1, ERRORS, NULL);

	for (int slot = 0; slot < TASKS_PER_STEP; slot++)
		if (training->tasks[slot].query_count > 0)
			errors = nn_add(tape, errors,
							guided_errors(training, &training->tasks[slot],
										  nn_slice_rows(tape, contexts, slot, 1)));

	Node *losses[METRICS] = {
		nn_slice_columns(tape, errors, METRIC_AAE, 1),
		nn_scale(tape, nn_slice_columns(tape, errors, METRIC_ARE, 1), ARE_LOSS_SHARE, 0),
	};
	Node *scales = tape_tensor(tape, model_tensor(training->model, LOSS_SCALES, 1, METRICS));

	return nn_add(tape, nn_weigh_losses(tape, losses, scales),
				  nn_scale(tape, nn_slice_columns(tape, errors, RULE_ERROR, 1),
						   training->narrow ? NARROW_RULE_LOSS_SHARE : RULE_LOSS_SHARE, 0));
}

static Node *
step_loss(Training *training)
{
	Tape *tape = training->tape;
	Node *levels = tape_constant(tape, TASKS_PER_STEP, LEGO_LEVELS, NULL);
	Node *features = tape_constant(tape, TASKS_PER_STEP, LEGO_BRICK_FEATURES, NULL);
	Node *true_traits = tape_constant(tape, TASKS_PER_STEP, LEGO_TRAITS, NULL);

	for (int slot = 0; slot < TASKS_PER_STEP; slot++)
	{
		const LegoTask *task = &training->tasks[slot];

		memcpy(node_row(levels, slot), task->scan.levels, sizeof(task->scan.levels));
		memcpy(node_row(features, slot), task->scan.features, sizeof(task->scan.features));
		memcpy(node_row(true_traits, slot), task->traits, sizeof(task->traits));
	}

	Node *codes = run_part(training, LEGO_CELL_ENCODER,
						   tape_constant(tape, LEGO_LEVELS, LEGO_LEVEL_FEATURES,
										 (const float *) training->level_features));
	Node *summaries = nn_join_columns(tape, nn_matmul(tape, levels, codes), features);
	Node *traits = run_part(training, LEGO_TRAIT_HEAD, summaries);
	Node *trait_loss =
		nn_mean(tape, nn_apply(tape, nn_subtract(tape, traits, true_traits), NN_ABS));

	/* The traits are constants to the decoder, so that they keep their meaning. */
	Node *contexts = nn_join_columns(tape, run_part(training, LEGO_LATENT_HEAD, summaries),
									 nn_join_columns(tape, tape_detach(tape, traits), features));

	return nn_add(tape, ensemble_loss(training, contexts),
				  nn_scale(tape, trait_loss, TRAIT_LOSS_SHARE, 0));
}

static void
draw_task(LegoTask *task, const TrainRequest *request, double synthetic_share, Random *random)
{
	CountLaw real = law_of_counts(request->counts, request->count_count);
	bool synthetic = request->source == SOURCE_SYNTHETIC || random_share(random) < synthetic_share;

	lego_task_draw(task, synthetic ? NULL : &real, random);
}

static double
rule_error(const LegoTask *task)
{
	double error = 0;

	for (size_t key = 0; key < task->reading_count; key++)
		error += (double) (task->readings[key].bound - task->counts[key]);
	return error;
}

/* Answers as a query would. Equal shares make a plain Count-Min, a baseline for any table. */
static Validation
validate(Training *training)
{
	Random random = random_seeded(VALIDATION_STREAM);
	LegoReader *reader = lego_reader_create(training->model);
	LegoTask *task = &training->tasks[0];
	Validation result = {1, 1, {0}};
	uint8_t constant_table[LEGO_TABLE_BYTES];

	lego_table_round(training->logarithms, training->narrow, training->table);
	memset(constant_table, UINT8_MAX, sizeof(constant_table));
	for (int i = 0; i < VALIDATION_TASKS; i++)
	{
		BrickSummary summary;

		train_report(training->request, "validating", (size_t) i, VALIDATION_TASKS);
		draw_task(task, training->request, 0, &random);
		lego_task_store(task, constant_table, false);

		double least = LEAST_ERROR * (double) task->median_count * (double) task->reading_count;
		double baseline = least + rule_error(task), error = least;

		lego_task_store(task, training->table, training->narrow);
		lego_summarize(reader, &task->brick, &summary);
		for (size_t key = 0; key < task->reading_count; key++)
			error +=
				(double) llabs(lego_answer(reader, &task->brick, &summary, &task->readings[key]) -
							   task->counts[key]);
		result.error *= pow(error / baseline, 1.0 / VALIDATION_TASKS);
		result.rule_error *= pow((least + rule_error(task)) / baseline, 1.0 / VALIDATION_TASKS);
		for (LegoTrait trait = 0; trait < LEGO_TRAITS; trait++)
			result.trait_errors[trait] +=
				fabsf(lego_trait(&summary, trait) - task->traits[trait]) / VALIDATION_TASKS;
	}
	return result;
}

/* A table that is to be learned starts uneven, or its entries would all move together. */
static Model *
fresh_model(bool learn_table, bool narrow, Random *random)
{
	Model *model = model_create(LEGO_KIND);
	Tensor *logarithms = model_set_tensor(model, LEGO_TABLE_TENSOR, 1, LEGO_TABLE_ENTRIES);

	for (int i = 0; (learn_table || narrow) && i < LEGO_TABLE_ENTRIES; i++)
		logarithms->values[i] =
			(float) (narrow ? -random_share(random) * LEGO_NARROW_BAND / LEGO_MOST_ENTRY
							: random_between(random, -4, -1));
	if (narrow)
		model_set_tensor(model, LEGO_DIGITS_TENSOR, 1, 1);
	for (LegoPart part = 0; part < LEGO_PARTS; part++)
		network_create(model, &lego_specs[part], random);
	tensor_fill(model_set_tensor(model, LOSS_SCALES, 1, METRICS), 1);
	return model;
}

static double
learn_step(Loop *loop, void *state)
{
	Training *training = state;
	double table_pace = training->narrow ? NARROW_TABLE_PACE : TABLE_PACE;

	/* The table has a whole cycle of its own. */
	adam_set_pace(loop->adam, LEGO_TABLE_TENSOR,
				  loop->step < training->table_steps
					  ? table_pace * one_cycle(loop->step, training->table_steps) /
							one_cycle(loop->step, loop->request->steps)
					  : 0);
	lego_table_round(training->logarithms, training->narrow, training->table);
	for (int slot = 0; slot < TASKS_PER_STEP; slot++)
	{
		draw_task(&training->tasks[slot], loop->request, SYNTHETIC_SHARE, &training->random);
		lego_task_store(&training->tasks[slot], training->table, training->narrow);
	}
	return tape_backward(loop->tape, step_loss(training));
}

static TrainResult
train(const TrainRequest *request)
{
	Training *training = NEW(Training);
	bool learn_table = option_or(&request->options[OPTION_LEARN_TABLE], true);
	const OptionValue *narrow = &request->options[OPTION_NARROW_TABLE];

	training->request = request;
	training->random = random_seeded(request->seed);
	training->model =
		request->base != NULL
			? model_copy(request->base)
			: fresh_model(learn_table, option_or(narrow, learn_table), &training->random);
	training->narrow = model_find_tensor(training->model, LEGO_DIGITS_TENSOR) != NULL;
	if (option_or(narrow, training->narrow) != training->narrow)
		fail(FAULT_INVALID_ARGUMENT,
			 format_text("option \"narrow_table\" does not fit model \"%s\"", request->base_name),
			 format_text("A model keeps the form of its base's table, which is %s.",
						 training->narrow ? "narrow" : "wide"),
			 "Leave out the option, or name another base.");
	training->logarithms = model_tensor(training->model, LEGO_TABLE_TENSOR, 1, LEGO_TABLE_ENTRIES);
	lego_level_features(training->level_features);

	Validation before = validate(training);
	Loop loop =
		loop_start(request, training->model, request->base != NULL ? ADAPTING_RATE : FRESH_RATE);

	training->tape = loop.tape;
	training->table_steps =
		learn_table ? (int64_t) (TABLE_STEPS_SHARE * (double) request->steps) : 0;
	adam_set_pace(loop.adam, LEGO_DIGITS_TENSOR, 0);
	loop_run(&loop, request->steps, learn_step, training);

	Validation after = validate(training);

	/* Rounded here, once: exp() may differ in its last bit where the model is used. */
	model_set_blob(training->model, LEGO_TABLE_BLOB, (Bytes){training->table, LEGO_TABLE_BYTES});
	return (TrainResult){
		training->model,
		"AAE as a share of Count-Min's with the same cells",
		after.error,
		before.error,
		{{"rule_validation_error", after.rule_error},
		 {"log_key_count_error", after.trait_errors[LEGO_LOG_LOAD]},
		 {"skew_error", after.trait_errors[LEGO_SKEW]}},
	};
}

const Trainer lego_trainer = {
	.kind = LEGO_KIND,
	.builtins = {"lego_v2", "lego_v1"},
	.fixed_default = "lego_v1",
	.specs = option_specs,
	.spec_count = OPTION_COUNT,
	.default_steps = {[SOURCE_SYNTHETIC] = 100000, [SOURCE_COUNTS] = 8000},
	.train = train,
};
