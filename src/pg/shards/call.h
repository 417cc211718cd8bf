/* A call of one of our aggregates, as the planner holds it. */
#ifndef SKETCHFREQ_SHARDS_CALL_H
#define SKETCHFREQ_SHARDS_CALL_H

#include "pg/module.h"

#include "nodes/primnodes.h"

/* One shard's share of a call is sum(key, weight, options, type_of). */
#define SHARE_ARGUMENTS 4

typedef struct SketchCall
{
	Aggref *aggregate;
	Expr *key;	   /* NULL in a union of sketches */
	Expr *weight;  /* NULL if it was left out */
	Expr *options; /* likewise */
} SketchCall;

/* False unless the node calls a PREFIX_agg, sketch_union_agg or sum of sketches at its own level.
 */
bool recognize_call(Node *node, SketchCall *call);
/* Whether the options may name a user's model, which another server may lack. */
bool may_name_model(const SketchCall *call);
/* The extension's function of this name beside the call's, or InvalidOid before it is updated. */
Oid sibling_function(const SketchCall *call, const char *name, int count, const Oid *types);

#endif
