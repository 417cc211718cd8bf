/* Training the decoder of the FLORE paper. */
#ifndef SKETCHFREQ_FLORE_PAPER_TRAINER_H
#define SKETCHFREQ_FLORE_PAPER_TRAINER_H

#include "train/trainer.h"

#define PAPER_STEPS 200

/* The first of a request's options. */
enum
{
	PAPER_OPTION_REFINE,
	PAPER_OPTION_ESTIMATE_UNSEEN,
	PAPER_OPTION_COUNT
};

/* On a history. Any base must be a model of the paper's too. */
TrainResult flore_train_by_paper(const TrainRequest *request);

#endif
