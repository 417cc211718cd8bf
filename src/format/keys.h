/* The exact form as each format stores it. */
#ifndef SKETCHFREQ_FORMAT_KEYS_H
#define SKETCHFREQ_FORMAT_KEYS_H

#include "format/format.h"

/* From the rest of the head, and the body if there is one. The keys are checked as they are
 * unpacked. */
Run read_keys(Reader *head, const Summary *summary, Bytes body, LazyBytes *lazy);
/* The same keys in the segments of the latest format. */
Run repack_run(const Run *run);

#endif
