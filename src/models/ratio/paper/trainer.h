/* Training the networks of RatioSketch's paper. */
#ifndef SKETCHFREQ_RATIO_PAPER_TRAINER_H
#define SKETCHFREQ_RATIO_PAPER_TRAINER_H

#include "train/trainer.h"

TrainResult ratio_paper_train(const TrainRequest *request);

#endif
