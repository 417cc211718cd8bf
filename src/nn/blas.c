/*
 * Loading OpenBLAS. Its pthread build starts a thread for each core as it loads unless the
 * environment says otherwise, and a server process must have one thread. So it is not linked, but
 * opened on first need with the environment set for that moment.
 */
#include "nn/blas.h"

#include <dlfcn.h>
#include <stdlib.h>

#include "util/bytes.h"
#include "util/vector.h"

#ifndef OPENBLAS_LIBRARY
#ifdef __APPLE__
#define OPENBLAS_LIBRARY "libopenblas.0.dylib"
#else
#define OPENBLAS_LIBRARY "libopenblas.so.0"
#endif
#endif

/* The CBLAS standard's values. */
#define ROW_MAJOR 101
#define AS_STORED 111
#define TRANSPOSED 112

typedef void Sgemm(int order, int left_form, int right_form, int rows, int columns, int inner,
				   float scale, const float *left, int left_stride, const float *right,
				   int right_stride, float kept, float *product, int product_stride);
typedef void SetThreads(int count);

static Sgemm *sgemm;

static const char *
saved_variable(const char *name)
{
	const char *value = getenv(name);

	return value != NULL ? bytes_to_text(bytes_of_text(value)) : NULL;
}

static bool
set_variable(const char *name, const char *value)
{
	return (value != NULL ? setenv(name, value, 1) : unsetenv(name)) == 0;
}

/* OpenBLAS goes by model numbers, and runs its oldest kernels on a processor newer than itself. */
static const char *
fitting_kernels(void)
{
	switch (vector_level())
	{
		case VECTOR_AVX512:
			return "SkylakeX";
		case VECTOR_AVX2:
			return "Haswell";
		default:
			return NULL;
	}
}

static void
load_openblas(void)
{
	const char *threads = saved_variable("OPENBLAS_NUM_THREADS");
	const char *kernels = saved_variable("OPENBLAS_CORETYPE");

	if (!set_variable("OPENBLAS_NUM_THREADS", "1"))
		fail(FAULT_LIMIT, "could not limit OpenBLAS to one thread", NULL, NULL);
	if (kernels == NULL)
		set_variable("OPENBLAS_CORETYPE", fitting_kernels());

	void *library = dlopen(OPENBLAS_LIBRARY, RTLD_NOW | RTLD_LOCAL);

	set_variable("OPENBLAS_NUM_THREADS", threads);
	set_variable("OPENBLAS_CORETYPE", kernels);
	if (library != NULL)
		sgemm = (Sgemm *) dlsym(library, "cblas_sgemm");
	if (sgemm == NULL)
		fail(FAULT_UNSUPPORTED, "could not load OpenBLAS", format_text("%s.", dlerror()),
			 "Install OpenBLAS on the server; its library is " OPENBLAS_LIBRARY ".");

	/* The OpenMP build ignores the variable, but starts no thread before its first product. */
	SetThreads *set_threads = (SetThreads *) dlsym(library, "openblas_set_num_threads");

	if (set_threads != NULL)
		set_threads(1);
}

void
blas_multiply_add(Factor left, Factor right, float *product)
{
	int rows = left.transposed ? left.columns : left.rows;
	int inner = left.transposed ? left.rows : left.columns;
	int columns = right.transposed ? right.rows : right.columns;

	if (rows == 0 || inner == 0 || columns == 0)
		return;
	if (sgemm == NULL)
		load_openblas();
	check_interrupts();
	sgemm(ROW_MAJOR, left.transposed ? TRANSPOSED : AS_STORED,
		  right.transposed ? TRANSPOSED : AS_STORED, rows, columns, inner, 1, left.values,
		  left.columns, right.values, right.columns, 1, product, columns);
}
