/* The part of sketch_train() that all its forms share. */
#ifndef SKETCHFREQ_CATALOG_TRAIN_H
#define SKETCHFREQ_CATALOG_TRAIN_H

#include "pg/module.h"

#include "utils/array.h"

#include "train/trainer.h"

/* Its source is an array of Datums. NULL and empty sketches are skipped, as gaps of a rollup. */
History history_of_array(ArrayType *array, bool needs_one_seed);

/* A request with the name and the trainer that the call's first two arguments give. */
TrainRequest train_request(FunctionCallInfo fcinfo, Source source);

/*
 * Reads the options, loads the base model, trains, and stores the result in sketch_model in place
 * of a user's model of that name. The request must hold its source's data. Returns `info` as jsonb.
 */
Datum train_and_store(TrainRequest *request, const char *options);

/* Putting a trained model into sketch_model. */
/* Finds out before the training, rather than after it, whether the model could be stored. */
void check_can_store(const char *name);
/* Takes the place of a user's model of that name, which is set aside if sketches may need it. */
void store_model(const char *name, const Model *model, Datum weights, Datum info);

#endif
