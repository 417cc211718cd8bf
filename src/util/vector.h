/* Which vector instructions this processor has. The build itself assumes none. */
#ifndef SKETCHFREQ_UTIL_VECTOR_H
#define SKETCHFREQ_UTIL_VECTOR_H

#include <stdlib.h>

typedef enum VectorLevel
{
	VECTOR_PORTABLE,
	VECTOR_AVX2,
	VECTOR_AVX512
} VectorLevel;

/*
 * Marks a static function of plain loops, to be compiled for each level and chosen at load. Every
 * aarch64 has NEON, and the function stays whole there so that scripts/test-on-arm can inspect it.
 */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define VECTORIZED __attribute__((target_clones("avx512f", "avx2", "default")))
#elif defined(__aarch64__) && !defined(__clang__)
#define VECTORIZED __attribute__((noinline, noclone))
#else
#define VECTORIZED
#endif

/* The same for loops that count and shift bits, for which x86 gained instructions beside AVX2. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && __GNUC__ >= 12
#define BIT_TWIDDLING __attribute__((target_clones("arch=x86-64-v3", "default")))
#else
#define BIT_TWIDDLING
#endif

static inline VectorLevel
vector_level(void)
{
#ifdef __x86_64__
	if (__builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512dq") &&
		__builtin_cpu_supports("avx512bw"))
		return VECTOR_AVX512;
	if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
		return VECTOR_AVX2;
#endif
	return VECTOR_PORTABLE;
}

#endif
