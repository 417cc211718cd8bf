/* util/runtime.h without a server: one pool on malloc, and errors that a test can catch. */
#include "runtime.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "registry.h"

typedef struct Block
{
	struct Block *previous;
	struct Block *next;
} Block;

static Block blocks = {&blocks, &blocks};

jmp_buf *failure_handler;
Failure last_failure;
const char *last_notice;

static __attribute__((constructor)) void
start(void)
{
	register_all();
}

static void *
adopt(Block *block)
{
	if (block == NULL)
		abort();
	*block = (Block){&blocks, blocks.next};
	blocks.next->previous = block;
	blocks.next = block;
	return block + 1;
}

static Block *
disown(void *memory)
{
	Block *block = (Block *) memory - 1;

	block->previous->next = block->next;
	block->next->previous = block->previous;
	return block;
}

MemoryPool *
pool_current(void)
{
	return (MemoryPool *) &blocks;
}

void *
pool_alloc(MemoryPool *pool, size_t size)
{
	(void) pool;
	return adopt(calloc(1, sizeof(Block) + size));
}

/* Filled with a pattern, so that reading it unset shows. */
void *
pool_alloc_raw(MemoryPool *pool, size_t size)
{
	return memset(pool_alloc(pool, size), 0xA5, size);
}

void *
pool_alloc_sparse(MemoryPool *pool, size_t size)
{
	return pool_alloc(pool, size);
}

void *
pool_resize(void *memory, size_t size)
{
	return adopt(realloc(disown(memory), sizeof(Block) + size));
}

void
pool_free(void *memory)
{
	if (memory != NULL)
		free(disown(memory));
}

void
release_all_memory(void)
{
	for (Block *block = blocks.next, *next; block != &blocks; block = next)
	{
		next = block->next;
		free(block);
	}
	blocks = (Block){&blocks, &blocks};
	last_notice = NULL;
}

void
keep_all_memory(void)
{
	blocks.next->previous = blocks.previous;
	blocks.previous->next = blocks.next;
	blocks = (Block){&blocks, &blocks};
}

void
fail(Fault fault, const char *message, const char *detail, const char *hint)
{
	last_failure = (Failure){fault, message, detail, hint};
	if (failure_handler != NULL)
		longjmp(*failure_handler, 1);
	printf("ERROR: %s\nDETAIL: %s\n", message, detail != NULL ? detail : "");
	exit(EXIT_FAILURE);
}

void
invariant_broken(const char *condition, const char *file, int line)
{
	(void) fprintf(stderr, "invariant \"%s\" is broken at %s:%d\n", condition, file, line);
	abort();
}

void
notify(const char *message, const char *detail, const char *hint)
{
	(void) hint;
	last_notice = format_text("%s: %s", message, detail != NULL ? detail : "");
}

char *
format_text(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	size_t size = (size_t) vsnprintf(NULL, 0, format, arguments) + 1;
	va_end(arguments);

	char *text = NEW_ARRAY(char, size);

	va_start(arguments, format);
	(void) vsnprintf(text, size, format, arguments);
	va_end(arguments);
	return text;
}

void
check_interrupts(void)
{
}
