/* Other keys only add to a counter, so the least of a key's counters is never below its count. */
#include "decode/point/minimum.h"

static int64_t
estimate(Estimator *estimator, Fingerprint key)
{
	return view_bound_at(estimator->view, key.hash);
}

static Estimator *
prepare(const View *view, const Model *model)
{
	Estimator *estimator = NEW(Estimator);

	(void) model;
	*estimator = (Estimator){.view = view, .estimate = estimate};
	return estimator;
}

static bool
has_cheap_bounds(const SketchKind *kind)
{
	return !kind->can.runs_model;
}

const Method min_method = {.name = "min", .applies_to = has_cheap_bounds, .prepare = prepare};
