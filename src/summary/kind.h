/* What sets one kind of sketch apart from another. Each kind is a file in sketch/. */
#ifndef SKETCHFREQ_SUMMARY_KIND_H
#define SKETCHFREQ_SUMMARY_KIND_H

#include "summary/counters.h"
#include "summary/shape.h"

typedef struct Sketch Sketch;

typedef enum Method
{
	METHOD_AUTO,
	METHOD_MIN,
	METHOD_BAYES,
	METHOD_RATIO,
	METHOD_NEURAL,
	METHOD_EM,
	METHOD_BELIEF,
	METHOD_FLORE,
	METHOD_COUNT
} Method;

#define OFFERS(method) (1U << METHOD_##method)
#define WHOLE_COUNTER_METHODS                                                                      \
	(OFFERS(AUTO) | OFFERS(MIN) | OFFERS(BAYES) | OFFERS(RATIO) | OFFERS(EM) | OFFERS(BELIEF))

struct SketchKind
{
	uint8_t id;			/* stored in every value */
	const char *prefix; /* also the kind of its own model, if it has one */
	const char *type_name;
	const char *ratio_model; /* the kind of model that its `ratio` method takes */
	uint32_t options;
	uint32_t methods;
	Method default_method;
	int64_t default_size;
	int default_depth;
	/* The most that weight 1 adds to one row in all: 1, unless the cells are in fixed point. */
	int64_t cell_scale;

	/*
	 * Applies the kind's own options: sets the depth if it is not the default, and the model. If
	 * it leaves the width at 0, the size is shared out between the rows and any filter. May be
	 * NULL.
	 */
	void (*plan)(const OptionValue *options, Shape *shape);
	/* Bytes that one unit of width is charged. */
	int64_t (*column_size)(int depth);
	/* A row's width and ceiling. The rows lie one after another in memory. */
	CounterRow (*describe_row)(const Shape *shape, int row);
	/* Never below the weight that the rows hold of this key. */
	int64_t (*upper_bound)(const Sketch *sketch, uint64_t address);

	/*
	 * Both return upper bounds after adding. The weights are negative only for an additive kind,
	 * and then no larger than the key's upper bound. add_many is optional beside add. A kind that
	 * has it alone gets each key once a batch, and is taken to need the catalog, so validation
	 * never calls its upper_bound.
	 */
	int64_t (*add)(Sketch *sketch, uint64_t address, int64_t weight);
	void (*add_many)(Sketch *sketch, const uint64_t *addresses, const int64_t *weights,
					 size_t count, int64_t *bounds);

	/* For fixed-point cells that offer `em`: a key's column in each row, and what weight 1 adds. */
	void (*locate)(const Sketch *sketch, uint64_t address, uint32_t *columns, int64_t *shares);
	/* Whether a stored model's table is safe to use. NULL for a kind that stores none. */
	bool (*check_table)(Bytes table);
};

extern const SketchKind cms_kind;
extern const SketchKind tower_kind;
extern const SketchKind lego_kind;
extern const SketchKind meta_kind;
extern const SketchKind flore_kind;

/* Each is NULL if there is none. */
const SketchKind *kind_by_id(uint8_t id);
const SketchKind *kind_by_prefix(const char *prefix, size_t length);

static inline bool
kind_offers(const SketchKind *kind, Method method)
{
	return kind->methods >> method & 1;
}

#endif
