/* The method and model arguments of the reading functions. */
#ifndef SKETCHFREQ_FUNCTIONS_CHOICE_H
#define SKETCHFREQ_FUNCTIONS_CHOICE_H

#include "pg/module.h"

#include "answer/frequency.h"

typedef struct Choice
{
	const Method *method;
	const Model *model; /* lasts as long as the current memory context */
} Choice;

/* A NULL name stands for the sketch's default. */
Choice choose_method(const Sketch *sketch, const char *method, const char *model,
					 bool has_key_list);

/* Of the model that the choice depends on, or 0 if there is none. */
uint64_t choice_digest(const Sketch *sketch, Choice choice);

#endif
