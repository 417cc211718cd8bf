/* Meta-Sketch's networks as the trainer needs them: fresh, and on a tape. */
#ifndef SKETCHFREQ_META_NETWORKS_H
#define SKETCHFREQ_META_NETWORKS_H

#include "models/meta/storage.h"

typedef struct MetaEncoding
{
	MetaFootprint *footprints; /* without shares */
	Node *shares;
	Node *crowding; /* a loss whose gradient evens out the use of slots and places */
} MetaEncoding;

Model *meta_fresh_model(Random *random);
/* After a step: gives the address matrix its unit columns, and keeps the encoder within limits. */
void meta_constrain(const Model *model);

/* What meta_encode() does, without its rounding. */
MetaEncoding meta_encode_on_tape(Tape *tape, const Model *model, const uint64_t *hashes, int count);
/* Each query's answer less its count, from the result of meta_store_and_read(). */
Node *meta_errors_on_tape(Tape *tape, const Model *model, Node *read, const MetaSurvey *survey);

#endif
