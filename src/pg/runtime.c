/* util/runtime.h in a backend: a pool is a memory context, and a failure is an ERROR. */
#include "pg/module.h"

#include <sys/mman.h>

#include "lib/stringinfo.h"
#include "miscadmin.h"
#include "nodes/nodes.h"

#include "pg/catalog/catalog.h"

#define LEAST_SPARSE_BYTES ((size_t) 1 << 20)
#define ANY_PAGE_BYTES ((size_t) 64 << 10) /* a multiple of every system's page */

Notice latest_notice;

/* Where fail() goes while passes_check() runs. */
typedef struct SoftFailure
{
	struct Node *context;
	sigjmp_buf escape;
} SoftFailure;

static SoftFailure *soft_failure;

MemoryPool *
pool_current(void)
{
	return pool_of(CurrentMemoryContext);
}

MemoryPool *
pool_switch(MemoryPool *pool)
{
	return pool_of(MemoryContextSwitchTo((MemoryContext) pool));
}

void *
pool_alloc(MemoryPool *pool, size_t size)
{
	return MemoryContextAllocExtended((MemoryContext) pool, size,
									  MCXT_ALLOC_HUGE | MCXT_ALLOC_ZERO);
}

void *
pool_alloc_raw(MemoryPool *pool, size_t size)
{
	return MemoryContextAllocHuge((MemoryContext) pool, size);
}

/* Linux takes back the pages that it is told of, and gives zeros when they are next touched. */
void *
pool_alloc_sparse(MemoryPool *pool, size_t size)
{
#ifdef __linux__
	if (size >= LEAST_SPARSE_BYTES)
	{
		char *memory = pool_alloc_raw(pool, size);
		size_t before = -(uintptr_t) memory % ANY_PAGE_BYTES;
		size_t pages = (size - before) / ANY_PAGE_BYTES * ANY_PAGE_BYTES;

		if (madvise(memory + before, pages, MADV_DONTNEED) != 0)
			pages = 0;
		else
			madvise(memory + before, pages, MADV_NOHUGEPAGE);
		memset(memory, 0, before);
		memset(memory + before + pages, 0, size - before - pages);
		return memory;
	}
#endif
	return pool_alloc(pool, size);
}

void *
pool_resize(void *memory, size_t size)
{
	return repalloc_huge(memory, size);
}

void
pool_free(void *memory)
{
	if (memory != NULL)
		pfree(memory);
}

void
fail(Fault fault, const char *message, const char *detail, const char *hint)
{
	static const int sqlstates[] = {
		[FAULT_INVALID_ARGUMENT] = ERRCODE_INVALID_PARAMETER_VALUE,
		[FAULT_DAMAGED_VALUE] = ERRCODE_INVALID_BINARY_REPRESENTATION,
		[FAULT_KEY_TYPE] = ERRCODE_DATATYPE_MISMATCH,
		[FAULT_OVERFLOW] = ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE,
		[FAULT_LIMIT] = ERRCODE_PROGRAM_LIMIT_EXCEEDED,
		[FAULT_UNSUPPORTED] = ERRCODE_FEATURE_NOT_SUPPORTED,
		[FAULT_UNDEFINED_OBJECT] = ERRCODE_UNDEFINED_OBJECT,
	};

	errsave(soft_failure != NULL ? soft_failure->context : NULL, errcode(sqlstates[fault]),
			errmsg_internal("%s", message), detail != NULL ? errdetail_internal("%s", detail) : 0,
			hint != NULL ? errhint("%s", hint) : 0);
	siglongjmp(soft_failure->escape, 1);
}

/* Nothing but our own frames lies between here and fail(), so no ERROR is being caught. */
bool
passes_check(void (*check)(Bytes value), Bytes value, struct Node *error_context)
{
	if (!wants_soft_errors(error_context))
	{
		check(value);
		return true;
	}

	MemoryContext caller = CurrentMemoryContext;
	SoftFailure failure = {.context = error_context};
	volatile bool has_passed = false;

	PG_TRY();
	{
		soft_failure = &failure;
		if (sigsetjmp(failure.escape, 0) == 0)
		{
			check(value);
			has_passed = true;
		}
	}
	PG_FINALLY();
	{
		soft_failure = NULL;
	}
	PG_END_TRY();
	MemoryContextSwitchTo(caller);
	return has_passed;
}

void
invariant_broken(const char *condition, const char *file, int line)
{
	elog(PANIC, "invariant \"%s\" is broken at %s:%d", condition, file, line);
	pg_unreachable();
}

void
notify(const char *message, const char *detail, const char *hint)
{
	latest_notice = (Notice){message, detail, hint};
	ereport(NOTICE, errmsg_internal("%s", message),
			detail != NULL ? errdetail_internal("%s", detail) : 0,
			hint != NULL ? errhint("%s", hint) : 0);
}

char *
format_text(const char *format, ...)
{
	StringInfoData text;

	initStringInfo(&text);
	for (;;)
	{
		va_list arguments;

		va_start(arguments, format);
		int needed = appendStringInfoVA(&text, format, arguments);
		va_end(arguments);

		if (needed == 0)
			return text.data;
		enlargeStringInfo(&text, needed);
	}
}

const Model *
find_model(const char *name, const char *kind, MemoryPool *holder)
{
	return catalog_model(name, kind, (MemoryContext) holder);
}

void
check_interrupts(void)
{
	CHECK_FOR_INTERRUPTS();
}
