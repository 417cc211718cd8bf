/*
 * What sets one type of sketch apart from another. A type says what it can do in named fields, and
 * other code asks those, never which type it has before it.
 */
#ifndef SKETCHFREQ_SHAPE_KIND_H
#define SKETCHFREQ_SHAPE_KIND_H

#include "util/bytes.h"
#include "util/options.h"

#define MAX_OWN_OPTIONS 4

typedef struct CounterRow CounterRow; /* counters/row.h */
typedef struct Counters Counters;	  /* counters/counters.h */
typedef struct SketchKind SketchKind;

typedef enum SketchOption
{
	SKETCH_OPTION_SIZE,
	SKETCH_OPTION_KEYS,
	SKETCH_OPTION_EPSILON,
	SKETCH_OPTION_DELTA,
	SKETCH_OPTION_DEPTH,
	SKETCH_OPTION_TOPK,
	SKETCH_OPTION_SAMPLE,
	SKETCH_OPTION_SEED,
	SKETCH_OPTION_FILTER,
	SKETCH_OPTION_FILTER_SIZE,
	SKETCH_OPTION_MODEL,
	SKETCH_OPTION_EXACT,
	SKETCH_OPTION_COUNT
} SketchOption;

#define ACCEPTS(option) (1U << SKETCH_OPTION_##option)
#define COMMON_OPTIONS                                                                             \
	(ACCEPTS(SIZE) | ACCEPTS(TOPK) | ACCEPTS(SAMPLE) | ACCEPTS(SEED) | ACCEPTS(EXACT))
#define FILTER_OPTIONS (ACCEPTS(FILTER) | ACCEPTS(FILTER_SIZE))

typedef struct ModelBinding
{
	const char *name;
	uint64_t digest;
	Bytes table;
} ModelBinding;

/* For how long a sketch holds every key with its count. A union takes the later of the two. */
typedef enum ExactMode
{
	EXACT_AUTO,
	EXACT_OFF,
	EXACT_ON
} ExactMode;

typedef struct Shape
{
	const SketchKind *kind;
	uint64_t seed;
	uint32_t width; /* in columns or bricks, which each kind lays out in its own way */
	int depth;
	uint32_t topk;
	uint32_t sample;
	uint32_t buckets;	 /* of the filter */
	uint32_t bloom_size; /* of the Bloom filter that feeds the key log */
	ModelBinding *model; /* NULL unless the kind takes the model option */

	/* These travel with the shape, but never make two differ. */
	ExactMode exact;
	int64_t allowance; /* with exact=auto, keys are kept while they pack into this many bytes */
	bool is_sum;	   /* of sketches, and so with exact=auto allowed many times its size */
	bool lacks_model;  /* the catalog does, in a call that can do without: see counters/owed.h */
} Shape;

typedef struct Capabilities
{
	bool additive;		 /* rows can be taken out again, unless there is a filter */
	bool whole_counters; /* each counter is a plain sum of counts, placed by column_of() */
	bool saturates;		 /* some rows stop counting at a ceiling */
	bool splits_weight;	 /* a key puts a share of its weight in one cell a row: see locate() */
	bool has_bricks;	 /* a unit of width is a brick of adjacent cells, which a key keeps to */
	bool needs_model;	 /* a value is tied to the model that it was built with */
	bool stores_table;	 /* and carries a table from it: see check_table() */
	bool runs_model;	 /* add() and upper_bound() read the catalog, and are slow for one key */
	bool logs_keys;		 /* it can have a key log, and has a filter unless told otherwise */
} Capabilities;

struct SketchKind
{
	uint8_t id;			/* stored in every value */
	const char *prefix; /* also the kind of its own model, if it has one */
	const char *type_name;
	Capabilities can;
	const char *ratio_model; /* the kind of model that `ratio` reads it with, or NULL */
	const char *default_method;
	int64_t default_size;
	int default_depth;
	/* The most that weight 1 adds to one row in all: 1, unless the cells are in fixed point. */
	int64_t cell_scale;

	uint32_t options; /* those of the shared ones that it takes */
	/* Options of its own, whose values follow the shared ones, from SKETCH_OPTION_COUNT on. */
	const OptionSpec *own_options;
	int own_option_count;
	/* With own options: their values for a shape. `in_bytes` goes with the option filter_size. */
	void (*own_values)(const Shape *shape, bool in_bytes, OptionValue *options);

	/*
	 * Sets the depth if it is not the default, and the model. If it leaves the width at 0, the size
	 * is shared out between the rows and any filter.
	 */
	void (*plan)(const OptionValue *options, Shape *shape);
	/* Bytes that one unit of width is charged. */
	int64_t (*column_size)(int depth);
	/* A row's width and ceiling. The rows lie one after another in memory. */
	CounterRow (*describe_row)(const Shape *shape, int row);
	/* Never below the weight that the rows hold of this key. */
	int64_t (*upper_bound)(const Counters *counters, uint64_t hash);

	/*
	 * Both return upper bounds after adding. The weights are negative only for an additive type,
	 * and then no larger than the key's upper bound.
	 */
	int64_t (*add)(Counters *counters, uint64_t hash, int64_t weight);
	void (*add_many)(Counters *counters, const uint64_t *hashes, const int64_t *weights,
					 size_t count, int64_t *bounds);

	/* With splits_weight: a key's column in each row, and what weight 1 adds there. */
	void (*locate)(const Shape *shape, uint64_t hash, uint32_t *columns, int64_t *shares);
	/* With stores_table: whether a stored table is safe to use. */
	bool (*check_table)(Bytes table);
};

/* Its id and prefix must be new. registry.c does this for the types that come with the extension.
 */
void kind_register(const SketchKind *kind);

/* Each is NULL if there is none. */
const SketchKind *kind_at(size_t place);
const SketchKind *kind_by_id(uint8_t id);
const SketchKind *kind_by_prefix(const char *prefix, size_t length);

#endif
