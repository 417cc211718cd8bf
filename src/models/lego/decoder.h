/* Lego Sketch's `neural` method. */
#ifndef SKETCHFREQ_LEGO_DECODER_H
#define SKETCHFREQ_LEGO_DECODER_H

#include "decode/method.h"
#include "models/lego/networks.h"

extern const Method lego_method;
extern const struct Trainer lego_trainer;

Estimator *lego_estimator(const View *view, const Model *model);

/* The rest is the same method for one brick of any width, which is what a training task has. */
typedef struct LegoReader LegoReader;

/* What the scanner found in a brick. Starts zeroed, and is filled by the first key that needs it.
 */
typedef struct BrickSummary
{
	bool scanned;
	float typical_cell;
	float context[LEGO_CONTEXT];
} BrickSummary;

LegoReader *lego_reader_create(const Model *model);
void lego_summarize(LegoReader *reader, const Brick *brick, BrickSummary *summary);
int64_t lego_answer(LegoReader *reader, const Brick *brick, BrickSummary *summary,
					const KeyReading *reading);

static inline float
lego_trait(const BrickSummary *summary, LegoTrait trait)
{
	return summary->context[LEGO_LATENT + trait];
}

/* The type `lego_sketch`. */
extern const SketchKind lego_kind;

#endif
