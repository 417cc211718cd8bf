/* Every type, method and trainer that comes with the extension. */
#ifndef SKETCHFREQ_REGISTRY_H
#define SKETCHFREQ_REGISTRY_H

/* The host calls this once, before anything else. */
void register_all(void);

#endif
