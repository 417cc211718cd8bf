/* A radix-2 Fourier transform, for the few thousand points that deconvolution needs. */
#ifndef SKETCHFREQ_UTIL_FFT_H
#define SKETCHFREQ_UTIL_FFT_H

#include "util/runtime.h"

typedef struct Complex
{
	double real;
	double imaginary;
} Complex;

typedef struct FftPlan
{
	int largest;
	Complex *roots;
} FftPlan;

/* Serves every power of two up to `largest`. */
FftPlan fft_plan(int largest);
void fft(const FftPlan *plan, Complex *values, int count);

#endif
