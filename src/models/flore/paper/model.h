/* What a FLORE model holds beside its networks: the sketches and the keys that it belongs to. */
#ifndef SKETCHFREQ_FLORE_PAPER_MODEL_H
#define SKETCHFREQ_FLORE_PAPER_MODEL_H

#include "models/flore/common/keys.h"
#include "models/flore/paper/network.h"

#define FLORE_MAX_REFINEMENT 100

/* A row for each segment: each key's usual share of the light part's weight. */
#define FLORE_LEVELS_TENSOR "levels"

/* What a key gets that the model has not seen. The numbers are stored. */
typedef enum UnseenRule
{
	UNSEEN_BY_MIN,
	UNSEEN_BY_EM,		/* or by the Count-Min, where no step of EM is taken */
	UNSEEN_WITHIN_TOTAL /* by EM, or else a share of the weight that the other keys leave */
} UnseenRule;

typedef struct FloreSettings
{
	int refinement; /* EM steps after the network */
	UnseenRule unseen;
} FloreSettings;

/* Points into its model. */
typedef struct FloreModel
{
	const FloreNetwork *flow;
	const float *levels;
	FloreSettings settings;
	FloreKeys keys; /* in the network's order */
} FloreModel;

void flore_store_settings(Model *model, FloreSettings settings);
void flore_store_sketch(Model *model, const Shape *shape, const char *key_type);

/* Fails unless the model was trained on sketches of this shape and key type. */
void flore_check_sketch(const Model *model, const Shape *shape, const char *key_type);
/* Fails if a part is missing or does not fit the others. */
FloreModel flore_open(const Model *model);

static inline bool
is_paper_model(const Model *model)
{
	return model_find_tensor(model, FLORE_LEVELS_TENSOR) != NULL;
}

static inline int
flore_segment_count(uint32_t key_count)
{
	return (int) ((key_count + FLORE_SEGMENT - 1) / FLORE_SEGMENT);
}

#endif
