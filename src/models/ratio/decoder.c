/*
 * Given only a key's counters and the distribution of all counts, the posterior's median is the
 * best answer there is, and `bayes` gives it. To do better, a method must know more of the key. A
 * serial id tells something: ids that were handed out together tend to have like counts. This is a
 * learned frequency oracle (Hsu, Indyk, Katabi and Vakilian, ICLR 2019) that needs no earlier data,
 * since the sketch itself can be asked about a key's neighbours.
 *
 * Once for each run of ids, a network reads those probes and gives the ratio of the run's prior to
 * the whole sketch's. Bayes's rule does the rest. So an answer is never above the key's bound, and
 * a key without neighbours gets the answer of `bayes`, or in a roomy sketch its bound.
 */
#include "models/ratio/decoder.h"

#include "decode/point/bayes.h"
#include "models/correction.h"
#include "models/ratio/segments.h"
#include "nn/inference.h"
#include "shape/key_type.h"

#define MOST_LOG_RATIO 12.0F
/* A bound that is less likely than this to be too high is the answer: a guess would gain little. */
#define LEAST_COLLISION_CHANCE 0.1F
#define SURVEYED_COUNTERS 1024
#define MOST_TRUST 0.95 /* in a user's counts, against the sketch's own distribution */

const NetworkSpec ratio_spec = {
	"neighbours", {RATIO_FEATURES, 96, 64, 48, RATIO_KNOTS}, NN_LEAKY_RELU, NN_IDENTITY};

typedef struct RatioEstimator
{
	Estimator base;
	float occupied[MAX_DEPTH];	  /* the share of each row that is not 0 */
	float least_collision_chance; /* their product */
	Estimator *bayes;
	Segments *segments; /* NULL unless the keys are integers */
	Inference *network;
	const char *unusable;
	float (*ratios)[BIN_COUNT]; /* for each segment; bin 0 is 1 once they are filled in */
} RatioEstimator;

bool
ratio_reads_neighbours(const Model *model)
{
	return model_find_tensor(model, "neighbours.0.weights") != NULL;
}

static NEVER_INLINE void
find_ratios(RatioEstimator *ratio, int segment, float *ratios)
{
	float features[RATIO_FEATURES], knots[RATIO_KNOTS], highest = -INFINITY;

	check_interrupts();
	ratio_describe_segment(ratio->segments, segment, features);
	inference_run(ratio->network, features, 1, knots);
	for (int knot = 0; knot < RATIO_KNOTS; knot++)
	{
		require_finite(knots[knot], ratio->unusable);
		highest = GREATER(highest, knots[knot]);
	}
	for (int bin = 1; bin < BIN_COUNT; bin++)
	{
		float place = ratio->segments->reference.places[bin];
		int knot = (int) place;
		float beyond = place - (float) knot;
		float log_ratio = (1 - beyond) * knots[knot] + beyond * knots[knot + 1] - highest;

		ratios[bin] = expf(CLAMP(log_ratio, -MOST_LOG_RATIO, 0));
	}
	ratios[0] = 1;
}

/* The chance beforehand that other keys have raised every counter that bounds this one. */
static float
collision_chance(const RatioEstimator *ratio, Fingerprint key)
{
	const View *view = ratio->base.view;
	int64_t readings[MAX_DEPTH];
	float chance = 1;

	view_read(view, key.hash, readings);
	for (int row = 0; row < view->shape.depth; row++)
		chance *= counter_is_saturated(&view->rows[row], readings[row]) ? 1 : ratio->occupied[row];
	return chance;
}

/* Columns are hashed, so a row's first counters are a fair sample. */
static void
survey_rows(RatioEstimator *ratio, const View *view)
{
	ratio->least_collision_chance = 1;
	for (int row = 0; row < view->shape.depth; row++)
	{
		uint32_t columns = LESSER(view->rows[row].width, SURVEYED_COUNTERS), used = 0;

		for (uint32_t column = 0; column < columns; column++)
			used += counter_at(&view->rows[row], column) > 0;
		ratio->occupied[row] = (float) used / (float) columns;
		ratio->least_collision_chance *= ratio->occupied[row];
	}
}

static ALWAYS_INLINE int64_t
estimate(Estimator *estimator, Fingerprint key, const uint64_t *id)
{
	RatioEstimator *ratio = (RatioEstimator *) estimator;

	if (ratio->least_collision_chance < LEAST_COLLISION_CHANCE &&
		collision_chance(ratio, key) < LEAST_COLLISION_CHANCE)
		return view_bound_at(estimator->view, key.hash);

	int segment = ratio->segments == NULL ? RATIO_NO_SEGMENT
				  : id != NULL			  ? ratio_segment_of(ratio->segments, *id)
										  : ratio_segment_of_hash(ratio->segments, key);
	float *ratios = segment != RATIO_NO_SEGMENT ? ratio->ratios[segment] : NULL;

	if (ratios != NULL && UNLIKELY(ratios[0] == 0))
		find_ratios(ratio, segment, ratios);
	return bayes_reweighed(ratio->bayes, key, ratios);
}

static int64_t
estimate_by_hash(Estimator *estimator, Fingerprint key)
{
	return estimate(estimator, key, NULL);
}

static int64_t
estimate_by_id(Estimator *estimator, Fingerprint key, uint64_t id)
{
	return estimate(estimator, key, &id);
}

/*
 * Crowded counters blur the distribution, and a user's counts do not. They replace it as far as the
 * two agree, judged by the mean distance in octaves between their keys of equal rank.
 */
static void
blend_in_law(Prior *prior, const Tensor *law)
{
	double shares[BIN_COUNT] = {0}, sum = 0, ahead = 0, octaves = 0;

	for (int bin = 1; bin < BIN_COUNT; bin++)
	{
		int64_t units = (bin_start(bin) + bin_width(bin) / 2) / prior->unit;

		shares[bin_of(GREATER(units, 1))] += GREATER(law->values[bin], 0);
		sum += GREATER(law->values[bin], 0);
	}
	for (int bin = 1; sum > 0 && bin < BIN_COUNT - 1; bin++)
	{
		ahead += shares[bin] / sum - prior->density[bin] * (double) bin_width(bin);
		octaves += LESSER(fabs(ahead), 1) * log2(bin_middle(bin + 1) / bin_middle(bin));
	}

	double trust = MOST_TRUST * exp(-octaves * octaves);

	for (int bin = 1; sum > 0 && bin < BIN_COUNT; bin++)
		prior->density[bin] +=
			trust * (shares[bin] / sum / (double) bin_width(bin) - prior->density[bin]);
}

Estimator *
ratio_estimator(const View *view, const Model *model)
{
	RatioEstimator *ratio = NEW(RatioEstimator);
	Network network = network_of(model, &ratio_spec);
	Prior *prior = prior_of(view);

	if (model_find_tensor(model, RATIO_LAW_TENSOR) != NULL)
		blend_in_law(prior, model_tensor(model, RATIO_LAW_TENSOR, 1, BIN_COUNT));
	ratio->base =
		(Estimator){.view = view, .estimate = estimate_by_hash, .estimate_id = estimate_by_id};
	survey_rows(ratio, view);
	ratio->bayes = bayes_estimator(view, prior);
	if (*view->key_type == KEY_INTEGER)
	{
		ratio->segments = ratio_segments(view, prior);
		ratio->network = inference_prepare(&network);
		ratio->unusable = unusable_model_message(model);
		ratio->ratios = pool_alloc(pool_current(), sizeof(float[RATIO_SEGMENTS][BIN_COUNT]));
	}
	return &ratio->base;
}
