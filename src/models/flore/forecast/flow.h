/* The conditional flow: a generative model of one key's count, given its past. */
#ifndef SKETCHFREQ_FLORE_FLOW_H
#define SKETCHFREQ_FLORE_FLOW_H

#include "models/flore/forecast/features.h"
#include "nn/network.h"

#define FLOW_UNITS 3
#define FLOW_OUTPUTS (1 + 3 * FLOW_UNITS)

/* Counts below this have learned places on the axis. The rest lie at their logarithms. */
#define WARPED_COUNTS 16

typedef struct Flow
{
	Network conditioner;
	const Tensor *warp;
} Flow;

/* The first layer: where the step up to each count lies. */
typedef struct Axis
{
	float places[WARPED_COUNTS + 1];
} Axis;

/* The second layer, as the conditioner sets it for one key. */
typedef struct Transform
{
	float absence; /* the chance of 0 */
	float shares[FLOW_UNITS];
	float centres[FLOW_UNITS];
	float slopes[FLOW_UNITS];
} Transform;

Flow flow_create(Model *model, Random *random);
/* Fails unless the model has every tensor, in the right shape. */
Flow flow_of(const Model *model);

Axis flow_axis(const Flow *flow);
/* Where the step from count - 1 to `count` lies, for a count of 1 or more. */
float axis_place(const Axis *axis, double count);
/* The greatest count whose step lies at or below the place. */
double axis_count(const Axis *axis, float place);

/* From the conditioner's outputs, which may be anything, even NaN. */
Transform transform_of(const float *outputs, const Condition *condition);
/* The inverse of transform_forward(), for shares from 0.001 to 0.999. */
Lanes transform_inverse(const Transform *transform, Lanes shares);

/* From places to the latent: the chance that a count that is not 0 lies above each. */
static ALWAYS_INLINE Lanes
transform_forward(const Transform *transform, Lanes places)
{
	Lanes above = {0};

#pragma GCC unroll 4
	for (int unit = 0; unit < FLOW_UNITS; unit++)
		above +=
			transform->shares[unit] / (1 + lanes_exp2((places - transform->centres[unit]) *
													  (transform->slopes[unit] * (float) M_LOG2E)));
	return above;
}

/* A key's past, and the count that followed it. */
typedef struct Example
{
	Condition condition;
	float count;
} Example;

/* The mean negative log-likelihood of the examples' counts, in nats. */
Node *flow_loss(Tape *tape, const Flow *flow, const Example *const *examples, int count);

#endif
