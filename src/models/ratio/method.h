/* The method `ratio`, with either of its two decoders. */
#ifndef SKETCHFREQ_RATIO_METHOD_H
#define SKETCHFREQ_RATIO_METHOD_H

#include "decode/method.h"
#include "train/trainer.h"

extern const Method ratio_method;
extern const Trainer ratio_trainer;
extern const Trainer ratio_tower_trainer;

/* Training the network that reads a key's neighbours. */
TrainResult ratio_train(const TrainRequest *request);

/* Training the networks of RatioSketch's paper. */
TrainResult ratio_paper_train(const TrainRequest *request);

#endif
