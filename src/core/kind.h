/* What sets one kind of sketch apart from another. Each kind is a file in sketch/. */
#ifndef SKETCHFREQ_KIND_H
#define SKETCHFREQ_KIND_H

#include "core/counters.h"
#include "core/shape.h"

typedef struct Sketch Sketch;

typedef enum Method
{
	METHOD_AUTO,
	METHOD_MIN,
	METHOD_BAYES,
	METHOD_EM,
	METHOD_BELIEF,
	METHOD_COUNT
} Method;

#define OFFERS(method) (1U << METHOD_##method)
#define WHOLE_COUNTER_METHODS                                                                      \
	(OFFERS(AUTO) | OFFERS(MIN) | OFFERS(BAYES) | OFFERS(EM) | OFFERS(BELIEF))

struct SketchKind
{
	uint8_t id; /* stored in every value */
	const char *prefix;
	const char *type_name;
	uint32_t options;
	uint32_t methods;
	Method default_method;
	int64_t default_size;
	int default_depth;

	/* Applies the kind's own options. Returns the width that they ask for, or 0 to go by size. */
	double (*plan)(const OptionValue *options, int *depth);
	/* Bytes that one unit of width is charged. */
	int64_t (*column_size)(int depth);
	/* A row's width and ceiling. */
	CounterRow (*describe_row)(const Shape *shape, int row);
	/* Adds to a key's counters and returns its upper bound. */
	int64_t (*add)(Sketch *sketch, uint64_t address, int64_t weight);
	int64_t (*upper_bound)(const Sketch *sketch, uint64_t address);
};

extern const SketchKind cms_kind;
extern const SketchKind tower_kind;

/* Each is NULL if there is none. */
const SketchKind *kind_by_id(uint8_t id);
const SketchKind *kind_by_prefix(const char *prefix, size_t length);

#endif
