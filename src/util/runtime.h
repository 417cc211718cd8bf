/*
 * What the portable code needs from its host: memory, errors, models and interrupt checks.
 *
 * The server implements these in pg/runtime.c and the unit tests in test/unit/runtime.c. Memory
 * belongs to a pool that the host releases, so nothing leaks when fail() unwinds the stack.
 */
#ifndef SKETCHFREQ_UTIL_RUNTIME_H
#define SKETCHFREQ_UTIL_RUNTIME_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifndef __SIZEOF_INT128__
#error "sketchfreq needs a compiler with 128-bit integers"
#endif

typedef __int128 WideInt;
typedef unsigned __int128 WideUint;

#define LIKELY(condition) __builtin_expect((condition) != 0, 1)
#define UNLIKELY(condition) __builtin_expect((condition) != 0, 0)
#define ALWAYS_INLINE inline __attribute__((always_inline))
#define NEVER_INLINE __attribute__((noinline))
#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define LESSER(a, b) ((a) < (b) ? (a) : (b))
#define GREATER(a, b) ((a) > (b) ? (a) : (b))
#define CLAMP(value, low, high) LESSER(GREATER(value, low), high)
#define THREE_WAY(a, b) (((a) > (b)) - ((a) < (b)))

/* What must hold whatever the input. Only test builds check it, but every build compiles it. */
#ifdef CHECK_INVARIANTS
#define INVARIANT(condition)                                                                       \
	(LIKELY(condition) ? (void) 0 : invariant_broken(#condition, __FILE__, __LINE__))
#else
#define INVARIANT(condition) ((void) sizeof((condition) != 0))
#endif

_Noreturn void invariant_broken(const char *condition, const char *file, int line);

typedef struct MemoryPool MemoryPool;

MemoryPool *pool_current(void);
MemoryPool *pool_switch(MemoryPool *pool); /* returns the one that was current */
void *pool_alloc(MemoryPool *pool, size_t size) __attribute__((returns_nonnull)); /* zeroed */
void *pool_alloc_raw(MemoryPool *pool, size_t size)
	__attribute__((returns_nonnull)); /* not zeroed */
/* Zeroed, but a large block takes memory only where it is written to. */
void *pool_alloc_sparse(MemoryPool *pool, size_t size) __attribute__((returns_nonnull));
void *pool_resize(void *memory, size_t size) __attribute__((returns_nonnull));
void pool_free(void *memory); /* accepts NULL */

#define NEW_ARRAY(type, count)                                                                     \
	((type *) pool_alloc(pool_current(), sizeof(type) * (size_t) (count)))
#define RAW_ARRAY(type, count)                                                                     \
	((type *) pool_alloc_raw(pool_current(), sizeof(type) * (size_t) (count)))
#define NEW(type) NEW_ARRAY(type, 1)

/* Each stands for one SQLSTATE. */
typedef enum Fault
{
	FAULT_INVALID_ARGUMENT,
	FAULT_DAMAGED_VALUE,
	FAULT_KEY_TYPE,
	FAULT_OVERFLOW,
	FAULT_LIMIT,
	FAULT_UNSUPPORTED,
	FAULT_UNDEFINED_OBJECT
} Fault;

/* The detail and the hint may be NULL. */
_Noreturn void fail(Fault fault, const char *message, const char *detail, const char *hint);
void notify(const char *message, const char *detail, const char *hint);
char *format_text(const char *format, ...) __attribute__((format(printf, 1, 2), returns_nonnull));

typedef struct Model Model;

/* From the host's catalog; a NULL name gives the kind's built-in. Lasts as long as `holder`. */
const Model *find_model(const char *name, const char *kind, MemoryPool *holder);

typedef struct ModelBinding ModelBinding;

/* The very model that a sketch was built with, whatever it is called now; or an error. */
const Model *find_bound_model(const ModelBinding *binding, const char *kind, MemoryPool *holder);
bool bound_model_exists(const ModelBinding *binding);
/* The name by which the option `model` would find it now. */
const char *bound_model_name(const ModelBinding *binding);
/* In UTF-8, so that a sketch's bytes do not depend on the host's encoding. */
const char *model_name_to_store(const char *name);

void check_interrupts(void);

/* For loops whose single steps are too cheap to check. */
static inline void
check_interrupts_at(size_t step)
{
	if (UNLIKELY((step & 0x3FFF) == 0))
		check_interrupts();
}

#endif
