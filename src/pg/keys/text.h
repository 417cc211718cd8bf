/* Keys to and from text, knowing only the sketch's key type. */
#ifndef SKETCHFREQ_KEYS_TEXT_H
#define SKETCHFREQ_KEYS_TEXT_H

#include "util/bytes.h"

/* Reads text as a key of that type. */
void key_parse(const char *type, const char *text, Writer *key);
/* As the type's output function prints it, but a float always with enough digits to tell it. */
char *key_print(const char *type, Bytes key);

#endif
