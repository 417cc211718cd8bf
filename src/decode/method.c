#include "decode/method.h"

#include "core/heavy.h"
#include "decode/accuracy.h"
#include "decode/bayes.h"

static const struct
{
	const char *name;
	bool needs_key_list;
} methods[METHOD_COUNT] = {
	[METHOD_AUTO] = {"auto", false},	[METHOD_MIN] = {"min", false},
	[METHOD_BAYES] = {"bayes", false},	[METHOD_EM] = {"em", true},
	[METHOD_BELIEF] = {"belief", true},
};

/* Holds another method's answers within the bounds of the keys that are listed. */
typedef struct Bounded
{
	Estimator base;
	Estimator *inner;
} Bounded;

const char *
method_name(Method method)
{
	return methods[method].name;
}

bool
method_needs_key_list(Method method)
{
	return methods[method].needs_key_list;
}

Method
method_by_name(const SketchKind *kind, const char *name, bool has_key_list)
{
	const char *choices = "", *message = format_text("unknown method \"%s\"", name), *hint = NULL;

	for (Method method = 0; method < METHOD_COUNT; method++)
	{
		bool offered = kind->methods >> method & 1;
		bool applies = offered && (has_key_list || !methods[method].needs_key_list);

		if (applies)
			choices = format_text("%s%s%s", choices, *choices ? ", " : "", methods[method].name);
		if (!words_match(name, methods[method].name))
			continue;
		if (applies)
			return method;
		message = offered
					  ? format_text("method \"%s\" needs all the keys at once", name)
					  : format_text("method \"%s\" does not apply to %s", name, kind->type_name);
		hint = offered ? "Use it with sketch_recover()." : NULL;
	}
	fail(FAULT_INVALID_ARGUMENT, message,
		 format_text("The methods that apply here are %s.", choices), hint);
}

static int64_t
estimate_by_min(Estimator *estimator, KeyHash key)
{
	return sketch_upper_bound(estimator->sketch, key);
}

static int64_t
within_bounds(const Sketch *sketch, KeyHash key, int64_t answer)
{
	int64_t low = 0, high = sketch->total;

	heavy_narrow(sketch, key, &low, &high);
	return CLAMP(answer, low, high);
}

static int64_t
estimate_bounded(Estimator *estimator, KeyHash key)
{
	Estimator *inner = ((Bounded *) estimator)->inner;

	return within_bounds(estimator->sketch, key, inner->estimate(inner, key));
}

static void
estimate_many_bounded(Estimator *estimator, const KeyHash *keys, size_t count, int64_t *answers)
{
	estimate_all(((Bounded *) estimator)->inner, keys, count, answers);
	for (size_t i = 0; i < count; i++)
		answers[i] = within_bounds(estimator->sketch, keys[i], answers[i]);
}

Estimator *
estimator_create(const Sketch *sketch, Method method, const Model *model)
{
	Bounded *bounded = NEW(Bounded);

	(void) model;
	bounded->base = (Estimator){.sketch = sketch, .estimate = estimate_by_min};
	if (sketch_is_exact(sketch) || method == METHOD_MIN)
		return &bounded->base;
	bounded->inner = bayes_estimator(sketch, prior_of(sketch));
	bounded->base.estimate = estimate_bounded;
	bounded->base.estimate_many = estimate_many_bounded;
	return &bounded->base;
}

void
estimate_all(Estimator *estimator, const KeyHash *keys, size_t count, int64_t *answers)
{
	if (estimator->estimate_many != NULL)
	{
		estimator->estimate_many(estimator, keys, count, answers);
		return;
	}
	for (size_t i = 0; i < count; i++)
	{
		check_interrupts_at(i);
		answers[i] = estimator->estimate(estimator, keys[i]);
	}
}
