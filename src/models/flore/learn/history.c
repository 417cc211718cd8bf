/*
 * The history is read twice: for its keys, and then period by period for their counts. A sketch in
 * the exact form has them. One with counters is decoded with the base's flow and the periods before
 * it, which is often exact too. The flow is then tuned to the examples that the periods gave.
 */
#include "models/flore/learn/fit.h"

#include "decode/recover/joint.h"
#include "models/flore/common/growth.h"
#include "models/flore/common/history.h"
#include "models/flore/forecast/table.h"

#define PEAK_RATE 3e-3
#define AMPLE_PERIODS 24
#define MOST_EXAMPLES 600000
#define MOST_USES_OF_AN_EXAMPLE 4

/* Older periods say little about the next. */
#define MOST_PERIODS 500

/* A period's share of the examples falls to a quarter at this share of the history's length. */
#define RECENT_SHARE 0.4

/* Simulating a period goes through all the keys, and decoding one is slower still. */
#define MOST_KEYS_SIMULATED 2e7
#define MOST_KEYS_DECODED 5e6
#define LEAST_PERIODS 8

/* Without this share of the latest sample's keys, a model is much less than it could be. */
#define AMPLE_COVERAGE 0.8

typedef struct Training
{
	const History *history;
	const Forecaster *forecaster;
	CountLog count_log;
	Dataset dataset;
	Growth growth;
	size_t visited;
	size_t learnt_periods; /* the latest, which give examples */
	double recency_sum;
	Coverage coverage; /* of the latest sketch with counters */
	int exact_periods;
	int decoded_periods;
} Training;

static size_t
next_age(Training *training)
{
	return training->history->count - ++training->visited;
}

static void
add_key(Bytes key_bytes, Fingerprint key, int64_t count, void *count_log)
{
	(void) key_bytes, (void) count;
	count_log_add_key(count_log, key);
}

static void
add_named_keys(const Sketch *sketch, void *state)
{
	Training *training = state;

	if (next_age(training) >= MOST_PERIODS)
		return;
	flore_check_key_count(sketch_least_named_keys(sketch));
	sketch_visit_named_keys(sketch, add_key, &training->count_log);
}

static void
gather_keys(Training *training, const Memory *memory)
{
	const History *history = training->history;

	flore_check_key_count(history->key_count);
	count_log_init(&training->count_log);
	for (uint32_t position = 0; position < memory->keys.count; position++)
		count_log_add_key(&training->count_log, flore_key(&memory->keys, position));
	history->visit_all(history, add_named_keys, training);
	for (size_t i = 0; i < history->key_count; i++)
		count_log_add_key(&training->count_log, history->keys[i]);
	if (training->count_log.keys.count == 0)
		fail(FAULT_INVALID_ARGUMENT, "there are no keys to train on",
			 "The sketches hold no keys by name.",
			 "Give the keys too: sketch_train(name, 'flore', history, keys).");
	count_log_open(&training->count_log, memory);
}

static bool
has_most_keys(const Training *training)
{
	const History *history = training->history;

	if (training->coverage.sampled == 0)
		return history->keys != NULL || history->shape.bloom_size > 0;
	return training->coverage.found >= AMPLE_COVERAGE * training->coverage.sampled;
}

static double
recency(const Training *training, size_t age)
{
	double distance = 1 + (double) age / (RECENT_SHARE * (double) training->learnt_periods + 4);

	return age < training->learnt_periods ? 1 / (distance * distance) : 0;
}

/*
 * A sketch that grew has the same collisions as before, so decoding it with its own past would
 * count that evidence again and again. What the counters have gained is new evidence.
 */
static void
follow_growth(Training *training, const CrowdedPeriod *crowded, bool is_exact)
{
	const Graph *graph = crowded->graph;
	bool by_growth =
		!is_exact && has_most_keys(training) && growth_continues(&training->growth, graph->view);
	double *counted = by_growth ? growth_decode(&training->growth, graph, crowded->numbers)
								: NEW_ARRAY(double, graph->key_count);

	for (uint32_t key = 0; key < graph->key_count; key++)
	{
		double held_back = (double) view_held_back(graph->view, graph->keys[key].hash);
		double *whole = &crowded->counts[crowded->numbers[key]];

		check_interrupts_at(key);
		if (by_growth)
			*whole = held_back + counted[key];
		else
			counted[key] = *whole - held_back;
	}
	growth_record(&training->growth, graph, crowded->numbers, counted);
}

/* Fills in the counts and uncertainties of the log's keys, and returns whether they are exact. */
static bool
decode_counters(Training *training, Counters *counters, double wanted, CrowdedPeriod *crowded)
{
	const CountLog *count_log = &training->count_log;
	const View *view = view_of(counters);
	Fingerprint *keys = NEW_ARRAY(Fingerprint, count_log->keys.count);

	for (uint32_t key = 0; key < count_log->keys.count; key++)
	{
		check_interrupts_at(key);
		keys[key] = count_log_key(count_log, key);
		crowded->counts[key] = (double) view_held_back(view, keys[key].hash);
	}

	uint32_t count = (uint32_t) view_select_keys(counters, keys, count_log->keys.count);
	uint32_t *numbers = NEW_ARRAY(uint32_t, count);

	training->coverage = coverage_of(&view->sample, keys, count);
	if (view->total == 0 || count == 0)
		return view->total == 0;
	for (uint32_t key = 0; key < count; key++)
		numbers[key] = count_log_find(count_log, keys[key]);
	Graph *graph = graph_create(view, keys, count);

	crowded->graph = graph;
	crowded->numbers = numbers;
	crowded->population = prior_of(view);

	bool is_exact =
		learn_from_counters(&training->dataset, count_log, training->forecaster, crowded, wanted);

	graph_drop_unit(graph);
	follow_growth(training, crowded, is_exact);
	return is_exact;
}

typedef struct ExactPeriod
{
	const CountLog *count_log;
	double *counts;
} ExactPeriod;

static void
enter_count(Bytes key_bytes, Fingerprint key, int64_t count, void *state)
{
	const ExactPeriod *period = state;

	(void) key_bytes;
	period->counts[count_log_find(period->count_log, key)] = (double) count;
}

static void
enter_period(const Sketch *sketch, void *state)
{
	Training *training = state;
	CountLog *count_log = &training->count_log;
	size_t age = next_age(training);
	bool is_exact = sketch_is_exact(sketch);

	if (age >= MOST_PERIODS ||
		(!is_exact &&
		 (double) age >= fmax(MOST_KEYS_DECODED / count_log->keys.count, LEAST_PERIODS)))
		return;

	double wanted = MOST_EXAMPLES * recency(training, age) / training->recency_sum;
	CrowdedPeriod period = {.counts = NEW_ARRAY(double, count_log->keys.count),
							.uncertainties = NEW_ARRAY(float, count_log->keys.count)};

	if (is_exact)
		sketch_visit_named_keys(sketch, enter_count, &(ExactPeriod){count_log, period.counts});
	else
		is_exact = decode_counters(training, sketch->counters, wanted, &period);
	if (is_exact)
		learn_from_counts(&training->dataset, count_log, period.counts, wanted);
	count_log_enter(count_log, period.counts, period.uncertainties, (double) sketch->total);
	training->exact_periods += is_exact;
	training->decoded_periods += !is_exact;
}

static void
read_periods(Training *training, uint64_t seed, Forecasting forecasting)
{
	double keys = training->count_log.keys.count;
	double periods = (double) LESSER(training->history->count, MOST_PERIODS);

	training->visited = 0;
	training->growth = growth_start(training->count_log.keys.count);
	training->learnt_periods =
		(size_t) fmin(periods, fmax(MOST_KEYS_SIMULATED / keys, LEAST_PERIODS));
	for (size_t age = 0; age < training->learnt_periods; age++)
		training->recency_sum += recency(training, age);
	training->dataset = dataset_create((size_t) fmin(6 * keys * periods, MOST_EXAMPLES), seed);
	training->dataset.is_plain = forecasting == FORECAST_BY_TABLE;
	training->history->visit_all(training->history, enter_period, training);
}

/* A few periods have quirks of their own, which held-out keys share. So the flow moves less. */
static double
tuning_rate(const Training *training)
{
	double share = fmin((double) training->learnt_periods / AMPLE_PERIODS, 1);

	return PEAK_RATE * share * share;
}

/* Keeps the base's flow where tuning does no better on the held-out keys. Sets the steps taken. */
static Model *
tuned_flow(const TrainRequest *request, const Model *base, Dataset *dataset, double rate,
		   int64_t *steps)
{
	TrainRequest plan = *request;
	Model *model = model_with_flow_of(base);

	if (!request->steps_given)
		plan.steps = LESSER(plan.steps, (int64_t) (dataset->training.count *
												   MOST_USES_OF_AN_EXAMPLE / BATCH_EXAMPLES));
	if (dataset->training.count == 0 || plan.steps == 0)
		return model;

	Loop loop = loop_start(&plan, model, rate);

	loop_run(&loop, plan.steps, flow_step, &(Fit){flow_of(model), dataset});
	if (loss_on(model, &dataset->held_out) > loss_on(base, &dataset->held_out))
		return model_with_flow_of(base);
	*steps = plan.steps;
	return model;
}

TrainResult
flore_train_on_history(const TrainRequest *request, Forecasting forecasting)
{
	const History *history = request->history;
	const Model *base = model_has_table(request->base) && history->builtin != NULL
							? history->builtin
							: request->base;
	Training training = {.history = history, .forecaster = forecaster_create(base)};
	Dataset *dataset = &training.dataset;
	Memory memory = memory_open(request->base);
	int64_t steps = 0;
	Model *model;

	memory_check_sketch(request->base, &history->shape, history->key_type);
	gather_keys(&training, &memory);
	read_periods(&training, request->seed, forecasting);
	if (training.coverage.found < AMPLE_COVERAGE * training.coverage.sampled)
		notify(format_text("model \"%s\" learns the past of only about %.0f%% of the keys",
						   request->name,
						   100.0 * training.coverage.found / training.coverage.sampled),
			   "The sketches of the history do not hold the others by name.",
			   "Give all the keys: sketch_train(name, 'flore', history, keys).");
	if (forecasting == FORECAST_BY_TABLE)
		table_fit(model = model_create("flore"), dataset->training.items, dataset->training.count,
				  dataset->held_out.items, dataset->held_out.count);
	else if (forecasting == FORECAST_BY_FLOW)
		model = tuned_flow(request, base, dataset, tuning_rate(&training), &steps);
	else
		model = model_with_flow_of(base);
	if (training.decoded_periods > 0 && has_most_keys(&training))
		model_set_tensor(model, FLORE_EM_TENSOR, 1, 1);

	double keys =
		count_log_store(&training.count_log, model, history->shape.seed, history->key_type);

	return (TrainResult){
		.model = model,
		.metric = FLOW_METRIC,
		.validation_error = loss_on(model, &dataset->held_out),
		.base_error = loss_on(base, &dataset->held_out),
		.figures = {{"snapshots", training.exact_periods + training.decoded_periods},
					{"exact_snapshots", training.exact_periods},
					{"keys", keys},
					{"new_keys", keys - memory.keys.count},
					{"examples", (double) dataset->training.count},
					{"steps_kept", (double) steps}}};
}
