/*
 * A normalizing flow turns a value into a latent of known distribution by invertible steps, so the
 * value's exact likelihood can be computed and trained on. This one takes a count to a uniform
 * latent in two steps, each strictly monotone:
 *
 * 1. The axis puts counts at their logarithms, but learns the width of each small count. A stream
 *    whose counts are never below 5, or favour dozens, squeezes the others to nearly nothing.
 * 2. A weighted sum of sigmoids, whose weights, centres and slopes a network sets from the key's
 *    past: the deep sigmoidal flow of Huang, Krueger, Lacoste and Courville, "Neural Autoregressive
 *    Flows" (2018).
 *
 * A whole count is an interval of the axis, so its chance is the length of that interval's image.
 * Count 1 reaches down without end, and 0 has a chance of its own.
 *
 * FLORE (Yuan, Qiao, Wang and Chen, 2026) has one flow for 1,024 keys, conditioned on a code of the
 * counters. No small code can carry each key's evidence, so here the flow is one key's prior, and
 * belief propagation brings in the counters.
 */
#include "models/flore/forecast/flow.h"

#define WARP_TENSOR "warp"

/* Small weights make long steps on the axis, since few examples bear on each. */
#define WARP_GAIN 8.0F
#define MOST_WARP 6.0F

#define MOST_LOG_SCALE 7.0F
#define FARTHEST_PLACE 60.0F
#define MOST_LOG_ODDS 25.0F
#define BISECTIONS 14

/* The conditioner's outputs. */
#define ABSENCE 0
#define SHARE(unit) (1 + (unit))
#define CENTRE(unit) (1 + FLOW_UNITS + (unit))
#define SCALE(unit) (1 + 2 * FLOW_UNITS + (unit))

static const NetworkSpec conditioner_spec = {
	"conditioner", {FEATURE_COUNT, 64, 48, FLOW_OUTPUTS}, NN_LEAKY_RELU, NN_IDENTITY};

Flow
flow_create(Model *model, Random *random)
{
	Flow flow = {network_create(model, &conditioner_spec, random),
				 model_set_tensor(model, WARP_TENSOR, 1, WARPED_COUNTS)};
	const Layer *last = &flow.conditioner.layers[flow.conditioner.layer_count - 1];

	/* It starts about the anchor, with a narrow, a middling and a wide unit. */
	tensor_fill_normal(last->weights, 0.01, random);
	for (int unit = 0; unit < FLOW_UNITS; unit++)
	{
		last->bias->values[SHARE(unit)] = -(float) unit;
		last->bias->values[SCALE(unit)] = 0.8F * (float) unit - 1;
	}
	return flow;
}

Flow
flow_of(const Model *model)
{
	return (Flow){network_of(model, &conditioner_spec),
				  model_tensor(model, WARP_TENSOR, 1, WARPED_COUNTS)};
}

/* Unlike CLAMP, it turns NaN into a number. */
static ALWAYS_INLINE float
within(float value, float low, float high)
{
	return value > low ? LESSER(value, high) : low;
}

/* Of the interval that a count of 2 or more takes. */
static double
width_on_axis(const Tensor *warp, double count)
{
	double plain = log1p(1 / (count - 0.5));

	if (count >= WARPED_COUNTS)
		return plain;
	return plain * expf(within(WARP_GAIN * warp->values[(int) count], -MOST_WARP, MOST_WARP));
}

Axis
flow_axis(const Flow *flow)
{
	Axis axis = {.places = {[1] = -INFINITY, [WARPED_COUNTS] = logf(WARPED_COUNTS - 0.5F)}};

	for (int count = WARPED_COUNTS - 1; count >= 2; count--)
		axis.places[count] = axis.places[count + 1] - (float) width_on_axis(flow->warp, count);
	return axis;
}

float
axis_place(const Axis *axis, double count)
{
	INVARIANT(count >= 1);
	return count <= WARPED_COUNTS ? axis->places[(int) count] : logf((float) (count - 0.5));
}

double
axis_count(const Axis *axis, float place)
{
	int count = WARPED_COUNTS;

	if (place >= axis->places[WARPED_COUNTS])
		return GREATER(floor(expf(place) + 0.5), WARPED_COUNTS);
	while (count > 1 && axis->places[count] > place)
		count--;
	return count;
}

static ALWAYS_INLINE float
sigmoid(float value)
{
	return 1 / (1 + expf(-value));
}

static ALWAYS_INLINE float
log_sigmoid(float value)
{
	return LESSER(value, 0) - log1pf(expf(-fabsf(value)));
}

Transform
transform_of(const float *outputs, const Condition *condition)
{
	Transform transform = {.absence =
							   sigmoid(within(outputs[ABSENCE], -MOST_LOG_ODDS, MOST_LOG_ODDS))};
	float sum = 0, per_spread = 1 / condition->spread;

	for (int unit = 0; unit < FLOW_UNITS; unit++)
	{
		sum += transform.shares[unit] =
			expf(within(outputs[SHARE(unit)], -MOST_LOG_ODDS, MOST_LOG_ODDS));
		transform.centres[unit] =
			within(condition->anchor + condition->spread * outputs[CENTRE(unit)], -FARTHEST_PLACE,
				   FARTHEST_PLACE);
		transform.slopes[unit] =
			per_spread * expf(-within(outputs[SCALE(unit)], -MOST_LOG_SCALE, MOST_LOG_SCALE));
	}
	for (int unit = 0; unit < FLOW_UNITS; unit++)
		transform.shares[unit] /= sum;
	return transform;
}

/* The answer lies between those that the units would give alone, and bisection finds it. */
Lanes
transform_inverse(const Transform *transform, Lanes shares)
{
	Lanes odds = lanes_log((1 - shares) / shares);
	Lanes low = lanes_of(INFINITY), high = lanes_of(-INFINITY);

	for (int unit = 0; unit < FLOW_UNITS; unit++)
	{
		Lanes alone = transform->centres[unit] + odds / transform->slopes[unit];

		low = lanes_min(low, alone);
		high = lanes_max(high, alone);
	}
	for (int step = 0; step < BISECTIONS; step++)
	{
		Lanes half = (high - low) / 2;
		LaneBits is_above = transform_forward(transform, low + half) > shares;

		low += (Lanes) ((LaneBits) half & is_above);
		high = low + half;
	}
	return (low + high) / 2;
}

/* One unit's share of a count's chance, and the slopes of its logarithm. */
typedef struct UnitFit
{
	float log_chance;
	float by_shift; /* of the interval along the axis */
	float by_log_scale;
	float by_width; /* with the interval's upper end held */
} UnitFit;

/* sigmoid(b) - sigmoid(a) is sigmoid(b) x sigmoid(-a) x (1 - exp(a - b)), which does not cancel. */
static UnitFit
fit_unit(const Transform *transform, int unit, float upper_place, float width)
{
	float slope = transform->slopes[unit], upper = (upper_place - transform->centres[unit]) * slope;
	float past_upper = sigmoid(-upper);
	UnitFit fit = {logf(transform->shares[unit]) + log_sigmoid(upper), past_upper * slope,
				   -upper * past_upper, 0};

	if (isinf(width))
		return fit;

	float gap = within(width * slope, 1e-30F, 1e30F), lower = upper - gap;
	float below_lower = sigmoid(lower), inside = -expm1f(-gap), by_gap = (1 - inside) / inside;

	fit.log_chance += log_sigmoid(-lower) + logf(inside);
	fit.by_shift -= below_lower * slope;
	fit.by_log_scale += lower * below_lower - gap * by_gap;
	fit.by_width = (below_lower + by_gap) * slope;
	return fit;
}

/* What the backward pass needs: the loss's slopes, which the forward pass finds on its way. */
typedef struct Slopes
{
	float *by_output;
	float by_width[WARPED_COUNTS];
} Slopes;

/* Returns the example's negative log-likelihood, and adds to the slopes of that. */
static float
fit_example(const Flow *flow, const Axis *axis, const Example *example, const float *outputs,
			float *by_output, float *by_width)
{
	Transform transform = transform_of(outputs, &example->condition);
	float count = example->count, largest = -INFINITY, sum = 0;

	by_output[ABSENCE] = transform.absence - (float) (count == 0);
	if (count == 0)
		return -log_sigmoid(outputs[ABSENCE]);

	float upper_place = axis_place(axis, (double) count + 1);
	float width = count > 1 ? (float) width_on_axis(flow->warp, count) : INFINITY;
	float credits[FLOW_UNITS], by_shift = 0, by_own_width = 0;
	UnitFit fits[FLOW_UNITS];

	for (int unit = 0; unit < FLOW_UNITS; unit++)
	{
		fits[unit] = fit_unit(&transform, unit, upper_place, width);
		largest = GREATER(largest, fits[unit].log_chance);
	}
	for (int unit = 0; unit < FLOW_UNITS; unit++)
		sum += credits[unit] = expf(fits[unit].log_chance - largest);
	for (int unit = 0; unit < FLOW_UNITS; unit++)
	{
		float credit = credits[unit] / sum;

		by_output[SHARE(unit)] = transform.shares[unit] - credit;
		by_output[CENTRE(unit)] = credit * fits[unit].by_shift * example->condition.spread;
		by_output[SCALE(unit)] = -credit * fits[unit].by_log_scale;
		by_shift += credit * fits[unit].by_shift;
		by_own_width += credit * fits[unit].by_width;
	}

	/* Widening a larger count shifts this one down the axis. */
	for (int other = WARPED_COUNTS - 1; other >= 2 && (float) other >= count; other--)
		by_width[other] += (float) other > count ? by_shift : -by_own_width;
	return -(log_sigmoid(-outputs[ABSENCE]) + largest + logf(sum));
}

static void
loss_backward(const Node *node)
{
	const Slopes *slopes = node->context;
	Node *outputs = node->inputs[0], *warp = node->inputs[1];
	float factor = node->gradient[0] / (float) outputs->rows;

	if (outputs->gradient != NULL)
		add_scaled(outputs->gradient, slopes->by_output, factor, node_size(outputs));
	if (warp->gradient != NULL)
		add_scaled(warp->gradient, slopes->by_width, factor, WARPED_COUNTS);
}

Node *
flow_loss(Tape *tape, const Flow *flow, const Example *const *examples, int count)
{
	Node *features = tape_constant(tape, count, FEATURE_COUNT, NULL);
	Slopes *slopes = TAPE_ARRAY(tape, Slopes, 1);
	Axis axis = flow_axis(flow);
	double sum = 0;

	for (int i = 0; i < count; i++)
		memcpy(node_row(features, i), examples[i]->condition.features,
			   FEATURE_COUNT * sizeof(float));

	Node *outputs = nn_network(tape, &flow->conditioner, features);
	Node *loss = tape_node(tape, 1, 1, loss_backward, outputs, tape_tensor(tape, flow->warp), NULL);

	slopes->by_output = TAPE_ARRAY(tape, float, node_size(outputs));
	for (int i = 0; i < count; i++)
		sum += fit_example(flow, &axis, examples[i], node_row(outputs, i),
						   slopes->by_output + (size_t) i * FLOW_OUTPUTS, slopes->by_width);
	for (int other = 2; other < WARPED_COUNTS; other++)
		slopes->by_width[other] *= WARP_GAIN * (float) width_on_axis(flow->warp, other);
	loss->values[0] = (float) (sum / count);
	loss->context = slopes;
	return loss;
}
