#include "answer/frequency.h"

#include "summary/heavy.h"
#include "summary/light.h"
#include "answer/accuracy.h"
#include "decode/point/bayes.h"
#include "models/lego/decoder.h"
#include "models/meta/decoder.h"
#include "decode/point/minimum.h"
#include "models/ratio/decoder.h"
#include "models/binding.h"

static const struct
{
	const char *name;
	bool needs_key_list;
} methods[METHOD_COUNT] = {
	[METHOD_AUTO] = {"auto", false},	 [METHOD_MIN] = {"min", false},
	[METHOD_BAYES] = {"bayes", false},	 [METHOD_RATIO] = {"ratio", false},
	[METHOD_NEURAL] = {"neural", false}, [METHOD_EM] = {"em", true},
	[METHOD_BELIEF] = {"belief", true},	 [METHOD_FLORE] = {"flore", true},
};

/* A method for the light part, with what the filter and the list know added to its answers. */
typedef struct Whole
{
	Estimator base;
	Estimator *light;
} Whole;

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
		bool offered = kind_offers(kind, method);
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

int64_t
whole_count(const Sketch *sketch, KeyHash key, int64_t light_count)
{
	const KeyEntry *resident =
		sketch->filter != NULL ? filter_find(sketch->filter, key.address) : NULL;
	int64_t count = light_count, low = 0, high = sketch->total;

	if (resident != NULL)
		count = resident->count + LESSER(light_count, resident->slack);
	heavy_narrow(sketch, key, &low, &high);
	return CLAMP(count, low, high);
}

static int64_t
estimate_whole(Estimator *estimator, KeyHash key)
{
	Estimator *light = ((Whole *) estimator)->light;

	return whole_count(estimator->sketch, key,
					   may_be_light(estimator->sketch, key.address) ? light->estimate(light, key)
																	: 0);
}

static void
estimate_many_whole(Estimator *estimator, const KeyHash *keys, size_t count, int64_t *answers)
{
	const Sketch *sketch = estimator->sketch;

	estimate_all(((Whole *) estimator)->light, keys, count, answers);
	for (size_t i = 0; i < count; i++)
		answers[i] =
			whole_count(sketch, keys[i], may_be_light(sketch, keys[i].address) ? answers[i] : 0);
}

static Estimator *
light_estimator(const Sketch *light, Method method, const Model *model)
{
	if (method == METHOD_BAYES)
		return bayes_estimator(light, prior_of(light));
	if (method == METHOD_RATIO)
		return ratio_estimator(light, model);
	model = sketch_model(light, pool_current());
	return light->shape.kind == &lego_kind ? lego_estimator(light, model)
										   : meta_estimator(light, model);
}

Method
method_for_one_key(const SketchKind *kind)
{
	return kind_offers(kind, METHOD_BAYES) ? METHOD_BAYES : METHOD_NEURAL;
}

/* `min`, unless the sample shows another to be better, or there is no sample but much noise. */
static Estimator *
best_estimator(const Sketch *sketch, const Model *model)
{
	const SketchKind *kind = sketch->shape.kind;
	Estimator *best = estimator_create(sketch, method_for_one_key(kind), NULL);
	bool has_sample = sketch->sample.table.count > 0;

	if (model != NULL && has_sample && strcmp(model->kind, kind->ratio_model) == 0)
	{
		Estimator *ratio = estimator_create(sketch, METHOD_RATIO, model);

		if (accuracy_of(ratio).absolute < accuracy_of(best).absolute)
			best = ratio;
	}
	if (!kind_offers(kind, METHOD_MIN))
		return best;

	Estimator *min = estimator_create(sketch, METHOD_MIN, NULL);
	bool beats_min = has_sample ? accuracy_of(best).absolute < accuracy_of(min).absolute
								: heavy_typical_noise(sketch) > 0;

	return beats_min ? best : min;
}

Estimator *
estimator_create(const Sketch *sketch, Method method, const Model *model)
{

	if (sketch_is_exact(sketch) || method == METHOD_MIN ||
		(sketch->filter != NULL && sketch->filter->total == sketch->total))
		return minimum_estimator(sketch);
	if (method == METHOD_AUTO)
		return best_estimator(sketch, model);

	Whole *whole = NEW(Whole);

	whole->light = light_estimator(sketch_light_part(sketch), method, model);
	whole->base = (Estimator){sketch, estimate_whole, estimate_many_whole};
	return &whole->base;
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
