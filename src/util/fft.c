#include "util/fft.h"

#include <math.h>

FftPlan
fft_plan(int largest)
{
	FftPlan plan = {largest, NEW_ARRAY(Complex, largest / 2)};

	for (int i = 0; i < largest / 2; i++)
		plan.roots[i] = (Complex){cos(2 * M_PI * i / largest), -sin(2 * M_PI * i / largest)};
	return plan;
}

static void
reverse_index_bits(Complex *values, int count)
{
	for (int i = 1, reversed = 0; i < count; i++)
	{
		int bit = count / 2;

		for (; reversed & bit; bit /= 2)
			reversed ^= bit;
		reversed ^= bit;
		if (i < reversed)
		{
			Complex swapped = values[i];

			values[i] = values[reversed];
			values[reversed] = swapped;
		}
	}
}

void
fft(const FftPlan *plan, Complex *values, int count)
{
	reverse_index_bits(values, count);
	for (int half = 1; half < count; half *= 2)
	{
		size_t stride = (size_t) (plan->largest / (2 * half));

		for (int start = 0; start < count; start += 2 * half)
			for (int i = 0; i < half; i++)
			{
				Complex root = plan->roots[(size_t) i * stride];
				Complex even = values[start + i], odd = values[start + half + i];
				Complex turned = {odd.real * root.real - odd.imaginary * root.imaginary,
								  odd.real * root.imaginary + odd.imaginary * root.real};

				values[start + i] =
					(Complex){even.real + turned.real, even.imaginary + turned.imaginary};
				values[start + half + i] =
					(Complex){even.real - turned.real, even.imaginary - turned.imaginary};
			}
	}
}
