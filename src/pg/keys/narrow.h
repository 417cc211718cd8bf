/* A key's narrow form: text without trailing spaces, a double as a real, a numeric as a double. */
#ifndef SKETCHFREQ_KEYS_NARROW_H
#define SKETCHFREQ_KEYS_NARROW_H

#include "pg/keys/convert.h"

/* Narrows the parts of the key whose letters in its type have the wanted ambiguity. */
Bytes key_narrowed(const char *type, const uint8_t *ambiguities, Ambiguity wanted, Bytes key);

#endif
