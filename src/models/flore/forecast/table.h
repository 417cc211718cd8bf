/* The lookup table that can stand in for the flow, to show what the flow adds. */
#ifndef SKETCHFREQ_FLORE_TABLE_H
#define SKETCHFREQ_FLORE_TABLE_H

#include "models/flore/forecast/flow.h"

#define TABLE_CLASSES 160

/* The chance of each bin of counts, for each class of key. */
typedef struct Table
{
	const Tensor *chances;
	Average average; /* that the classes go by */
} Table;

bool model_has_table(const Model *model);
Table table_of(const Model *model);
/* Adds the table to the model, by the average that does best on the held-out examples. */
void table_fit(Model *model, const Example *examples, size_t count, const Example *held_out,
			   size_t held_out_count);
/* The mean negative log-likelihood, as flow_loss() has it. */
double table_loss(Table table, const Example *examples, size_t count);
int table_class(Average average, const Condition *condition);

#endif
