/* Putting a trained model into sketch_model. */
#ifndef SKETCHFREQ_CATALOG_STORE_H
#define SKETCHFREQ_CATALOG_STORE_H

#include "pg/module.h"

#include "nn/model.h"

/* Finds out before the training, rather than after it, whether the model could be stored. */
void check_can_store(const char *name);
/* Takes the place of a user's model of that name, which is set aside if sketches may need it. */
void store_model(const char *name, const Model *model, Datum weights, Datum info);

#endif
