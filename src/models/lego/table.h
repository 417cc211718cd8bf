/* Learning Lego Sketch's embedding table. In training it is one row of its entries' logarithms. */
#ifndef SKETCHFREQ_LEGO_TABLE_H
#define SKETCHFREQ_LEGO_TABLE_H

#include "models/lego/task.h"
#include "nn/tape.h"

#define LEGO_TABLE_TENSOR "table"

/* Brings the logarithms back into the entries' range, and gives the table as a sketch stores it. */
void lego_table_round(const Tensor *logarithms, bool narrow, uint8_t table[LEGO_TABLE_BYTES]);

/*
 * A row for each of the task's queries: the key's features, and then its bound less its count. The
 * task must have been stored with this table, and must stay as it is until the backward pass.
 */
Node *lego_query(Tape *tape, Node *logarithms, const LegoTask *task);

#endif
