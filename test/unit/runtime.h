/* What the tests' runtime offers beyond util/runtime.h. */
#ifndef SKETCHFREQ_TEST_RUNTIME_H
#define SKETCHFREQ_TEST_RUNTIME_H

#include <setjmp.h>

#include "util/runtime.h"

typedef struct Failure
{
	Fault fault;
	const char *message;
	const char *detail;
	const char *hint;
} Failure;

/* Where fail() jumps to. While it is NULL, a failure ends the program. */
extern jmp_buf *failure_handler;
extern Failure last_failure;
extern const char *last_notice;

void release_all_memory(void);
/* What has been allocated so far lasts until the program ends. */
void keep_all_memory(void);

#endif
