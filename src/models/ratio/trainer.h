/* Training the network that reads a key's neighbours. */
#ifndef SKETCHFREQ_RATIO_TRAINER_H
#define SKETCHFREQ_RATIO_TRAINER_H

#include "train/trainer.h"

TrainResult ratio_train(const TrainRequest *request);

#endif
