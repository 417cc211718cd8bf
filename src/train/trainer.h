/* What sketch_train() asks of each kind of model. A new kind is one Trainer and one table row. */
#ifndef SKETCHFREQ_TRAIN_TRAINER_H
#define SKETCHFREQ_TRAIN_TRAINER_H

#include "nn/model.h"
#include "sketch/sketch.h"
#include "util/progress.h"

#define MAX_TRAINER_OPTIONS 16
#define MAX_FIGURES 16
#define MAX_BUILTINS 4

/* What a model learns from: one for each form of sketch_train(). */
typedef enum Source
{
	SOURCE_SYNTHETIC,
	SOURCE_COUNTS,
	SOURCE_HISTORY,
	SOURCE_COUNT
} Source;

typedef struct History History; /* models/flore/common/history.h */
typedef struct Trainer Trainer;

typedef struct TrainRequest
{
	const Trainer *trainer;
	const char *name; /* of the model to be made */
	Source source;
	Progress *progress; /* NULL for no reports */

	/* SOURCE_COUNTS: at least one, all positive, in the caller's order. */
	const int64_t *counts;
	size_t count_count;

	const History *history; /* SOURCE_HISTORY */

	/* Set from the options. Every kind takes seed, steps and base. */
	uint64_t seed;
	int64_t steps;
	bool steps_given;
	const char *base_name; /* with counts and no such option, the host puts a built-in's here */
	const Model *base;	   /* of the same kind, or NULL to start afresh; model_copy() it */
	OptionValue options[MAX_TRAINER_OPTIONS]; /* one for each of the trainer's own specs */
} TrainRequest;

typedef struct Figure
{
	const char *name;
	double value;
} Figure;

/* All but the model goes into its `info`. */
typedef struct TrainResult
{
	Model *model;
	const char *metric;			 /* what the two errors measure, in a few words */
	double validation_error;	 /* on tasks that training did not see */
	double base_error;			 /* on the same tasks, of the base or else of the untrained model */
	Figure figures[MAX_FIGURES]; /* any others, up to the first without a name */
} TrainResult;

struct Trainer
{
	const char *kind;
	/* Each is weights/NAME.bin. The newest comes first, and a database may have only older ones. */
	const char *builtins[MAX_BUILTINS];
	/* For a kind that sketches are built with, so that new ones merge with stored ones; else NULL.
	 */
	const char *fixed_default;
	const OptionSpec *specs;
	int spec_count;
	int64_t default_steps[SOURCE_COUNT]; /* 0 for a source that it cannot learn from */

	/* Allocates in the current pool, which is released afterwards. Must check for interrupts. */
	TrainResult (*train)(const TrainRequest *request);
};

/* registry.c does this for the trainers that come with the extension. */
void trainer_register(const Trainer *trainer);

/* Fails, listing the kinds, if there is none. */
const Trainer *trainer_by_kind(const char *kind);
bool is_builtin_name(const char *name);

/* Checks that the trainer can learn from the source, and reads the options. Leaves `base` unset. */
void train_configure(TrainRequest *request, const char *options);
/* For work outside the training loop: checks for interrupts, and reports if that is due. */
void train_report(const TrainRequest *request, const char *stage, size_t done, size_t all);

#endif
