/*
 * The history is read twice: for its keys, and then period by period for their counts. A sketch in
 * the exact form has them. One with counters is decoded with the base's flow and the periods before
 * it, which is often exact too. The flow is then tuned to the examples that the periods gave.
 */
#include "models/flore/learn/fit.h"

#include "decode/recover/joint.h"
#include "models/flore/common/history.h"
#include "models/flore/forecast/table.h"
#include "summary/named.h"

#define PEAK_RATE 3e-3
#define AMPLE_PERIODS 24
#define MOST_EXAMPLES 600000
#define MOST_USES_OF_AN_EXAMPLE 4

/* Older periods say little about the next. */
#define MOST_PERIODS 500

/* A period's share of the examples falls to a quarter at this share of the history's length. */
#define RECENT_SHARE 0.4

/* Rehearsing a period goes through all the keys, and decoding one is slower still. */
#define MOST_KEYS_REHEARSED 2e7
#define MOST_KEYS_DECODED 5e6
#define LEAST_PERIODS 8

/* Without this share of the latest sample's keys, a model is much less than it could be. */
#define AMPLE_COVERAGE 0.8

typedef struct Course
{
	const History *history;
	const Forecaster *forecaster;
	Ledger ledger;
	Lessons lessons;
	size_t visited;
	size_t learnt_periods; /* the latest, which give examples */
	double recency_sum;
	Coverage coverage; /* of the latest sketch with counters */
	int exact_periods;
	int decoded_periods;
} Course;

static size_t
next_age(Course *course)
{
	return course->history->count - ++course->visited;
}

static void
add_named_keys(const Sketch *sketch, void *state)
{
	Course *course = state;

	if (next_age(course) >= MOST_PERIODS)
		return;

	const KeyTable *named = sketch_named_keys(sketch);

	FOR_EACH_ENTRY (entry, named)
	{
		check_interrupts_at((size_t) (entry - named->entries));
		ledger_add_key(&course->ledger, entry->fingerprint);
	}
}

static void
gather_keys(Course *course, const Memory *memory)
{
	const History *history = course->history;

	flore_check_key_count(history->key_count);
	ledger_init(&course->ledger);
	for (uint32_t position = 0; position < memory->keys.count; position++)
		ledger_add_key(&course->ledger, flore_key(&memory->keys, position));
	history->visit_all(history, add_named_keys, course);
	for (size_t i = 0; i < history->key_count; i++)
		ledger_add_key(&course->ledger, history->keys[i]);
	if (course->ledger.keys.count == 0)
		fail(FAULT_INVALID_ARGUMENT, "there are no keys to train on",
			 "The sketches hold no keys by name.",
			 "Give the keys too: sketch_train(name, 'flore', history, keys).");
	ledger_open(&course->ledger, memory);
}

static double
recency(const Course *course, size_t age)
{
	double distance = 1 + (double) age / (RECENT_SHARE * (double) course->learnt_periods + 4);

	return age < course->learnt_periods ? 1 / (distance * distance) : 0;
}

/* Fills in the counts and doubts of the ledger's keys, and returns whether they are exact. */
static bool
decode_sketch(Course *course, const Sketch *sketch, double wanted, CrowdedPeriod *crowded)
{
	const Ledger *ledger = &course->ledger;
	const View *view = view_of(sketch);
	Fingerprint *keys = NEW_ARRAY(Fingerprint, ledger->keys.count);

	for (uint32_t key = 0; key < ledger->keys.count; key++)
	{
		check_interrupts_at(key);
		keys[key] = ledger_key(ledger, key);
		crowded->counts[key] = (double) view_held_back(view, keys[key].hash);
	}

	uint32_t count = (uint32_t) view_select_keys(sketch, keys, ledger->keys.count);
	uint32_t *numbers = NEW_ARRAY(uint32_t, count);

	course->coverage = coverage_of(&view->sample, keys, count);
	if (view->total == 0 || count == 0)
		return view->total == 0;
	for (uint32_t key = 0; key < count; key++)
		numbers[key] = ledger_find(ledger, keys[key]);
	crowded->graph = graph_create(view, keys, count);
	crowded->numbers = numbers;
	crowded->population = prior_of(view);
	return learn_from_counters(&course->lessons, ledger, course->forecaster, crowded, wanted);
}

static void
enter_period(const Sketch *sketch, void *state)
{
	Course *course = state;
	Ledger *ledger = &course->ledger;
	size_t age = next_age(course);
	bool is_exact = sketch_is_exact(sketch);

	if (age >= MOST_PERIODS ||
		(!is_exact && (double) age >= fmax(MOST_KEYS_DECODED / ledger->keys.count, LEAST_PERIODS)))
		return;

	double wanted = MOST_EXAMPLES * recency(course, age) / course->recency_sum;
	CrowdedPeriod period = {.counts = NEW_ARRAY(double, ledger->keys.count),
							.doubts = NEW_ARRAY(float, ledger->keys.count)};

	if (is_exact)
	{
		const KeyTable *named = sketch_named_keys(sketch);

		FOR_EACH_ENTRY (entry, named)
		{
			check_interrupts_at((size_t) (entry - named->entries));
			period.counts[ledger_find(ledger, entry->fingerprint)] = (double) entry->count;
		}
	}
	else
		is_exact = decode_sketch(course, sketch, wanted, &period);
	if (is_exact)
		learn_from_counts(&course->lessons, ledger, period.counts, wanted);
	ledger_enter(ledger, period.counts, period.doubts, (double) sketch->total);
	course->exact_periods += is_exact;
	course->decoded_periods += !is_exact;
}

static void
read_periods(Course *course, uint64_t seed, Forecasting forecasting)
{
	double keys = course->ledger.keys.count;
	double periods = (double) LESSER(course->history->count, MOST_PERIODS);

	course->visited = 0;
	course->learnt_periods =
		(size_t) fmin(periods, fmax(MOST_KEYS_REHEARSED / keys, LEAST_PERIODS));
	for (size_t age = 0; age < course->learnt_periods; age++)
		course->recency_sum += recency(course, age);
	course->lessons = lessons_create((size_t) fmin(6 * keys * periods, MOST_EXAMPLES), seed);
	course->lessons.is_plain = forecasting == FORECAST_BY_TABLE;
	course->history->visit_all(course->history, enter_period, course);
}

/* A few periods have quirks of their own, which held-out keys share. So the flow moves less. */
static double
tuning_rate(const Course *course)
{
	double share = fmin((double) course->learnt_periods / AMPLE_PERIODS, 1);

	return PEAK_RATE * share * share;
}

/* Keeps the base's flow where tuning does no better on the held-out keys. Sets the steps taken. */
static Model *
tuned_flow(const TrainRequest *request, const Model *base, Lessons *lessons, double rate,
		   int64_t *steps)
{
	TrainRequest plan = *request;
	Model *model = model_with_flow_of(base);

	if (!request->steps_given)
		plan.steps = LESSER(plan.steps, (int64_t) (lessons->training.count *
												   MOST_USES_OF_AN_EXAMPLE / BATCH_EXAMPLES));
	if (lessons->training.count == 0 || plan.steps == 0)
		return model;

	Loop loop = loop_start(&plan, model, rate);

	loop_run(&loop, plan.steps, flow_step, &(Fit){flow_of(model), lessons});
	if (loss_on(model, &lessons->held_out) > loss_on(base, &lessons->held_out))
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
	Course course = {.history = history, .forecaster = forecaster_create(base)};
	Lessons *lessons = &course.lessons;
	Memory memory = memory_open(request->base);
	int64_t steps = 0;
	Model *model;

	memory_check_sketch(request->base, &history->shape, history->key_type);
	gather_keys(&course, &memory);
	read_periods(&course, request->seed, forecasting);
	if (course.coverage.found < AMPLE_COVERAGE * course.coverage.sampled)
		notify(format_text("model \"%s\" learns the past of only about %.0f%% of the keys",
						   request->name, 100.0 * course.coverage.found / course.coverage.sampled),
			   "The sketches of the history do not hold the others by name.",
			   "Give all the keys: sketch_train(name, 'flore', history, keys).");
	if (forecasting == FORECAST_BY_TABLE)
		table_fit(model = model_create("flore"), lessons->training.items, lessons->training.count,
				  lessons->held_out.items, lessons->held_out.count);
	else if (forecasting == FORECAST_BY_FLOW)
		model = tuned_flow(request, base, lessons, tuning_rate(&course), &steps);
	else
		model = model_with_flow_of(base);

	double keys = ledger_store(&course.ledger, model, history->shape.seed, history->key_type);

	return (TrainResult){.model = model,
						 .metric = FLOW_METRIC,
						 .validation_error = loss_on(model, &lessons->held_out),
						 .base_error = loss_on(base, &lessons->held_out),
						 .figures = {{"snapshots", course.exact_periods + course.decoded_periods},
									 {"exact_snapshots", course.exact_periods},
									 {"keys", keys},
									 {"new_keys", keys - memory.keys.count},
									 {"examples", (double) lessons->training.count},
									 {"steps_kept", (double) steps}}};
}
