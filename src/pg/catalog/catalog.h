/* Reading models from sketch_model, under the query's snapshot and through a cache. */
#ifndef SKETCHFREQ_CATALOG_CATALOG_H
#define SKETCHFREQ_CATALOG_CATALOG_H

#include "pg/module.h"

#include "nn/model.h"
#include "pg/catalog/location.h"

/*
 * The model of that name, or with NULL the kind's built-in one. Fails, naming it, if it is missing,
 * damaged or of another kind; a NULL kind takes any. Works in a parallel worker and on a standby.
 *
 * The result lasts until `holder` is reset or deleted. Each call scans the table and leaves
 * a few bytes in `holder`.
 */
const Model *catalog_model(const char *name, const char *kind, MemoryContext holder);

/*
 * Never 0, and changes whenever catalog_model() might give another result. Cheap enough for each
 * row. It also changes with any other commit, so compare digests before redoing costly work.
 */
uint64 catalog_epoch(void);

/* What a sketch's model was called when it was built, or failing that what it is called now. */
const char *catalog_name_when_built(const ModelBinding *binding);
/* Whether a row of that name is visible, and if so whether it is a built-in model. */
bool catalog_has(const char *name, bool *builtin);
/* The name of the newest built-in model of a kind that this database has, or NULL. */
const char *catalog_newest_builtin(const char *kind);

#endif
