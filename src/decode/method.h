/* A way from counters to counts, and the table in which SQL finds one by name. */
#ifndef SKETCHFREQ_DECODE_METHOD_H
#define SKETCHFREQ_DECODE_METHOD_H

#include "decode/estimator.h"

typedef struct Graph Graph; /* decode/recover/graph.h */

typedef enum Outcome
{
	OUTCOME_VERIFIED,
	OUTCOME_LACKS_KEYS,
	OUTCOME_UNSOLVED,
	OUTCOME_FORESEEN,  /* unsolved, but the counters bear out what a model expected */
	OUTCOME_UNFORESEEN /* unsolved, and they do not */
} Outcome;

typedef enum ModelUse
{
	MODEL_NONE,
	MODEL_OF_SKETCH, /* the one that the sketch was built with */
	MODEL_CHOSEN	 /* one that the caller names, or else the built-in one of its kind */
} ModelUse;

typedef struct Method
{
	const char *name; /* two methods may share one, if no type has both */
	bool (*applies_to)(const SketchKind *kind);
	bool needs_key_list; /* then it has solve(), and otherwise prepare() */
	bool proves;		 /* it sets out to be exact, and so owes a reason when it is not */

	ModelUse model_use;
	/* With MODEL_CHOSEN. The check is optional, and sees the whole sketch's shape. */
	const char *(*model_kind)(const SketchKind *kind);
	void (*check_model)(const Model *model, const Shape *shape, const char *key_type);

	Estimator *(*prepare)(const View *view, const Model *model);
	/* Fills in the counts, in the graph's unit, whatever the outcome. */
	Outcome (*solve)(const Graph *graph, const Model *model, int64_t *counts);
} Method;

/* Stands for the best that applies, which src/answer chooses. It decodes nothing itself. */
extern const Method auto_method;

/* registry.c does this for the methods that come with the extension. */
void method_register(const Method *method);

/* Each is NULL if there is none. */
const Method *method_at(size_t place);
const Method *method_find(const SketchKind *kind, const char *name);

/* Fails, listing those that apply, unless the type has it and it can do the job. */
const Method *method_by_name(const SketchKind *kind, const char *name, bool has_key_list)
	__attribute__((returns_nonnull));

static inline bool
has_whole_counters(const SketchKind *kind)
{
	return kind->can.whole_counters;
}

#endif
