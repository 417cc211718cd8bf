/* Arguments of the functions that compute on sketches. */
#ifndef SKETCHFREQ_FUNCTIONS_ARGUMENTS_H
#define SKETCHFREQ_FUNCTIONS_ARGUMENTS_H

#include "pg/keys/list.h"

#include "answer/compute.h"

/* The distinct keys of an array, as probes of one sketch. */
typedef struct ProbeList
{
	KeyList list;
	Run places; /* see run_of_places(); empty if the sketch has no key type */
} ProbeList;

/* Takes over fn_extra, where the list is kept for the next sketch of the same key type and seed. */
const ProbeList *probe_list_argument(FunctionCallInfo fcinfo, int number, const Sketch *sketch);

/* A sketch whose keys can be compared with those of the first. NULL counts as empty. */
const Sketch *second_sketch_argument(FunctionCallInfo fcinfo, const Sketch *first);

#endif
