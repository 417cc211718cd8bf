/* Training the flow on made-up streams. The model that results remembers no keys. */
#ifndef SKETCHFREQ_FLORE_SYNTHETIC_H
#define SKETCHFREQ_FLORE_SYNTHETIC_H

#include "train/trainer.h"

TrainResult flore_train_on_synthetic(const TrainRequest *request);

#endif
