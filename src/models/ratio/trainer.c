/*
 * The network learns a cohort's distribution from probes of it, by maximum likelihood: the prior,
 * times the network's ratios, should give the cohort's true counts a high probability. Heavy keys
 * weigh more, since they hold most of the error.
 *
 * A task is too small to have long runs of ids, so a probe is simulated: the bound that one of the
 * cohort's keys would have at a random hash, or an absent key where ids have gaps. The prior is
 * the true distribution, bent at random, so a model does not depend on how the real one is found.
 * Validation has real ids and the real prior.
 */
#include "models/ratio/method.h"

#include <stdlib.h>

#include "models/ratio/decoder.h"
#include "models/ratio/segments.h"
#include "models/ratio/task.h"
#include "types/cms.h"
#include "train/loop.h"

/* A task costs more to make than to learn from, so each step learns from many recent ones. */
#define KEPT_EXAMPLES 32768
#define STEP_EXAMPLES 128
#define STEPS_PER_TASK 2
#define HASHES 8192
#define VALIDATION_TASKS 16
#define VALIDATION_STREAM 0x5A17DA7E

#define FRESH_RATE 2e-3
#define ADAPTING_RATE 1e-4
/* Among tasks on real counts, so that an adapted model still copes with other streams. */
#define SYNTHETIC_SHARE 0.5
#define SPARSE_CHANCE 0.25
#define SPARSE_DENSITY 0.2
#define GAPS_CHANCE 0.25
#define PRIOR_ERROR 0.1
#define FLOOR_KEYS 0.02
#define MOST_WEIGHT 6.0

/* One cohort. */
typedef struct Example
{
	float features[RATIO_FEATURES];
	float log_expected[RATIO_KNOTS]; /* the weight of keys at each knot, by the prior */
	float found[RATIO_KNOTS];
} Example;

typedef struct Training
{
	const TrainRequest *request;
	const SketchKind *kind;
	Model *model;
	CountLaw real;
	Random random;
	CohortTask task;
	Prior prior;
	Noise *noise;
	Reference reference;
	size_t example_count; /* ever made */
	Example examples[KEPT_EXAMPLES];
} Training;

static void
count_bins(const int64_t *counts, size_t count, int64_t unit, double *keys)
{
	memset(keys, 0, sizeof(double[BIN_COUNT]));
	for (size_t i = 0; i < count; i++)
		keys[bin_of(unit == 1 ? counts[i] : counts[i] / unit)]++;
}

/* An estimated distribution errs most in its share of light keys, which the counters hide. */
static void
imitate_prior(Training *training, int64_t unit, double *keys)
{
	Prior *prior = &training->prior;
	double lean = PRIOR_ERROR * random_normal(&training->random), passed = 0;

	*prior = (Prior){.unit = unit};
	count_bins(training->task.counts, COHORT_TASK_KEYS, unit, keys);
	for (int bin = 1; bin < BIN_COUNT; bin++)
	{
		double rank = (passed + keys[bin] / 2) / COHORT_TASK_KEYS;

		passed += keys[bin];
		keys[bin] =
			keys[bin] > 0 ? keys[bin] * exp(3 * lean * (rank - 1)) + FLOOR_KEYS : FLOOR_KEYS;
		prior->keys += keys[bin];
	}
	for (int bin = 1; bin < BIN_COUNT; bin++)
		prior->density[bin] = keys[bin] / prior->keys / (double) bin_width(bin);
}

/* Shares each bin's keys between the two knots around it. */
static void
weigh_at_knots(const Reference *reference, const double *keys, double median, float *knots)
{
	memset(knots, 0, sizeof(float[RATIO_KNOTS]));
	for (int bin = 1; bin < BIN_COUNT; bin++)
	{
		int knot = (int) reference->places[bin];
		double beyond = reference->places[bin] - (float) knot;
		double weight = keys[bin] * LESSER(sqrt(1 + bin_middle(bin) / median), MOST_WEIGHT);

		knots[knot] += (float) (weight * (1 - beyond));
		knots[knot + 1] += (float) (weight * beyond);
	}
}

/* `density` is the share of the cohort's ids that are keys. */
static Tally
probe(Training *training, int cohort, double density, int probes)
{
	const CohortTask *task = &training->task;
	size_t first = task->starts[cohort], keys = task->starts[cohort + 1] - first;
	uint64_t occupied = keys > 0 ? (uint64_t) (density * 0x1p16) : 0;
	Tally tally = {0};

	for (int i = 0; i < probes; i++)
	{
		uint64_t bits = random_bits(&training->random);
		int64_t count =
			(bits & 0xFFFF) < occupied ? task->counts[first + ((bits >> 32) * keys >> 32)] : 0;

		tally_bound(&tally, &training->reference,
					ratio_bound_with(training->noise, (bits >> 16) % HASHES, count));
	}
	return tally;
}

/* A heavy cohort tends to be fuller, as a light key is the likelier not to occur at all. */
static void
draw_densities(double *densities, Random *random)
{
	double choice = random_share(random), usual = random_share(random), rise = random_share(random);
	double spread = random_between(random, -1, 1);

	for (int cohort = 0; cohort < COHORTS; cohort++)
	{
		double power =
			exp(GREATER(spread, 0) * random_normal(random)) * (1 - rise * cohort / COHORTS);

		densities[cohort] = choice < SPARSE_CHANCE				   ? SPARSE_DENSITY * usual * usual
							: choice < SPARSE_CHANCE + GAPS_CHANCE ? pow(usual, power)
																   : 1;
	}
}

/* Some of the segments around a key's own belong to the next cohort on either side. */
static void
describe_cohort(Training *training, int cohort, const double *densities, double straying,
				float *features)
{
	Random *random = &training->random;
	int probes = RATIO_LEAST_PROBES << random_below(random, 4);
	Tally own = probe(training, cohort, densities[cohort], probes), window = own;

	INVARIANT(probes <= RATIO_MOST_PROBES);
	for (int segment = 1; segment < RATIO_WINDOW; segment++)
	{
		int step = random_share(random) < straying ? 2 * (segment % 2) - 1 : 0;
		int other = CLAMP(cohort + step, 0, COHORTS - 1);
		Tally tally = probe(training, other, densities[other], probes);

		tally_add(&window, &tally);
	}
	ratio_features(&training->reference, &own, &window, features);
}

static void
add_examples(Training *training)
{
	CohortTask *task = &training->task;
	Random *random = &training->random;
	bool synthetic =
		training->request->source == SOURCE_SYNTHETIC || random_share(random) < SYNTHETIC_SHARE;
	double keys[BIN_COUNT], densities[COHORTS], straying = random_between(random, 0, 0.6);
	float expected[RATIO_KNOTS], total = 0;

	cohort_task_draw(task, training->kind, synthetic ? NULL : &training->real, random);

	const View *view = view_of(task->counters);
	int64_t unit = view_unit(view);
	double median = (double) counts_median(task->counts, COHORT_TASK_KEYS) / (double) unit;

	imitate_prior(training, unit, keys);
	training->noise = ratio_read_noise(view, HASHES);
	ratio_reference(training->noise, &training->prior, &training->reference);
	weigh_at_knots(&training->reference, keys, median, expected);
	for (int knot = 0; knot < RATIO_KNOTS; knot++)
		total += expected[knot];
	draw_densities(densities, random);
	for (int cohort = 0; cohort < COHORTS; cohort++)
	{
		Example *example = &training->examples[training->example_count++ % KEPT_EXAMPLES];

		describe_cohort(training, cohort, densities, straying, example->features);
		count_bins(task->counts + task->starts[cohort],
				   task->starts[cohort + 1] - task->starts[cohort], unit, keys);
		weigh_at_knots(&training->reference, keys, median, example->found);
		for (int knot = 0; knot < RATIO_KNOTS; knot++)
		{
			example->log_expected[knot] = logf(expected[knot] / total + 1e-9F);
			example->found[knot] *= COHORTS / total;
		}
	}
	pool_free(training->noise);
	pool_free((void *) view);
}

/* The cross-entropy. The prior's own part of it is a constant. */
static double
learn_step(Loop *loop, void *state)
{
	Training *training = state;
	Tape *tape = loop->tape;
	Node *features = tape_constant(tape, STEP_EXAMPLES, RATIO_FEATURES, NULL);
	Node *log_expected = tape_constant(tape, STEP_EXAMPLES, RATIO_KNOTS, NULL);
	Node *found = tape_constant(tape, STEP_EXAMPLES, RATIO_KNOTS, NULL);

	if (loop->step % STEPS_PER_TASK == 0)
		add_examples(training);
	for (int row = 0; row < STEP_EXAMPLES; row++)
	{
		const Example *example = &training->examples[random_below(
			&training->random, LESSER(training->example_count, KEPT_EXAMPLES))];

		memcpy(node_row(features, row), example->features, sizeof(example->features));
		memcpy(node_row(log_expected, row), example->log_expected, sizeof(example->log_expected));
		memcpy(node_row(found, row), example->found, sizeof(example->found));
	}

	Node *log_ratios =
		nn_clamp(tape, nn_network_of(tape, training->model, &ratio_spec, features), -30, 30);
	Node *masses = nn_apply(tape, nn_add(tape, log_ratios, log_expected), NN_EXP);
	Node *log_total = nn_apply(tape, nn_reduce_columns(tape, masses, NN_SUM), NN_LOG);
	Node *surprise = nn_multiply(tape, found, nn_subtract(tape, log_total, log_ratios));

	surprise = nn_subtract(tape, surprise, nn_multiply(tape, found, log_expected));
	return tape_backward(tape, nn_mean(tape, nn_reduce_columns(tape, surprise, NN_SUM)));
}

static double
summed_error(Estimator *estimator, const CohortTask *task)
{
	double error = 0;

	for (size_t key = 0; key < COHORT_TASK_KEYS; key++)
		error += (double) llabs(estimator->estimate_id(estimator, task->keys[key], key) -
								task->counts[key]);
	return error;
}

/* The geometric mean over tasks of the model's AAE against the bound's, as a query would answer. */
static double
validation_error(Training *training, const Model *model)
{
	Random random = random_seeded(VALIDATION_STREAM);
	CohortTask *task = &training->task;
	double log_sum = 0;

	for (int i = 0; i < VALIDATION_TASKS; i++)
	{
		train_report(training->request, "validating", (size_t) i, VALIDATION_TASKS);
		cohort_task_draw(task, training->kind,
						 training->request->source == SOURCE_COUNTS ? &training->real : NULL,
						 &random);

		const View *view = view_of(task->counters);
		/* Keeps the ratio defined where both are exact. */
		double least =
			0.01 * (double) counts_median(task->counts, COHORT_TASK_KEYS) * COHORT_TASK_KEYS;
		double bound_error = least;

		for (size_t key = 0; key < COHORT_TASK_KEYS; key++)
			bound_error += (double) (view_bound_at(view, task->keys[key].hash) - task->counts[key]);
		log_sum += log((least + summed_error(ratio_estimator(view, model), task)) / bound_error);
	}
	return exp(log_sum / VALIDATION_TASKS);
}

/* Its ratios are all 1, so it answers as `bayes` does. */
static Model *
fresh_model(const char *kind, Random *random)
{
	Model *model = model_create(kind);
	Network network = network_create(model, &ratio_spec, random);

	tensor_fill(network.layers[network.layer_count - 1].weights, 0);
	return model;
}

static void
keep_law(Model *model, const TrainRequest *request)
{
	const Tensor *law = model_set_tensor(model, RATIO_LAW_TENSOR, 1, BIN_COUNT);
	double keys[BIN_COUNT];

	count_bins(request->counts, request->count_count, 1, keys);
	for (int bin = 0; bin < BIN_COUNT; bin++)
		law->values[bin] = (float) (keys[bin] / (double) request->count_count);
}

TrainResult
ratio_train(const TrainRequest *request)
{
	Training *training = NEW(Training);

	training->request = request;
	training->kind =
		strcmp(request->trainer->kind, tower_kind.ratio_model) == 0 ? &tower_kind : &cms_kind;
	training->real = law_of_counts(request->counts, request->count_count);
	training->random = random_seeded(request->seed);

	Model *model = training->model = request->base != NULL
										 ? model_copy(request->base)
										 : fresh_model(request->trainer->kind, &training->random);
	TrainResult result = {model, "AAE as a share of min's",
						  .base_error = validation_error(training, model)};
	Loop loop = loop_start(request, model, request->base != NULL ? ADAPTING_RATE : FRESH_RATE);

	adam_set_pace(loop.adam, RATIO_LAW_TENSOR, 0);
	loop_run(&loop, request->steps, learn_step, training);
	if (request->source == SOURCE_COUNTS)
		keep_law(model, request);
	result.validation_error = validation_error(training, model);
	return result;
}
