/*
 * A model's name as a sketch stores it: in UTF-8, or by version 1.0.0 in the encoding of whichever
 * database built it. The name is only a label, so none of this ever fails on a strange one.
 */
#ifndef SKETCHFREQ_CATALOG_STORED_NAME_H
#define SKETCHFREQ_CATALOG_STORED_NAME_H

/* In the database's encoding, or NULL if that cannot spell it. */
const char *model_name_from_stored(const char *stored);
/* The same, with a question mark for each byte that it cannot spell. */
const char *model_name_to_show(const char *stored);

#endif
