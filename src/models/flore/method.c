/* A model of kind `flore` is one of two: a forecast from each key's past, or the paper's network.
 */
#include "models/flore/method.h"

#include "models/flore/decode/solve.h"
#include "models/flore/paper/decoder.h"

static void
check_model(const Model *model, const Shape *shape, const char *key_type)
{
	if (is_paper_model(model))
		flore_check_sketch(model, shape, key_type);
	else
		memory_check_sketch(model, shape, key_type);
}

static Outcome
solve(const Graph *graph, const Model *model, int64_t *counts)
{
	return is_paper_model(model) ? flore_solve_by_paper(graph, model, counts)
								 : flore_solve_by_past(graph, model, counts);
}

static const char *
model_kind(const SketchKind *kind)
{
	(void) kind;
	return "flore";
}

const Method flore_method = {.name = "flore",
							 .applies_to = has_whole_counters,
							 .needs_key_list = true,
							 .model_use = MODEL_CHOSEN,
							 .model_kind = model_kind,
							 .check_model = check_model,
							 .solve = solve};
